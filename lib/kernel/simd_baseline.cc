#define GSK_LANES 4
#define GSK_TARGET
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
