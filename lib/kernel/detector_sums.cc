// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_sums.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>

namespace gr::gsk::detector {
namespace {

constexpr size_t min_frame_rows = 32;
constexpr size_t max_blocks = 16;
constexpr size_t most_prefetched = 32768; // cells: more would not stay in the cache
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

size_t divide_up(size_t count, size_t step) { return (count + step - 1) / step; }

template <typename T>
GSK_INLINE void clear(std::vector<T>& values)
{
    std::fill(values.begin(), values.end(), T{});
}

GSK_CLONES void add_spectrum(const float* __restrict row,
                             float weight,
                             size_t count,
                             float* __restrict sum,
                             float* __restrict weighted_sum)
{
    for (size_t i = 0; i < count; ++i) {
        sum[i] += row[i];
        weighted_sum[i] += row[i] * weight;
    }
}

GSK_CLONES void add_in_units(const float* __restrict part,
                             const double* __restrict unit,
                             size_t count,
                             double* __restrict sum)
{
    for (size_t i = 0; i < count; ++i)
        sum[i] += part[i] * unit[i];
}

GSK_CLONES void scale_to_float(const double* __restrict values,
                               const double* __restrict factor,
                               double scale,
                               size_t count,
                               float* __restrict out)
{
    for (size_t i = 0; i < count; ++i)
        out[i] = static_cast<float>(values[i] * factor[i] * scale);
}

template <typename T>
GSK_CLONES void add_plain_row(const T* __restrict row,
                              size_t count,
                              double* __restrict s1,
                              double* __restrict s2)
{
    for (size_t i = 0; i < count; ++i) {
        const double value = row[i];
        s1[i] += value;
        s2[i] += value * value;
    }
}

} // namespace

summer::summer(size_t channels, size_t m)
    : d_channels(channels),
      d_m(m),
      d_blocks(std::min(m, max_blocks)),
      d_estimates_per_frame(divide_up(min_frame_rows, m)),
      d_frames_per_estimate(divide_up(m, max_frame_rows)),
      d_frame(channels),
      d_unit(channels),
      d_centre(channels),
      d_moments(product_kinds * channels),
      d_block_sums(d_blocks * channels),
      d_block_rows(d_blocks),
      d_kept_sum(channels),
      d_blanked_sum(channels),
      d_invalid(channels),
      d_mean(channels + product_padding),
      d_part(channels),
      d_block_parts(d_blocks * channels),
      d_products(product_kinds * (channels + product_padding)),
      d_factor(channels)
{
}

size_t summer::next_frame_rows() const
{
    if (d_frames_per_estimate == 1)
        return d_estimates_per_frame * d_m;
    const size_t left = d_m - d_filled;
    return divide_up(left, divide_up(left, max_frame_rows));
}

size_t summer::waiting_rows() const
{
    return (d_waiting_floats.size() + d_waiting_doubles.size()) / d_channels;
}

template <typename T>
void summer::wait(const T* power, size_t rows)
{
    if constexpr (std::is_same_v<T, float>)
        if (d_waiting_doubles.empty()) {
            d_waiting_floats.insert(
                d_waiting_floats.end(), power, power + rows * d_channels);
            return;
        }
    d_waiting_doubles.insert(
        d_waiting_doubles.end(), d_waiting_floats.begin(), d_waiting_floats.end());
    d_waiting_floats.clear();
    d_waiting_doubles.insert(d_waiting_doubles.end(), power, power + rows * d_channels);
}

//! Adds the first `rows` of the waiting spectra, and drops the rest.
void summer::add_waiting(size_t rows, const screening& options, estimate_arrays& out)
{
    if (rows > 0 && d_waiting_doubles.empty())
        add_frame(d_waiting_floats.data(), rows, options, out);
    else if (rows > 0)
        add_frame(d_waiting_doubles.data(), rows, options, out);
    d_waiting_floats.clear();
    d_waiting_doubles.clear();
}

size_t summer::ready_after(size_t rows, bool last) const
{
    const size_t whole = (d_filled + waiting_rows() + rows) / d_m;
    return last ? whole : whole - whole % d_estimates_per_frame;
}

template <typename T>
void summer::push(
    const T* power, size_t rows, bool last, const screening& options, estimate_arrays out)
{
    while (rows > 0) {
        const size_t wanted = next_frame_rows();
        const size_t taken = std::min(rows, wanted - waiting_rows());
        const T* next = power + taken * d_channels;
        const size_t cells = std::min(
            { (rows - taken) * d_channels, wanted * d_channels, most_prefetched });
        d_upcoming = { reinterpret_cast<const char*>(next),
                       reinterpret_cast<const char*>(next + cells) };
        if (taken == wanted)
            add_frame(power, wanted, options, out);
        else
            wait(power, taken);
        if (waiting_rows() == wanted)
            add_waiting(wanted, options, out);
        power += taken * d_channels;
        rows -= taken;
    }
    d_upcoming = {};
    if (!last)
        return;
    add_waiting(waiting_rows() / d_m * d_m, options, out);
    d_filled = 0;
}

template void summer::push(const float*, size_t, bool, const screening&, estimate_arrays);
template void
summer::push(const double*, size_t, bool, const screening&, estimate_arrays);

template <typename T>
void summer::add_frame(const T* power,
                       size_t rows,
                       const screening& options,
                       estimate_arrays& out)
{
    d_frame.load(power, rows, options);
    const size_t step = std::min(rows, d_m);
    for (size_t start = 0; start < rows; start += step) {
        if (d_filled == 0)
            start_estimate();
        for (size_t row = start; row < start + step; ++row) {
            if (out.blanked_row != nullptr)
                d_blanked_row.push_back(d_frame.blanked(row) ? 1 : 0);
            for (size_t c = 0; c < d_channels && d_frame.blanked(row); ++c)
                d_blanked_sum[c] += power[row * d_channels + c];
        }
        add_segment(start, step, options.correct_gain);
        d_filled += step;
        if (d_filled == d_m)
            finish_estimate(out);
    }
}

void summer::start_estimate()
{
    d_kept = 0;
    for (auto* sums : { &d_unit, &d_centre, &d_moments, &d_block_sums, &d_block_rows })
        clear(*sums);
    clear(d_kept_sum);
    clear(d_blanked_sum);
    clear(d_invalid);
    d_blanked_row.clear();
}

//! Leaves gain-corrected sums in d_block_parts and their mean in d_mean. Returns rows
//! kept.
size_t summer::add_levels(size_t start, size_t rows)
{
    size_t kept = 0;
    clear(d_mean);
    clear(d_part);
    const size_t first_block = block_of(0);
    const size_t blocks = block_of(rows - 1) + 1 - first_block;
    d_block_parts.assign(blocks * d_channels, 0);
    d_weights.assign(rows, 0);
    for (size_t row = 0; row < rows; ++row) {
        if (const uint8_t* invalid = d_frame.invalid(start + row))
            for (size_t c = 0; c < d_channels; ++c)
                d_invalid[c] |= invalid[c];
        if (d_frame.blanked(start + row))
            continue;
        const size_t block = block_of(row);
        d_weights[row] = 1 / d_frame.gain(start + row);
        add_spectrum(d_frame.row(start + row),
                     d_weights[row],
                     d_channels,
                     d_part.data(),
                     &d_block_parts[(block - first_block) * d_channels]);
        ++d_block_rows[block];
        ++kept;
    }
    add_in_units(d_part.data(), d_frame.unit(), d_channels, d_kept_sum.data());
    for (size_t block = 0; block < blocks; ++block)
        for (size_t c = 0; c < d_channels; ++c)
            d_mean[c] += d_block_parts[block * d_channels + c];
    for (float& mean : d_mean)
        mean /= static_cast<float>(std::max<size_t>(kept, 1));
    return kept;
}

//! The gain of this frame, relative to the first of the estimate. Needs d_factor.
double summer::gain_since_start()
{
    std::vector<double> ratios;
    std::copy_if(d_factor.begin(),
                 d_factor.end(),
                 std::back_inserter(ratios),
                 [](double ratio) { return ratio > 0; });
    if (ratios.size() < min_band_channels)
        return 1;
    const auto middle = ratios.begin() + static_cast<std::ptrdiff_t>(ratios.size() / 2);
    std::nth_element(ratios.begin(), middle, ratios.end());
    constexpr double most = max_gain_change * max_gain_change;
    return std::clamp(*middle, 1 / most, most);
}

void summer::add_segment(size_t start, size_t rows, bool correct_gain)
{
    const auto kept = static_cast<double>(add_levels(start, rows));
    if (kept == 0)
        return;
    sum_products(d_frame.row(start),
                 rows,
                 d_channels,
                 d_weights.data(),
                 d_mean.data(),
                 d_products.data(),
                 std::exchange(d_upcoming, {}));

    for (size_t c = 0; c < d_channels; ++c) {
        if (d_unit[c] == 0)
            d_unit[c] = d_frame.unit()[c];
        if (d_kept == 0)
            d_centre[c] = d_mean[c];
        d_factor[c] = d_unit[c] > 0 ? d_frame.unit()[c] / d_unit[c] : 0;
    }
    const double gain = correct_gain && d_kept > 0 ? gain_since_start() : 1;
    for (double& factor : d_factor)
        factor /= gain;
    d_kept += kept;
    for (size_t part = 0; part < d_block_parts.size(); part += d_channels)
        add_in_units(&d_block_parts[part],
                     d_factor.data(),
                     d_channels,
                     &d_block_sums[block_of(0) * d_channels + part]);
    merge_products(kept);
}

//! Moves the frame's sums to the estimate's unit and centre, and adds them.
void summer::merge_products(double kept)
{
    const size_t stride = d_channels + product_padding;
    const auto part = [&](size_t kind) { return &d_products[kind * stride]; };
    const auto total = [&](size_t kind) { return &d_moments[kind * d_channels]; };
    for (size_t c = 0; c < d_channels; ++c) {
        const double factor = d_factor[c];
        const double shift = factor * d_mean[c] - d_centre[c];
        const double one = factor * part(first)[c];
        const double two = factor * factor * part(second)[c];
        const double three = factor * factor * factor * part(third)[c];
        total(first)[c] += one + kept * shift;
        total(second)[c] += two + shift * (2 * one + kept * shift);
        total(third)[c] += three + shift * (3 * two + shift * (3 * one + kept * shift));
        total(logarithm)[c] += part(logarithm)[c];
    }
    for (size_t c = 0; c < d_channels && d_kept > kept; ++c)
        total(logarithm)[c] += kept * std::log(std::max(d_factor[c], 1e-5));

    // A correlation is the mean of those within each frame. Each channel's own variance
    // scales its products, so that a wild one cannot sway a sum over channels.
    for (size_t c = 0; c < d_channels; ++c) {
        const double next = c + 1 < d_channels ? part(second)[c + 1] : 0;
        const double both = part(second)[c] * next;
        total(neighbour)[c] += both > 0 ? kept * part(neighbour)[c] / std::sqrt(both) : 0;
        d_factor[c] = part(second)[c] > 0 ? kept / part(second)[c] : 0;
    }
    for (size_t kind = near; kind < product_kinds; ++kind)
        add_in_units(part(kind), d_factor.data(), d_channels, total(kind));
}

//! Leaves the inverse of each channel's mean in d_factor, or 0 where it has none.
void summer::write_moments(float* out)
{
    const auto total = [&](size_t kind) { return &d_moments[kind * d_channels]; };
    const double share = d_kept > 0 ? 1 / d_kept : 0;
    for (size_t cell = neighbour * d_channels; cell < d_moments.size(); ++cell)
        out[cell] = static_cast<float>(d_moments[cell] * share);
    for (size_t c = 0; c < d_channels; ++c) {
        const double offset = total(first)[c] * share;
        const double mean = d_centre[c] + offset;
        const double squares = std::max(total(second)[c] - offset * total(first)[c], 0.0);
        const double cubes =
            total(third)[c] - offset * (3 * squares + offset * total(first)[c]);
        const bool defined = d_invalid[c] == 0 && d_kept > 1 && mean > 0;
        const double scale = d_factor[c] = defined ? 1 / mean : 0;
        out[first * d_channels + c] = 0;
        out[second * d_channels + c] =
            static_cast<float>(defined ? squares * share * scale * scale : undefined);
        out[third * d_channels + c] =
            static_cast<float>(cubes * share * scale * scale * scale);
        out[logarithm * d_channels + c] =
            defined ? static_cast<float>(total(logarithm)[c] * share) +
                          std::log(static_cast<float>(scale))
                    : 0;
    }
}

void summer::finish_estimate(estimate_arrays& out)
{
    for (size_t c = 0; c < d_channels; ++c) {
        const double sum = d_invalid[c] != 0 ? undefined : d_kept_sum[c];
        out.raw[c] = (sum + d_blanked_sum[c]) / static_cast<double>(d_m);
        out.power[c] = d_kept > 0 ? sum / d_kept : out.raw[c];
    }
    write_moments(out.moments);
    for (size_t block = 0; block < d_blocks; ++block)
        scale_to_float(&d_block_sums[block * d_channels],
                       d_factor.data(),
                       1 / std::max(d_block_rows[block], 1.0),
                       d_channels,
                       out.blocks + block * d_channels);

    out.block_rows = std::copy(d_block_rows.begin(), d_block_rows.end(), out.block_rows);
    if (out.blanked_row != nullptr)
        out.blanked_row =
            std::copy(d_blanked_row.begin(), d_blanked_row.end(), out.blanked_row);
    out.raw += d_channels;
    out.power += d_channels;
    out.moments += product_kinds * d_channels;
    out.blocks += d_blocks * d_channels;
    d_filled = 0;
}

template <typename T>
void add_plain_sums(const T* power, size_t rows, size_t channels, double* s1, double* s2)
{
    for (size_t row = 0; row < rows; ++row)
        add_plain_row(power + row * channels, channels, s1, s2);
}

template void add_plain_sums(const float*, size_t, size_t, double*, double*);
template void add_plain_sums(const double*, size_t, size_t, double*, double*);

} // namespace gr::gsk::detector
