#pragma once

#include "batch.h"
#include "constants.h"
#include "detector/medians.h"

namespace gr::gsk::detector {

/// The level of the whole band in each spectrum of a batch: the interquartile mean of its
/// groups of channels, without the groups that vary much more than the rest. Its noise
/// comes from the scatter between groups, so it needs neither N·d nor the window.
class band_level : stage
{
public:
    using stage::stage;

    /// Returns false, having measured nothing, if too few channels hold any power.
    bool measure(const batch& spectra)
    {
        d_live.resize(channels);
        size_t live = 0;
        for (size_t c = 0; c < channels; c++) {
            d_live[live] = c;
            live += spectra.unit[c] > 0 ? 1 : 0;
        }
        d_live.resize(live);
        if (live < min_band_channels)
            return false;
        const size_t rows = spectra.rows();
        zeros(rows, level, total);
        d_groups.resize(band_groups, rows);
        for (size_t group = 0; group < band_groups; group++)
            sum_group(spectra, group);
        const size_t steady = keep_steady_groups(spectra);
        sort_columns(*chosen.simd, d_groups, steady, rows);

        const size_t trimmed = steady / 4;
        const float share = 1.0F / (steady - 2 * trimmed);
        for (size_t group = trimmed; group < steady - trimmed; group++)
            each(rows, [=](size_t row) { level[row] += share * d_groups[group][row]; });
        const double variance = variance_of_a_group(spectra, steady);
        noise = std::sqrt((cost_of_trimming + narrow_band_channels / live) * variance /
                          steady);
        channel_noise = std::sqrt(variance * live / band_groups);
        smooth = is_smooth(spectra);
        return true;
    }

    /// No spectrum stands out of its neighbours, as when the Sun passes.
    bool smooth = false;
    floats level;            ///< For each spectrum; near 1.
    floats total;            ///< The sum of all its groups.
    float noise = 0;         ///< The scatter of a level on noise alone, as a share of it.
    float channel_noise = 0; ///< The same for one channel.

private:
    bool is_smooth(const batch& spectra) const
    {
        for (size_t row = 1; row + 1 < spectra.rows(); row++) {
            const float bend =
                level[row - 1] * level[row + 1] / (level[row] * level[row]);
            const bool known = (spectra.blanked[row - 1] | spectra.blanked[row] |
                                spectra.blanked[row + 1]) == 0;
            if (known && !(std::abs(bend - 1) < min_impulse))
                return false;
        }
        // An edge could hide where an impulse was.
        return spectra.rows() >= min_impulse_spectra &&
               std::count(spectra.blanked.begin(), spectra.blanked.end(), 1) == 0;
    }

    /// Each sum is first kept in eight lanes: adding across many of those vectorises.
    void sum_group(const batch& spectra, size_t group)
    {
        using eight = kernel::vectors<8>::floats;
        const size_t first = group * d_live.size() / band_groups;
        const size_t end = (group + 1) * d_live.size() / band_groups;
        const size_t start = d_live[first], width = d_live[end - 1] + 1 - start;
        const size_t rows = spectra.rows(), stride = channels;
        d_lanes.resize(8 * rows);
        const float *cells = spectra.row(0) + start, *scale = &spectra.scale[start];
        kernel::vectorised(*chosen.simd, [=, lanes = d_lanes.data()] {
            const size_t whole = width / 8 * 8;
            for (size_t row = 0; row < rows; row++) {
                eight sum = {};
                for (size_t c = 0; c < whole; c += 8)
                    sum += *(const eight*)(cells + row * stride + c) *
                           *(const eight*)(scale + c);
                *(eight*)(lanes + 8 * row) = sum;
            }
            for (size_t c = whole; c < width; c++)
                for (size_t row = 0; row < rows; row++)
                    lanes[8 * row] += cells[row * stride + c] * scale[c];
        });
        each(rows, [=, share = 1.0F / (end - first)](size_t row) {
            const float* in = &d_lanes[8 * row];
            const float low = (in[0] + in[1]) + (in[2] + in[3]);
            const float mean = (low + ((in[4] + in[5]) + (in[6] + in[7]))) * share;
            total[row] += d_groups[group][row] = mean;
        });
    }

    /// Moves the steady groups to the front, and returns their number.
    size_t keep_steady_groups(const batch& spectra)
    {
        const size_t rows = spectra.rows();
        std::array<float, band_groups> variance{};
        for (size_t row = 0; row < rows; row++)
            if (spectra.blanked[row] == 0)
                for (size_t g = 0; g < band_groups; g++)
                    variance[g] += (d_groups[g][row] - 1) * (d_groups[g][row] - 1);
        auto ordered = variance;
        const float ratio = steady_group_ratio + steady_group_spectra / rows;
        const float most = quantile(ordered, 0.25) * ratio;
        size_t steady = 0;
        for (size_t group = 0; group < band_groups; group++)
            if (!(variance[group] > most))
                std::memmove(d_groups[steady++], d_groups[group], rows * sizeof(float));
        return steady;
    }

    /// About the level of its spectrum. Each spectrum counts alike, however strong it is.
    double variance_of_a_group(const batch& spectra, size_t groups)
    {
        zeros(spectra.rows(), d_sums, d_squares);
        for (size_t group = 0; group < groups; group++)
            each(spectra.rows(), [=](size_t row) {
                const float deviation = d_groups[group][row] / level[row] - 1;
                d_sums[row] += deviation;
                d_squares[row] += deviation * deviation;
            });
        double scatter = 0, freedom = 0;
        for (size_t row = 0; row < spectra.rows(); row++) {
            const float offset = d_sums[row] / groups;
            const float spread = d_squares[row] - d_sums[row] * offset;
            if (spectra.blanked[row] == 0 && std::isfinite(spread)) {
                scatter += larger(spread, 0.0F) / ((1 + offset) * (1 + offset));
                freedom += groups - 1;
            }
        }
        return scatter / std::max(freedom, 1.0);
    }

    std::vector<size_t> d_live; // The channels that hold power.
    table<float> d_groups;      // (group, spectrum)
    floats d_lanes, d_sums, d_squares;
};

} // namespace gr::gsk::detector
