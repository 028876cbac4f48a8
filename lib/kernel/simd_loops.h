#pragma once

// The inner loops, written once in the compiler's vector extensions. A file that includes
// this defines GSK_LANES (floats a vector) and GSK_TARGET (the instruction set).
//
// Powers are float32, but every sum is float64: x² overflows and underflows float32 at
// amplitudes that receivers produce, and SK is a small difference of two large sums.

#include "simd.h"

#include <cstring>
#include <type_traits>
#include <utility>

#define GSK_INLINE GSK_TARGET inline __attribute__((always_inline))

namespace gr::gsk::kernel {
namespace {

constexpr size_t lanes = GSK_LANES;
constexpr size_t half = lanes / 2;
using floats = float __attribute__((vector_size(4 * lanes)));
using doubles = double __attribute__((vector_size(4 * lanes)));
using all_lanes = std::make_index_sequence<lanes>;
using half_lanes = std::make_index_sequence<half>;

/// One vector of floats, widened.
struct widened {
    doubles low, high;
};

template <typename V>
GSK_INLINE V load(const void* from)
{
    V v;
    std::memcpy(&v, from, sizeof v);
    return v;
}

template <typename V>
GSK_INLINE void store(void* to, V v)
{
    std::memcpy(to, &v, sizeof v);
}

/// The channel that a lane holds after complex values are split, and the reverse. AVX2
/// shuffles cheaply only within 128 bits, so order is restored once a tile, not a row.
constexpr size_t shuffled(size_t lane)
{
    return lanes == 8 && lane >= 2 && lane < 6 ? lane ^ 6U : lane;
}

template <size_t... I>
GSK_INLINE floats shuffled_power(const complex* in, std::index_sequence<I...> /*lanes*/)
{
    const auto a = load<floats>(in);
    const auto b = load<floats>(in + half);
    const floats re = __builtin_shufflevector(a, b, (2 * shuffled(I))...);
    const floats im = __builtin_shufflevector(a, b, (2 * shuffled(I) + 1)...);
    return re * re + im * im;
}

template <size_t... I>
GSK_INLINE floats in_order(floats v, std::index_sequence<I...> /*lanes*/)
{
    return __builtin_shufflevector(v, v, shuffled(I)...);
}

template <size_t... I>
GSK_INLINE widened in_order(const widened& v, std::index_sequence<I...> /*half*/)
{
    return { __builtin_shufflevector(v.low, v.high, shuffled(I)...),
             __builtin_shufflevector(v.low, v.high, shuffled(half + I)...) };
}

template <size_t... I>
GSK_INLINE widened widen(floats v, std::index_sequence<I...> /*half*/)
{
    using wide = double __attribute__((vector_size(8 * lanes)));
    const auto w = __builtin_convertvector(v, wide);
    return { __builtin_shufflevector(w, w, I...),
             __builtin_shufflevector(w, w, (half + I)...) };
}

GSK_INLINE widened powers_at(const complex* in)
{
    return widen(shuffled_power(in, all_lanes{}), half_lanes{});
}
GSK_INLINE widened powers_at(const float* in)
{
    return widen(load<floats>(in), half_lanes{});
}
GSK_INLINE widened powers_at(const double* in)
{
    return { load<doubles>(in), load<doubles>(in + half) };
}

GSK_INLINE float power_of(complex z) { return z.real() * z.real() + z.imag() * z.imag(); }
GSK_INLINE double power_of(double x) { return x; }

template <typename T>
GSK_INLINE void add_to(double* sum, widened v)
{
    if constexpr (std::is_same_v<T, complex>) {
        v = in_order(v, half_lanes{});
    }
    store(sum, load<doubles>(sum) + v.low);
    store(sum + half, load<doubles>(sum + half) + v.high);
}

/// Adds `Rows` rows in registers, so the sums in memory are touched once a tile.
template <size_t Rows, bool Squares, typename T>
GSK_INLINE void add_tile(const T* in, size_t n, double* s1, double* s2)
{
    size_t k = 0;
    for (; k + lanes <= n; k += lanes) {
        widened sum = powers_at(in + k);
        widened squares{ sum.low * sum.low, sum.high * sum.high };
#pragma GCC unroll 8
        for (size_t row = 1; row < Rows; row++) {
            const widened x = powers_at(in + row * n + k);
            sum = { sum.low + x.low, sum.high + x.high };
            squares = { squares.low + x.low * x.low, squares.high + x.high * x.high };
        }
        add_to<T>(s1 + k, sum);
        if constexpr (Squares) {
            add_to<T>(s2 + k, squares);
        }
    }
    for (; k < n; k++) {
        for (size_t row = 0; row < Rows; row++) {
            const double x = power_of(in[row * n + k]);
            s1[k] += x;
            if constexpr (Squares) {
                s2[k] += x * x;
            }
        }
    }
}

template <bool Squares, typename T>
GSK_TARGET void add_rows(const T* in, size_t rows, size_t n, double* s1, double* s2)
{
    // Rows a power of two apart share a cache set, so taller tiles are slower.
    for (; rows >= 4; rows -= 4, in += 4 * n) {
        add_tile<4, Squares>(in, n, s1, s2);
    }
    if (rows >= 2) {
        add_tile<2, Squares>(in, n, s1, s2);
        in += 2 * n;
    }
    if (rows % 2 == 1) {
        add_tile<1, Squares>(in, n, s1, s2);
    }
}

template <typename T>
void add_power(const T* in, size_t rows, size_t n, double* sum)
{
    add_rows<false>(in, rows, n, sum, nullptr);
}

GSK_TARGET inline void fold(double* __restrict sum,
                            double scale,
                            size_t n,
                            double* __restrict s1,
                            double* __restrict s2)
{
    size_t k = 0;
    for (; k + half <= n; k += half) {
        const doubles x = load<doubles>(sum + k) * scale;
        store(s1 + k, load<doubles>(s1 + k) + x);
        store(s2 + k, load<doubles>(s2 + k) + x * x);
        store(sum + k, doubles{});
    }
    if (k < n) {
        reference_simd().fold(sum + k, scale, n - k, s1 + k, s2 + k);
    }
}

GSK_TARGET inline void power(const complex* in, size_t n, float* out)
{
    size_t k = 0;
#pragma GCC unroll 2
    for (; k + lanes <= n; k += lanes) {
        store(out + k, in_order(shuffled_power(in + k, all_lanes{}), all_lanes{}));
    }
    for (; k < n; k++) {
        out[k] = power_of(in[k]);
    }
}

/// Left to the auto-vectoriser, which widens integers better than vector extensions do.
template <typename T>
GSK_TARGET void window(const T* __restrict in,
                       float zero,
                       const float* __restrict taps,
                       size_t n,
                       float* __restrict out)
{
#pragma GCC unroll 4
    for (size_t k = 0; k < n; k++) {
        out[k] = (static_cast<float>(in[k]) - zero) * taps[k];
    }
}

constexpr simd named_loops(const char* name)
{
    return { name,
             { add_rows<true, complex>, add_power<complex> },
             { add_rows<true, float>, add_power<float> },
             { add_rows<true, double>, add_power<double> },
             fold,
             power,
             window<float>,
             window<uint8_t>,
             window<int8_t>,
             window<int16_t> };
}

} // namespace
} // namespace gr::gsk::kernel
