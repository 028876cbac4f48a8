#define GSK_LANES 4
#define GSK_TARGET
#if defined(__x86_64__)
#define GSK_ALL_BELOW(a, b) (_mm_movemask_ps(_mm_cmplt_ps(a, b)) == 0xF)
#include <xmmintrin.h>
#elif defined(__aarch64__)
#define GSK_ALL_BELOW(a, b) (vminvq_u32(vcltq_f32(a, b)) != 0)
#include <arm_neon.h>
#endif

#include "simd_loops.h"

const gr::gsk::kernel::simd& gr::gsk::kernel::baseline_simd()
{
#if defined(__x86_64__)
    static constexpr simd loops = named_loops("sse2");
#elif defined(__aarch64__)
    static constexpr simd loops = named_loops("neon");
#else
    static constexpr simd loops = named_loops("generic");
#endif
    return loops;
}
