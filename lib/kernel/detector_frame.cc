// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_frame.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

namespace gr::gsk::detector {
namespace {

constexpr size_t max_groups = 16;
constexpr size_t neighbourhood = 17; // spectra in the running median of the level
constexpr size_t min_impulse_rows = 5;
constexpr float min_impulse = 0.05F; // a smaller jump of the level is gain jitter
constexpr double most_drift = 0.15;  // rms in a frame; more is left for the tests to see
constexpr float largest_scaled = 1e30F;

//! Adds four rows at once, which spares most of the loads and stores of the sums.
template <typename T>
GSK_CLONES void add_rows(const std::array<const T*, 4>& rows,
                         size_t count,
                         double* __restrict sum,
                         int* negative)
{
    const T* __restrict a = rows[0];
    const T* __restrict b = rows[1];
    const T* __restrict c = rows[2];
    const T* __restrict d = rows[3];
    int found = 0;
    for (size_t i = 0; i < count; ++i) {
        sum[i] += (double{ a[i] } + b[i]) + (double{ c[i] } + d[i]);
        const T first = a[i] < b[i] ? a[i] : b[i];
        const T second = c[i] < d[i] ? c[i] : d[i];
        found |= static_cast<int>((first < second ? first : second) < 0);
    }
    *negative |= found;
}

//! The product of two floats is exact in double, so either type of weight gives the same.
template <typename T, typename Weight>
GSK_CLONES void scale_row(const T* __restrict row,
                          const Weight* __restrict weight,
                          size_t count,
                          float* __restrict scaled)
{
    for (size_t i = 0; i < count; ++i)
        scaled[i] = smaller(static_cast<float>(row[i] * weight[i]), largest_scaled);
}

// Within each half of a vector: the sums of the pairs of `a`, then of those of `b`.
#if defined(__clang__)
#define GSK_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
using indices = int __attribute__((vector_size(32)));
#define GSK_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, indices{ __VA_ARGS__ })
#endif
#define GSK_ADD_PAIRS(a, b)                                                              \
    ((a) = GSK_SHUFFLE(a, b, 0, 2, 8, 10, 4, 6, 12, 14) +                                \
           GSK_SHUFFLE(a, b, 1, 3, 9, 11, 5, 7, 13, 15))

//! Sums `count` values from each of `rows` rows, `stride` apart.
GSK_CLONES void sum_spans(const float* values,
                          size_t count,
                          size_t stride,
                          size_t rows,
                          float scale,
                          float* sums)
{
    constexpr size_t lanes = 8;
    using floats = float __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
    const size_t whole = count / lanes * lanes;
    // Four rows share the work of adding across a vector. The last may be done twice.
    for (size_t first = 0; first < rows; first += 4) {
        std::array<const float*, 4> row{};
        for (size_t i = 0; i < row.size(); ++i)
            row[i] = values + std::min(first + i, rows - 1) * stride;
        floats a = {};
        floats b = {};
        floats c = {};
        floats d = {};
        for (size_t i = 0; i < whole; i += lanes) {
            a += *reinterpret_cast<const floats*>(row[0] + i);
            b += *reinterpret_cast<const floats*>(row[1] + i);
            c += *reinterpret_cast<const floats*>(row[2] + i);
            d += *reinterpret_cast<const floats*>(row[3] + i);
        }
        GSK_ADD_PAIRS(a, b);
        GSK_ADD_PAIRS(c, d);
        GSK_ADD_PAIRS(a, c);
        std::array<float, 4> total{ a[0] + a[4], a[1] + a[5], a[2] + a[6], a[3] + a[7] };
        for (size_t i = whole; i < count; ++i)
            for (size_t which = 0; which < row.size(); ++which)
                total[which] += row[which][i];
        for (size_t which = 0; which < row.size(); ++which)
            sums[std::min(first + which, rows - 1)] = total[which] * scale;
    }
}

GSK_CLONES void square_deviations(const float* __restrict values,
                                  const float* __restrict weights,
                                  size_t count,
                                  float* __restrict squares)
{
    for (size_t i = 0; i < count; ++i) {
        const float deviation = (values[i] - 1) * weights[i];
        squares[i] = deviation * deviation;
    }
}

GSK_CLONES void add_deviations(const float* __restrict values,
                               const float* __restrict weights,
                               size_t count,
                               float* __restrict sums,
                               float* __restrict squares)
{
    for (size_t i = 0; i < count; ++i) {
        const float deviation = values[i] * weights[i] - 1;
        sums[i] += deviation;
        squares[i] += deviation * deviation;
    }
}

//! Sorts each column of a table, all columns at once, by Batcher's merge exchange.
GSK_CLONES void sort_columns(float* table, size_t rows, size_t columns)
{
    for (size_t p = 1; p < rows; p *= 2)
        for (size_t k = p; k >= 1; k /= 2)
            for (size_t j = k % p; j + k < rows; j += 2 * k)
                for (size_t i = j; i < std::min(j + k, rows - k); ++i) {
                    if ((i ^ (i + k)) >= 2 * p)
                        continue;
                    float* __restrict low = table + i * columns;
                    float* __restrict high = low + k * columns;
                    for (size_t c = 0; c < columns; ++c) {
                        const float a = low[c];
                        const float b = high[c];
                        low[c] = a < b ? a : b;
                        high[c] = a > b ? a : b;
                    }
                }
}

float quantile(std::vector<float> values, double share)
{
    const auto place =
        values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

//! The ratio to its mean that a gamma variable reaches at so many sigmas (Wilson and
//! Hilferty).
float gamma_limit(float relative_scatter, float sigmas)
{
    const float root = 1 + sigmas * relative_scatter / 3;
    return root * root * root;
}

} // namespace

frame::frame(size_t channels)
    : d_channels(channels), d_unit(channels), d_weight(channels), d_short_weight(channels)
{
}

template <typename T>
void frame::load(const T* power, size_t rows, const screening& options)
{
    d_rows = rows;
    d_scaled.resize(rows * d_channels);
    d_blanked.assign(rows, 0);
    d_gain.assign(rows, 1);
    d_invalid.clear();
    if (find_unit(power)) {
        screen(power, options);
        return;
    }
    repair(power);
    find_unit(d_repaired.data());
    screen(d_repaired.data(), options);
}

template void frame::load(const float*, size_t, const screening&);
template void frame::load(const double*, size_t, const screening&);

//! Finds the mean of the spectra not blanked. Returns whether all their cells are valid.
template <typename T>
bool frame::find_unit(const T* power)
{
    std::fill(d_unit.begin(), d_unit.end(), 0);
    const std::vector<T> zeros(d_channels);
    std::array<const T*, 4> rows{};
    size_t kept = 0;
    int negative = 0;
    for (size_t row = 0; row < d_rows; ++row)
        if (!blanked(row)) {
            rows[kept % rows.size()] = power + row * d_channels;
            if (++kept % rows.size() == 0)
                add_rows(rows, d_channels, d_unit.data(), &negative);
        }
    if (const size_t left = kept % rows.size(); left > 0) {
        std::fill(rows.begin() + left, rows.end(), zeros.data());
        add_rows(rows, d_channels, d_unit.data(), &negative);
    }

    bool valid = negative == 0;
    d_short_weights_fit = true;
    for (size_t c = 0; c < d_channels; ++c) {
        valid = valid && std::isfinite(d_unit[c]);
        const double exact = static_cast<double>(kept) / d_unit[c];
        const double weight =
            std::isnormal(exact) && std::isnormal(d_unit[c]) ? exact : 0;
        d_short_weight[c] =
            static_cast<float>(std::min(weight, double{ largest_scaled }));
        const bool fits =
            weight == 0 || (weight < largest_scaled && weight > 1 / largest_scaled);
        d_short_weights_fit = d_short_weights_fit && fits;
        d_weight[c] = fits ? d_short_weight[c] : weight;
        d_unit[c] = weight > 0 ? 1 / d_weight[c] : 0;
    }
    return valid;
}

//! Notes the invalid cells, and fills them with their channel's mean so that they harm no
//! other.
template <typename T>
void frame::repair(const T* power)
{
    const double largest =
        std::numeric_limits<double>::max() / static_cast<double>(2 * d_rows);
    d_repaired.assign(power, power + d_rows * d_channels);
    d_invalid.resize(d_repaired.size());
    std::vector<double> sum(d_channels);
    std::vector<double> count(d_channels);
    for (size_t cell = 0, c = 0; cell < d_repaired.size();
         ++cell, c = cell % d_channels) {
        const double value = d_repaired[cell];
        const bool valid = value >= 0 && value < largest;
        d_saw_negative = d_saw_negative || value < 0;
        d_invalid[cell] = valid ? 0 : 1;
        sum[c] += valid ? value : 0;
        count[c] += valid ? 1 : 0;
    }
    for (size_t cell = 0; cell < d_repaired.size(); ++cell)
        if (d_invalid[cell] != 0)
            d_repaired[cell] =
                sum[cell % d_channels] / std::max(count[cell % d_channels], 1.0);
}

template <typename T>
void frame::screen(const T* power, const screening& options)
{
    // A strong impulse distorts the means, and hides weaker ones: look again without it.
    constexpr int passes = 3;
    for (int pass = 1;; ++pass) {
        for (size_t cell = 0; cell < d_scaled.size(); cell += d_channels)
            if (d_short_weights_fit)
                scale_row(
                    power + cell, d_short_weight.data(), d_channels, &d_scaled[cell]);
            else
                scale_row(power + cell, d_weight.data(), d_channels, &d_scaled[cell]);
        if (d_channels < min_band_channels || !(options.blank || options.correct_gain))
            return;
        if (!measure_levels()) {
            const bool silent = *std::max_element(d_unit.begin(), d_unit.end()) == 0;
            if (options.blank && silent && d_invalid.empty())
                d_blanked.assign(d_rows, 1);
            return;
        }
        if (!options.blank || pass == passes ||
            !(blank_dropouts() || blank_impulses(options.sigmas)))
            break;
        find_unit(power);
    }
    if (options.correct_gain)
        find_gains();
}

void frame::sum_groups(const std::vector<size_t>& live, size_t groups)
{
    d_groups.resize(groups * d_rows);
    d_total.assign(d_rows, 0);
    for (size_t group = 0; group < groups; ++group) {
        const size_t first = group * live.size() / groups;
        const size_t last = (group + 1) * live.size() / groups - 1;
        float* sums = &d_groups[group * d_rows];
        sum_spans(&d_scaled[live[first]],
                  live[last] - live[first] + 1,
                  d_channels,
                  d_rows,
                  1 / static_cast<float>(last - first + 1),
                  sums);
        for (size_t row = 0; row < d_rows; ++row)
            d_total[row] += sums[row];
    }
}

//! Drops the groups that vary much more than the quiet ones. Returns how many are left.
size_t frame::keep_steady_groups(size_t groups)
{
    std::vector<float> variance(groups);
    std::vector<float> kept(d_rows);
    std::transform(
        d_blanked.begin(), d_blanked.end(), kept.begin(), std::logical_not<>());
    d_work.resize(groups * d_rows);
    for (size_t group = 0; group < groups; ++group)
        square_deviations(
            &d_groups[group * d_rows], kept.data(), d_rows, &d_work[group * d_rows]);
    sum_spans(d_work.data(), d_rows, d_rows, groups, 1, variance.data());
    const float most = quantile(variance, 0.25) * (2 + 50 / static_cast<float>(d_rows));
    size_t steady = 0;
    for (size_t group = 0; group < groups; ++group) {
        if (variance[group] > most)
            continue;
        if (steady != group)
            std::copy_n(&d_groups[group * d_rows], d_rows, &d_groups[steady * d_rows]);
        ++steady;
    }
    return steady;
}

//! A spectrum's level is the mean of the middle half of its groups of channels. Its noise
//! comes from the scatter between groups, so it needs neither N·d nor the window.
bool frame::measure_levels()
{
    std::vector<size_t> live;
    live.reserve(d_channels);
    for (size_t c = 0; c < d_channels; ++c)
        if (d_unit[c] > 0)
            live.push_back(c);
    if (live.size() < min_band_channels)
        return false;
    const size_t groups = live.size() >= 4 * max_groups ? max_groups : max_groups / 2;
    sum_groups(live, groups);
    const size_t steady = keep_steady_groups(groups);
    sort_columns(d_groups.data(), steady, d_rows);

    const size_t trimmed = steady / 4;
    const float share = 1 / static_cast<float>(steady - 2 * trimmed);
    d_level.assign(d_rows, 0);
    for (size_t group = trimmed; group < steady - trimmed; ++group)
        for (size_t row = 0; row < d_rows; ++row)
            d_level[row] += share * d_groups[group * d_rows + row];

    // Each spectrum counts alike, however strong it is.
    std::vector<float> weights(d_rows);
    std::vector<float> sums(d_rows);
    std::vector<float> sums_of_squares(d_rows);
    for (size_t row = 0; row < d_rows; ++row)
        weights[row] = d_level[row] > 0 && !blanked(row) ? 1 / d_level[row] : 0;
    for (size_t group = 0; group < steady; ++group)
        add_deviations(&d_groups[group * d_rows],
                       weights.data(),
                       d_rows,
                       sums.data(),
                       sums_of_squares.data());
    double scatter = 0;
    double squares = 0;
    for (size_t row = 0; row < d_rows; ++row) {
        const float offset = sums[row] / static_cast<float>(steady);
        const float spread = sums_of_squares[row] - sums[row] * offset;
        if (weights[row] > 0 && std::isfinite(spread)) {
            scatter += larger(spread, 0) / ((1 + offset) * (1 + offset));
            squares += static_cast<double>(steady - 1);
        }
    }
    const double variance = scatter / std::max(squares, 1.0);
    // A window correlates narrow groups with their neighbours, which hides some of the
    // noise.
    const double cost_of_trimming = 1.2 + 12 / static_cast<double>(live.size());
    d_level_noise = static_cast<float>(
        std::sqrt(cost_of_trimming * variance / static_cast<double>(steady)));
    d_channel_noise = static_cast<float>(std::sqrt(
        variance * static_cast<double>(live.size()) / static_cast<double>(groups)));
    return true;
}

bool frame::blank_dropouts()
{
    bool found = false;
    for (size_t row = 0; row < d_rows; ++row)
        if (d_total[row] == 0 && !blanked(row)) {
            d_blanked[row] = 1;
            found = true;
        }
    return found;
}

bool frame::blank_impulses(float sigmas)
{
    std::vector<size_t> rows;
    std::vector<float> level;
    rows.reserve(d_rows);
    level.reserve(d_rows);
    for (size_t row = 0; row < d_rows; ++row)
        if (!blanked(row)) {
            rows.push_back(row);
            level.push_back(d_level[row]);
        }
    if (rows.size() < min_impulse_rows)
        return false;
    // Most frames hold nothing that could pass the limits below.
    const float mean = std::accumulate(level.begin(), level.end(), 0.0F) /
                       static_cast<float>(level.size());
    const auto [lowest, highest] = std::minmax_element(level.begin(), level.end());
    const float range = gamma_limit(d_level_noise, sigmas);
    if (*highest<mean * range&& * lowest * range * range> mean)
        return false;

    const size_t width = std::min(neighbourhood, rows.size());
    const size_t windows = rows.size() - width + 1;
    d_work.resize(width * windows);
    for (size_t offset = 0; offset < width; ++offset)
        std::copy_n(&level[offset], windows, &d_work[offset * windows]);
    sort_columns(d_work.data(), width, windows);
    std::vector<float> usual(rows.size());
    std::vector<float> deviation(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) {
        const size_t window = std::min(i - std::min(i, width / 2), windows - 1);
        usual[i] = d_work[(width - 1) / 2 * windows + window];
        deviation[i] = usual[i] > 0 ? std::abs(level[i] / usual[i] - 1) : 0;
    }

    // The running median adds noise of its own, and a receiver's gain may jitter.
    const float noise = 1.1F * d_level_noise;
    const float jitter = 1.5F * quantile(deviation, 0.5);
    const float least = 1 + std::max(min_impulse, d_channel_noise / 4);
    const float short_limit =
        std::max(gamma_limit(std::max(noise, jitter), sigmas), least);
    // Impulses that are long or dense lift the median itself, but not the lower quartile.
    const float long_limit =
        quantile(level, 0.25) * max_gain_change * gamma_limit(noise, sigmas);
    // Near either end the median is off centre, and would take a drift for an impulse.
    const auto edge_limit = [&](size_t i) {
        return std::min(i, rows.size() - 1 - i) < width / 2 ? 1 + 3 * min_impulse : 0;
    };
    bool found = false;
    for (size_t i = 0; i < rows.size(); ++i)
        if (level[i] > usual[i] * std::max(short_limit, edge_limit(i)) ||
            level[i] > long_limit) {
            d_blanked[rows[i]] = 1;
            found = true;
        }
    return found;
}

//! Dividing by a level that is only noise would bias SK, so a steady frame is left alone.
void frame::find_gains()
{
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (size_t row = 0; row < d_rows; ++row)
        if (!blanked(row)) {
            const double level = d_level[row];
            ++count;
            sum += level;
            squares += level * level;
        }
    if (count < 2 || !(sum > 0))
        return;
    const double variance = (count * squares / (sum * sum) - 1) * count / (count - 1);
    const double by_chance = 1.5 + 5 * std::sqrt(2 / (count - 1));
    const double noise = d_level_noise * d_level_noise;
    if (variance <= by_chance * noise || variance > noise + most_drift * most_drift)
        return;
    const auto scale = static_cast<float>(count / sum);
    for (size_t row = 0; row < d_rows; ++row)
        d_gain[row] =
            std::clamp(d_level[row] * scale, 1 / max_gain_change, max_gain_change);
}

} // namespace gr::gsk::detector
