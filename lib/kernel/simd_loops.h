#pragma once

// The inner loops, written once in the compiler's vector extensions. A file that includes
// this defines GSK_LANES (floats a vector) and GSK_TARGET (the instruction set), and may
// define GSK_ALL_BELOW, the one operation that the extensions lack.
//
// The sums are float64: x² overflows and underflows float32 at amplitudes that receivers
// produce, and SK is a small difference of two large sums. Float32 adds a few rows first,
// and only where a check shows that to be harmless.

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

/// Picks lanes of `a`, followed by those of `b`, by their numbers.
template <size_t... Lane, typename V>
GSK_INLINE V pick(V a, V b)
{
#if __has_builtin(__builtin_shufflevector)
    return __builtin_shufflevector(a, b, Lane...);
#else // Before GCC 12.
    return __builtin_shuffle(a, b, decltype(a < b){ Lane... });
#endif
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
    const floats re = pick<(2 * shuffled(I))...>(a, b);
    const floats im = pick<(2 * shuffled(I) + 1)...>(a, b);
    return re * re + im * im;
}

template <size_t... I>
GSK_INLINE floats in_order(floats v, std::index_sequence<I...> /*lanes*/)
{
    return pick<shuffled(I)...>(v, v);
}

template <size_t... I>
GSK_INLINE widened in_order(const widened& v, std::index_sequence<I...> /*half*/)
{
    return { pick<shuffled(I)...>(v.low, v.high),
             pick<shuffled(half + I)...>(v.low, v.high) };
}

template <size_t... I>
GSK_INLINE widened widen(floats v, std::index_sequence<I...> /*half*/)
{
    using wide = double __attribute__((vector_size(8 * lanes)));
    const auto w = __builtin_convertvector(v, wide);
#if __has_builtin(__builtin_shufflevector)
    return { __builtin_shufflevector(w, w, I...),
             __builtin_shufflevector(w, w, (half + I)...) };
#else // Before GCC 12.
    return { doubles{ w[I]... }, doubles{ w[half + I]... } };
#endif
}

GSK_INLINE floats narrow_powers_at(const complex* in)
{
    return shuffled_power(in, all_lanes{});
}
GSK_INLINE floats narrow_powers_at(const float* in) { return load<floats>(in); }

template <typename T>
GSK_INLINE widened powers_at(const T* in)
{
    if constexpr (std::is_same_v<T, double>) {
        return { load<doubles>(in), load<doubles>(in + half) };
    } else {
        return widen(narrow_powers_at(in), half_lanes{});
    }
}

GSK_INLINE float power_of(complex z) { return z.real() * z.real() + z.imag() * z.imag(); }
GSK_INLINE double power_of(double x) { return x; }

GSK_INLINE void add_to(double* sum, const widened& v)
{
    store(sum, load<doubles>(sum) + v.low);
    store(sum + half, load<doubles>(sum + half) + v.high);
}

template <typename T>
GSK_INLINE void add_to(double* sum, const widened& v)
{
    add_to(sum, std::is_same_v<T, complex> ? in_order(v, half_lanes{}) : v);
}

template <typename T>
GSK_INLINE void add_to(double* sum, floats v)
{
    if constexpr (std::is_same_v<T, complex>) {
        v = in_order(v, all_lanes{});
    }
    add_to(sum, widen(v, half_lanes{}));
}

/// Adds one vector's width of `Rows` rows, in float64.
template <size_t Rows, bool Squares, typename T>
GSK_INLINE void add_wide(const T* in, size_t n, double* s1, double* s2)
{
    widened sum = powers_at(in);
    widened squares{ sum.low * sum.low, sum.high * sum.high };
#pragma GCC unroll 8
    for (size_t row = 1; row < Rows; row++) {
        const widened x = powers_at(in + row * n);
        sum = { sum.low + x.low, sum.high + x.high };
        squares = { squares.low + x.low * x.low, squares.high + x.high * x.high };
    }
    add_to<T>(s1, sum);
    if constexpr (Squares) {
        add_to<T>(s2, squares);
    }
}

GSK_INLINE bool all_below(floats a, floats b)
{
#ifdef GSK_ALL_BELOW
    return GSK_ALL_BELOW(a, b);
#else
    const auto below = a < b;
    uint64_t words[half];
    std::memcpy(words, &below, sizeof words);
    uint64_t all = ~uint64_t{ 0 };
    for (const uint64_t word : words) {
        all &= word;
    }
    return all == ~uint64_t{ 0 };
#endif
}

