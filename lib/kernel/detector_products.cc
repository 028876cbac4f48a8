// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_products.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <vector>

namespace gr::gsk::detector {
namespace {

// Channels are worked a tile at a time, so that a tile's spectra stay in the cache.
constexpr size_t lanes = product_padding;
constexpr size_t tile = 256;
constexpr size_t reach = 24;
constexpr size_t stride = tile + reach;
constexpr size_t history = serial_lags.back();

using floats = float __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
using integers = int32_t __attribute__((vector_size(lanes * 4), aligned(4), may_alias));

struct alignas(sizeof(floats)) vector_space {
    std::array<float, lanes> values;
};

#define GSK_AT(pointer) (*reinterpret_cast<const floats*>(pointer))

//! Writes one spectrum's deviations, then zeros as far as `used`.
GSK_INLINE void deviate(const float* __restrict values,
                        const float* __restrict mean,
                        float weight,
                        size_t count,
                        size_t used,
                        float* __restrict deviation)
{
    const size_t whole = weight != 0 ? count / lanes * lanes : 0;
    for (size_t c = 0; c < whole; c += lanes)
        *reinterpret_cast<floats*>(deviation + c) =
            GSK_AT(values + c) * weight - GSK_AT(mean + c);
    for (size_t c = whole; c < used; c += lanes)
        *reinterpret_cast<floats*>(deviation + c) = floats{};
    for (size_t c = whole; c < count && weight != 0; ++c)
        deviation[c] = values[c] * weight - mean[c];
}

//! Sums the four channels of near_span. Four more such sums make up far_span.
GSK_INLINE void sum_fours(const float* y, size_t count, float* fours)
{
    for (size_t c = 0; c < count; c += lanes)
        *reinterpret_cast<floats*>(fours + c) = (GSK_AT(y + c + 2) + GSK_AT(y + c + 3)) +
                                                (GSK_AT(y + c + 4) + GSK_AT(y + c + 5));
}

GSK_INLINE void sum_lanes(const float* y,
                          const float* fours,
                          const float* weight,
                          size_t rows,
                          const float* mean,
                          float* sums,
                          size_t sums_stride)
{
    // The bits of a float are a straight line through its logarithm at each power of 2.
    constexpr float bits_of_one = 127.0F * (1 << 23);
    constexpr float per_bit = 0.69314718F / (1 << 23);
    constexpr float mean_sag = 0.03972F;
    const floats least = floats{} + 1e-5F;
    const floats centre = GSK_AT(mean);

    // NOLINTNEXTLINE(*-avoid-c-arrays): std::array would drop the vector's attributes
    floats total[product_kinds] = {};
    float kept = 0;
    for (size_t row = 0; row < rows; ++row, y += stride, fours += stride) {
        if (weight[row] == 0)
            continue;
        ++kept;
        const floats own = GSK_AT(y);
        total[first] += own;
        total[second] += own * own;
        total[third] += own * own * own;
        floats value = own + centre;
        value = value > least ? value : least;
        total[logarithm] +=
            __builtin_convertvector(reinterpret_cast<integers>(value), floats) -
            bits_of_one;
        total[neighbour] += own * GSK_AT(y + 1);
        total[near] += own * GSK_AT(fours);
        total[far] += own * ((GSK_AT(fours + 4) + GSK_AT(fours + 8)) +
                             (GSK_AT(fours + 12) + GSK_AT(fours + 16)));
#pragma GCC unroll 4
        for (size_t lag = 0; lag < serial_lags.size(); ++lag)
            total[serial + lag] += own * GSK_AT(y - serial_lags[lag] * stride);
    }
    total[logarithm] = total[logarithm] * per_bit + kept * mean_sag;
#pragma GCC unroll 16
    for (size_t kind = 0; kind < product_kinds; ++kind)
        *reinterpret_cast<floats*>(sums + kind * sums_stride) = total[kind];
}

} // namespace

GSK_CLONES void sum_products(const float* values,
                             size_t rows,
                             size_t channels,
                             const float* weight,
                             const float* mean,
                             float* sums)
{
    // The rows before the first stay zero.
    thread_local std::vector<vector_space> space((history + 2 * max_frame_rows) * stride /
                                                 lanes);
    float* deviations = reinterpret_cast<float*>(space.data()) + history * stride;
    float* fours = deviations + max_frame_rows * stride;
    for (size_t start = 0; start < channels; start += tile) {
        const size_t width = std::min(tile, channels - start);
        const size_t used = (width + lanes - 1) / lanes * lanes + reach;
        for (size_t row = 0; row < rows; ++row)
            deviate(values + row * channels + start,
                    mean + start,
                    weight[row],
                    std::min(used, channels - start),
                    used,
                    deviations + row * stride);
        for (size_t row = 0; row < rows; ++row)
            sum_fours(deviations + row * stride, used - lanes, fours + row * stride);
        for (size_t c = 0; c < width; c += lanes)
            sum_lanes(deviations + c,
                      fours + c,
                      weight,
                      rows,
                      mean + start + c,
                      sums + start + c,
                      channels + product_padding);
    }
}

} // namespace gr::gsk::detector
