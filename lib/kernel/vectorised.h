#pragma once

// Plain C++ loops, compiled for each variant of simd.h and vectorised by the compiler. A
// body should capture numbers by value, and load before it branches. One that stores
// bytes, which may alias anything, should capture its pointers by value too.

#include "simd.h"

#include <cstring>
#include <utility>

#ifdef __clang__
#define GSK_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define GSK_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace gr::gsk::kernel {

// `flatten` draws the job, and all that it calls, into the function with the target.
#ifdef __x86_64__
template <typename Job>
GSK_AVX512 __attribute__((flatten)) auto with_avx512(Job job)
{
    return job();
}

template <typename Job>
GSK_AVX2 __attribute__((flatten)) auto with_avx2(Job job)
{
    return job();
}
#endif

template <typename Job>
__attribute__((flatten, noinline)) auto with_baseline(Job job)
{
    return job();
}

/// Runs a job with the instructions of one variant.
template <typename Job>
auto vectorised([[maybe_unused]] const simd& variant, Job job)
{
#ifdef __x86_64__
    if (variant.lanes == 16) {
        return with_avx512(job);
    }
    if (variant.lanes == 8) {
        return with_avx2(job);
    }
#endif
    return with_baseline(job);
}

template <size_t Lanes>
struct vectors {
    static constexpr size_t lanes = Lanes;
    // NOLINTBEGIN(modernize-use-using): GCC drops the attributes of a dependent alias
    typedef float floats __attribute__((vector_size(4 * Lanes), aligned(4), may_alias));
    // NOLINTEND(modernize-use-using)
};

/// The same for a job that keeps whole vectors in registers. It is given
/// `vectors<lanes>`.
template <typename Job>
auto in_vectors(const simd& variant, Job job)
{
#ifdef __x86_64__
    if (variant.lanes == 16) {
        return with_avx512([=] { return job(vectors<16>{}); });
    }
    if (variant.lanes == 8) {
        return with_avx2([=] { return job(vectors<8>{}); });
    }
#endif
    if (variant.lanes == 1) {
        return job(vectors<1>{});
    }
    return with_baseline([=] { return job(vectors<4>{}); });
}

/// Within a job: calls `body(i)` for each i below n. No call may read what another
/// writes.
template <typename Body>
inline __attribute__((always_inline)) void each(size_t n, Body body)
{
    GSK_INDEPENDENT
    for (size_t i = 0; i < n; i++) {
        body(i);
    }
}

/// A job of one such loop. The reference variant takes one i at a time.
template <typename Body>
void each(const simd& variant, size_t n, Body body)
{
    if (variant.lanes > 1) {
        return vectorised(variant, [=] { each(n, body); });
    }
    for (size_t i = 0; i < n; i++) {
        body(i);
        asm volatile("" ::: "memory");
    }
}

/// Unlike &&, it has no branch.
inline bool both(bool a, bool b) { return (a & b) != 0; }

/// Unlike std::max and std::min, each is one instruction. With a NaN, they return `b`.
template <typename T>
T larger(T a, T b)
{
    return a > b ? a : b;
}

template <typename T>
T smaller(T a, T b)
{
    return a < b ? a : b;
}

template <typename T>
T within(T value, T low, T high)
{
    return smaller(larger(value, low), high);
}

} // namespace gr::gsk::kernel