/// The same in float32, at half the cost. Returns false, having added nothing, if the
/// squares leave that type's range or the values are so alike that rounding would show in
/// their variance. Otherwise it is rounded by under 2 parts in 10⁵.
template <size_t Rows, bool Squares, typename T>
GSK_INLINE bool add_narrow(const T* in, size_t n, double* s1, double* s2)
{
    floats sum = narrow_powers_at(in);
    floats squares = sum * sum;
#pragma GCC unroll 8
    for (size_t row = 1; row < Rows; row++) {
        const floats x = narrow_powers_at(in + row * n);
        sum += x;
        squares += x * x;
    }
    // The second term is NaN after an overflow, and fails the test as an underflow does.
    const floats min_squares = sum * sum * (1.03F / Rows) + (squares * 0.0F + 1e-30F);
    if (Squares && !all_below(min_squares, squares)) {
        return false;
    }
    add_to<T>(s1, sum);
    if constexpr (Squares) {
        add_to<T>(s2, squares);
    }
    return true;
}

/// Adds `Rows` rows in registers, so the sums in memory are touched once a tile. Returns
/// the number of channels for which float32 was tried and would not do.
template <size_t Rows, bool Squares, bool TryNarrow = false, typename T>
GSK_INLINE size_t add_tile(const T* in, size_t n, double* s1, double* s2)
{
    size_t k = 0;
    size_t refused = 0;
    for (; k + lanes <= n; k += lanes) {
        if constexpr (TryNarrow) {
            if (__builtin_expect(add_narrow<Rows, Squares>(in + k, n, s1 + k, s2 + k),
                                 1)) {
                continue;
            }
            refused += lanes;
            // Keeps the compiler from holding every row in a register for this rare case.
            asm("" ::: "memory");
        }
        add_wide<Rows, Squares>(in + k, n, s1 + k, s2 + k);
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
    return refused;
}

template <bool Squares, typename T>
GSK_TARGET void add_rows(const T* in, size_t rows, size_t n, double* s1, double* s2)
{
    if constexpr (!std::is_same_v<T, double>) {
        // Averaged spectra and extreme amplitudes are refused every time, so stop asking.
        for (size_t refused = 0; rows >= tile_rows && 2 * refused < n;
             rows -= tile_rows) {
            refused = add_tile<tile_rows, Squares, true>(in, n, s1, s2);
            in += tile_rows * n;
        }
    }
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
template <size_t Parts, typename T>
GSK_TARGET void window(const T* __restrict in,
                       float zero,
                       const float* __restrict taps,
                       size_t n,
                       float* __restrict out)
{
#pragma GCC unroll 2
    for (size_t k = 0; k < n; k++) {
        for (size_t part = 0; part < Parts; part++) {
            out[k * Parts + part] =
                (static_cast<float>(in[k * Parts + part]) - zero) * taps[k];
        }
    }
}

template <size_t... I>
GSK_INLINE void window_pairs(const float* in,
                             floats taps,
                             float* out,
                             std::index_sequence<I...> /*lanes*/)
{
    store(out, load<floats>(in) * pick<(I / 2)...>(taps, taps));
    store(out + lanes, load<floats>(in + lanes) * pick<(half + I / 2)...>(taps, taps));
}

/// The usual case, in which the auto-vectoriser would shuffle the samples and not the
/// taps.
GSK_TARGET inline void
window_cf32(const float* in, float /*zero*/, const float* taps, size_t n, float* out)
{
    size_t k = 0;
    for (; k + lanes <= n; k += lanes) {
        window_pairs(in + 2 * k, load<floats>(taps + k), out + 2 * k, all_lanes{});
    }
    window<2>(in + 2 * k, 0, taps + k, n - k, out + 2 * k);
}

constexpr simd named_loops(const char* name)
{
    return { name,
             lanes,
             { add_rows<true, complex>, add_power<complex> },
             { add_rows<true, float>, add_power<float> },
             { add_rows<true, double>, add_power<double> },
             fold,
             power,
             window<1, float>,
             window_cf32,
             window<2, uint8_t>,
             window<2, int8_t>,
             window<2, int16_t> };
}

} // namespace
} // namespace gr::gsk::kernel
