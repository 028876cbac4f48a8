#ifdef __x86_64__
#define GSK_LANES 16
#define GSK_TARGET GSK_AVX512
#define GSK_ALL_BELOW(a, b) (_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ) == 0xFFFF)
#include <immintrin.h>

#include "simd_loops.h"

const gr::gsk::kernel::simd& gr::gsk::kernel::avx512_simd()
{
    static constexpr simd loops = named_loops("avx512");
    return loops;
}
#endif
