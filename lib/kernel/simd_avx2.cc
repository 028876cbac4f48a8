#ifdef __x86_64__
#define GSK_LANES 8
#define GSK_TARGET GSK_AVX2
#define GSK_ALL_BELOW(a, b) (_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)) == 0xFF)
#include <immintrin.h>

#include "simd_loops.h"

const gr::gsk::kernel::simd& gr::gsk::kernel::avx2_simd()
{
    static constexpr simd loops = named_loops("avx2");
    return loops;
}
#endif
