#ifdef __x86_64__
#define GSK_LANES 16
#define GSK_TARGET __attribute__((target("avx512f,avx512bw")))
#include "simd_loops.h"

const gr::gsk::kernel::simd& gr::gsk::kernel::avx512_simd()
{
    static constexpr simd loops = named_loops("avx512");
    return loops;
}
#endif
