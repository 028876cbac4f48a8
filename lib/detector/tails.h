#pragma once

// Limits of the normal and the gamma law, where Python need not be asked.

#include <cmath>

namespace gr::gsk::detector {

/// The z above which a standard normal variable lies with this probability, by Newton's
/// method on the logarithm of the tail, which is nearly a parabola.
inline float sigmas_of(double probability)
{
    double z = std::sqrt(-2 * std::log(probability));
    for (int step = 0; step < 4; step++) {
        const double tail = std::erfc(z / M_SQRT2) / 2;
        z += std::log(tail / probability) * tail * std::sqrt(2 * M_PI * std::exp(z * z));
    }
    return z;
}

/// Wilson and Hilferty's limit of a gamma variable with a mean of 1, at so many sigmas.
inline float gamma_limit(float sigmas, float scatter)
{
    const float root = 1 + sigmas * scatter / 3;
    return root * root * root;
}

} // namespace gr::gsk::detector
