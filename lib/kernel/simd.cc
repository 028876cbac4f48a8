#include "simd.h"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace gr::gsk::kernel {

std::vector<const simd*> runnable_simd()
{
    std::vector<const simd*> variants{ &reference_simd(), &baseline_simd() };
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        variants.push_back(&avx2_simd());
    }
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) {
        variants.push_back(&avx512_simd());
    }
#endif
    return variants;
}

const simd& best_simd()
{
    const auto variants = runnable_simd();
    const char* wanted = std::getenv("GSK_SIMD");
    if (wanted == nullptr || *wanted == '\0') {
        return *variants.back();
    }
    std::string names;
    for (const simd* variant : variants) {
        if (std::string(variant->name) == wanted) {
            return *variant;
        }
        names += std::string(" ") + variant->name;
    }
    throw std::invalid_argument(std::string("GSK_SIMD is '") + wanted +
                                "', which this processor cannot run; unset it or use "
                                "one of:" +
                                names);
}

} // namespace gr::gsk::kernel
