#include "band_level.h"

#include <array>
#include <cstring>

namespace gr::gsk::detector {

void sort_columns(const setup& chosen, table<float>& cells, size_t rows, size_t columns)
{
    chosen.vectorised([&, rows, columns] {
        for (size_t p = 1; p < rows; p *= 2) {
            for (size_t k = p; k >= 1; k /= 2) {
                for (size_t j = k % p; j + k < rows; j += 2 * k) {
                    for (size_t i = j; i < std::min(j + k, rows - k); i++) {
                        if ((i ^ (i + k)) >= 2 * p) {
                            continue;
                        }
                        kernel::each(columns,
                                     [low = cells[i], high = cells[i + k]](size_t c) {
                                         const float a = low[c];
                                         const float b = high[c];
                                         low[c] = smaller(a, b);
                                         high[c] = larger(a, b);
                                     });
                    }
                }
            }
        }
    });
}

bool band_level::measure(const batch& spectra)
{
    d_live.clear();
    for (size_t c = 0; c < d_setup.channels; c++) {
        if (spectra.unit[c] > 0) {
            d_live.push_back(c);
        }
    }
    if (d_live.size() < tuning::least_band_channels) {
        return false;
    }
    const size_t rows = spectra.rows();
    sum_groups(spectra);
    const size_t steady = keep_steady_groups(spectra);
    sort_columns(d_setup, d_groups, steady, rows);

    const size_t trimmed = steady / 4;
    const float share = 1.0F / (steady - 2 * trimmed);
    level.assign(rows, 0);
    for (size_t group = trimmed; group < steady - trimmed; group++) {
        d_setup.each(rows, [=, sum = level.data(), own = d_groups[group]](size_t row) {
            sum[row] += share * own[row];
        });
    }
    const double variance = variance_of_a_group(spectra, steady);
    const double live = d_live.size();
    const double inflation =
        tuning::cost_of_trimming + tuning::narrow_band_channels / live;
    noise = std::sqrt(inflation * variance / steady);
    channel_noise = std::sqrt(variance * live / tuning::band_groups);
    return true;
}

void band_level::sum_groups(const batch& spectra)
{
    // Each sum is first kept in eight lanes: adding across many of those vectorises.
    constexpr size_t lanes = 8;
    using partial = float __attribute__((vector_size(4 * lanes), aligned(4), may_alias));
    const size_t rows = spectra.rows();
    d_groups.resize(tuning::band_groups, rows);
    d_work.resize(rows * lanes);
    total.assign(rows, 0);
    for (size_t group = 0; group < tuning::band_groups; group++) {
        const size_t first = group * d_live.size() / tuning::band_groups;
        const size_t end = (group + 1) * d_live.size() / tuning::band_groups;
        const size_t width = d_live[end - 1] + 1 - d_live[first];
        const size_t stride = d_setup.channels;
        const float* cells = spectra.row(0) + d_live[first];
        const float* by = &spectra.scale[d_live[first]];
        float* work = d_work.data();
        d_setup.vectorised([=] {
            for (size_t row = 0; row < rows; row++) {
                const float* in = cells + row * stride;
                partial sum = {};
                size_t c = 0;
                for (; c + lanes <= width; c += lanes) {
                    sum += *reinterpret_cast<const partial*>(in + c) *
                           *reinterpret_cast<const partial*>(by + c);
                }
                *reinterpret_cast<partial*>(work + row * lanes) = sum;
                for (; c < width; c++) {
                    work[row * lanes] += in[c] * by[c];
                }
            }
        });
        const float scale = 1.0F / (end - first);
        d_setup.each(rows, [=, out = d_groups[group], all = total.data()](size_t row) {
            const float* in = work + row * lanes;
            const float sum =
                ((in[0] + in[1]) + (in[2] + in[3])) + ((in[4] + in[5]) + (in[6] + in[7]));
            out[row] = sum * scale;
            all[row] += sum * scale;
        });
    }
}

/// Moves the steady groups to the front, and returns their number.
size_t band_level::keep_steady_groups(const batch& spectra)
{
    const size_t rows = spectra.rows();
    std::array<float, tuning::band_groups> variance{};
    for (size_t row = 0; row < rows; row++) {
        if (spectra.blanked[row] == 0) {
            for (size_t group = 0; group < variance.size(); group++) {
                variance[group] +=
                    (d_groups[group][row] - 1) * (d_groups[group][row] - 1);
            }
        }
    }
    auto ordered = variance;
    const float most = quantile(ordered, 0.25) *
                       (tuning::steady_group_ratio + tuning::steady_group_spectra / rows);
    size_t steady = 0;
    for (size_t group = 0; group < variance.size(); group++) {
        if (!(variance[group] > most)) {
            std::memmove(d_groups[steady++], d_groups[group], rows * sizeof(float));
        }
    }
    return steady;
}

/// About the level of its spectrum. Each spectrum counts alike, however strong it is.
double band_level::variance_of_a_group(const batch& spectra, size_t groups)
{
    const size_t rows = spectra.rows();
    d_work.assign(2 * rows, 0);
    float* sums = d_work.data();
    float* squares = sums + rows;
    for (size_t group = 0; group < groups; group++) {
        d_setup.each(rows, [=, own = d_groups[group], usual = level.data()](size_t row) {
            const float deviation = own[row] / usual[row] - 1;
            sums[row] += deviation;
            squares[row] += deviation * deviation;
        });
    }
    double scatter = 0;
    double freedom = 0;
    for (size_t row = 0; row < rows; row++) {
        const float offset = sums[row] / groups;
        const float spread = squares[row] - sums[row] * offset;
        if (spectra.blanked[row] == 0 && std::isfinite(spread)) {
            scatter += larger(spread, 0.0F) / ((1 + offset) * (1 + offset));
            freedom += groups - 1;
        }
    }
    return scatter / std::max(freedom, 1.0);
}

} // namespace gr::gsk::detector
