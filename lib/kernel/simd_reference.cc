#include "simd.h"

namespace gr::gsk::kernel {
namespace {

double power_of(complex z) { return std::norm(std::complex<double>(z)); }
double power_of(double x) { return x; }

template <typename T>
void add_moments(const T* in, size_t rows, size_t n, double* s1, double* s2)
{
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < n; k++) {
            const double x = power_of(in[row * n + k]);
            s1[k] += x;
            s2[k] += x * x;
        }
    }
}

template <typename T>
void add_power(const T* in, size_t rows, size_t n, double* sum)
{
    for (size_t row = 0; row < rows; row++) {
        for (size_t k = 0; k < n; k++) {
            sum[k] += power_of(in[row * n + k]);
        }
    }
}

void fold(double* sum, double scale, size_t n, double* s1, double* s2)
{
    for (size_t k = 0; k < n; k++) {
        const double x = sum[k] * scale;
        s1[k] += x;
        s2[k] += x * x;
        sum[k] = 0;
    }
}

void power(const complex* in, size_t n, float* out)
{
    for (size_t k = 0; k < n; k++) {
        out[k] = static_cast<float>(power_of(in[k]));
    }
}

template <size_t Parts, typename T>
void window(const T* in, float zero, const float* taps, size_t n, float* out)
{
    for (size_t k = 0; k < Parts * n; k++) {
        out[k] = (static_cast<float>(in[k]) - zero) * taps[k / Parts];
    }
}

} // namespace

const simd& reference_simd()
{
    static const simd loops{ "reference",
                             1,
                             { add_moments<complex>, add_power<complex> },
                             { add_moments<float>, add_power<float> },
                             { add_moments<double>, add_power<double> },
                             fold,
                             power,
                             window<1, float>,
                             window<2, float>,
                             window<2, uint8_t>,
                             window<2, int8_t>,
                             window<2, int16_t> };
    return loops;
}

} // namespace gr::gsk::kernel
