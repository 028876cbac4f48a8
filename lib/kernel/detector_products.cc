// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_products.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <memory>

namespace gr::gsk::detector {
namespace {

// Channels are worked a tile at a time, so that a tile's spectra stay in the cache.
constexpr size_t tile = 128;
constexpr size_t reach = 32;
constexpr size_t stride = tile + reach;
constexpr size_t history = serial_lags.back();

template <size_t lanes>
struct vectors {
    // NOLINTBEGIN(modernize-use-using): GCC drops the attributes of a dependent alias
    typedef float floats __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
    typedef int32_t integers
        __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
    // NOLINTEND(modernize-use-using)
};

struct alignas(64) workspace {
    std::array<float, (history + max_frame_rows) * stride>
        deviations; // `history` rows stay 0
    std::array<float, max_frame_rows * stride> fours;
};

struct spectra {
    const float* values;
    size_t rows, channels;
    const float* weight;
    const float* mean;
    upcoming next;
};

#define GSK_AT(pointer) (*reinterpret_cast<const floats*>(pointer))

//! Writes one spectrum's deviations, then zeros as far as `used`.
template <size_t lanes>
GSK_INLINE void deviate(const float* __restrict values,
                        const float* __restrict mean,
                        float weight,
                        size_t count,
                        size_t used,
                        float* __restrict deviation)
{
    using floats = typename vectors<lanes>::floats;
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
template <size_t lanes>
GSK_INLINE void sum_fours(const float* y, size_t count, float* fours)
{
    using floats = typename vectors<lanes>::floats;
    for (size_t c = 0; c < count; c += lanes)
        *reinterpret_cast<floats*>(fours + c) = (GSK_AT(y + c + 2) + GSK_AT(y + c + 3)) +
                                                (GSK_AT(y + c + 4) + GSK_AT(y + c + 5));
}

template <size_t lanes>
GSK_INLINE void sum_lanes(const float* y,
                          const float* fours,
                          const float* weight,
                          size_t rows,
                          const float* mean,
                          float* sums,
                          size_t sums_stride,
                          upcoming& next)
{
    using floats = typename vectors<lanes>::floats;
    using integers = typename vectors<lanes>::integers;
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
        if (next.start < next.end) {
            __builtin_prefetch(next.start, 0, 2);
            next.start += sizeof(floats);
        }
        const floats own = GSK_AT(y);
        total[first] += own;
        total[second] += own * own;
        total[third] += own * own * own;
        floats value = own + centre;
        value = value > least ? value : least;
        total[logarithm] +=
            __builtin_convertvector(reinterpret_cast<integers>(value), floats);
        total[neighbour] += own * GSK_AT(y + 1);
        total[near] += own * GSK_AT(fours);
        total[far] += own * ((GSK_AT(fours + 4) + GSK_AT(fours + 8)) +
                             (GSK_AT(fours + 12) + GSK_AT(fours + 16)));
#pragma GCC unroll 4
        for (size_t lag = 0; lag < serial_lags.size(); ++lag)
            total[serial + lag] += own * GSK_AT(y - serial_lags[lag] * stride);
    }
    total[logarithm] =
        (total[logarithm] - kept * bits_of_one) * per_bit + kept * mean_sag;
#pragma GCC unroll 16
    for (size_t kind = 0; kind < product_kinds; ++kind)
        *reinterpret_cast<floats*>(sums + kind * sums_stride) = total[kind];
}

template <size_t lanes>
GSK_INLINE void sum_tiles(const spectra& in, workspace& space, float* sums)
{
    float* deviations = &space.deviations[history * stride];
    float* fours = space.fours.data();
    upcoming next = in.next;
    for (size_t start = 0; start < in.channels; start += tile) {
        const size_t width = std::min(tile, in.channels - start);
        const size_t used = (width + lanes - 1) / lanes * lanes + reach;
        const size_t count = std::min(used, in.channels - start);
        for (size_t row = 0; row < in.rows; ++row)
            deviate<lanes>(in.values + row * in.channels + start,
                           in.mean + start,
                           in.weight[row],
                           count,
                           used,
                           deviations + row * stride);
        for (size_t row = 0; row < in.rows; ++row)
            sum_fours<lanes>(
                deviations + row * stride, used - reach / 2, fours + row * stride);
        for (size_t c = 0; c < width; c += lanes)
            sum_lanes<lanes>(deviations + c,
                             fours + c,
                             in.weight,
                             in.rows,
                             in.mean + start + c,
                             sums + start + c,
                             in.channels + product_padding,
                             next);
    }
}

#if defined(__x86_64__)
__attribute__((target("avx512f"))) void
sum_avx512(const spectra& in, workspace& space, float* sums)
{
    sum_tiles<16>(in, space, sums);
}

__attribute__((target("avx2,fma"))) void
sum_avx2(const spectra& in, workspace& space, float* sums)
{
    sum_tiles<8>(in, space, sums);
}
#endif

} // namespace

void sum_products(const float* values,
                  size_t rows,
                  size_t channels,
                  const float* weight,
                  const float* mean,
                  float* sums,
                  upcoming next)
{
    thread_local const auto space = std::make_unique<workspace>();
    const spectra in{ values, rows, channels, weight, mean, next };
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f"))
        return sum_avx512(in, *space, sums);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return sum_avx2(in, *space, sums);
#endif
    sum_tiles<4>(in, *space, sums);
}

} // namespace gr::gsk::detector
