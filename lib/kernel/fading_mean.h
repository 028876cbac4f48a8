#pragma once

#include <algorithm>

namespace gr::gsk::kernel {

/// Tracks a level: the plain mean of the first `memory` values, and after that a mean in
/// which old values fade with that time constant. The caller decides which values count.
struct fading_mean {
    void add(double value, double memory)
    {
        count = std::min(count + 1, memory);
        const double weight = 1 / count;
        const double step = value - mean;
        mean += weight * step;
        variance = (1 - weight) * (variance + weight * step * step);
    }

    double mean = 0;
    double count = 0;
    double variance = 0;
};

} // namespace gr::gsk::kernel
