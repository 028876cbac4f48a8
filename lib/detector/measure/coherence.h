#pragma once

#include "detector/constants.h"
#include "detector/table.h"
#include "kernel/phase_products.h"

#include <complex>

namespace gr::gsk::detector {

/// Fading sums over the frames of one channel, each weighted by 1 over its level.
struct coherence {
    static constexpr size_t lags = kernel::phase_products::lags.size();

    void add(const coherence& more, double fade)
    {
        for (size_t k = 0; k < lags; k++)
            sum[k] = fade * sum[k] + more.sum[k];
        variance = fade * fade * variance + more.variance;
        frames = fade * frames + more.frames;
        power = fade * power + more.power;
    }
    double z_squared(size_t k) const
    {
        return variance > 0 ? norm(sum[k]) / variance : 0;
    }
    /// These two are in the input's unit.
    double strength(size_t k) const { return frames > 0 ? abs(sum[k]) / frames : 0; }
    double mean_power() const { return power / frames; }
    /// How far the sums lie along those of a carrier, in sigmas.
    double along(const coherence& carrier) const
    {
        double product = 0, length = 0;
        for (size_t k = 0; k < lags; k++) {
            product += real(sum[k] * conj(carrier.sum[k]));
            length += norm(carrier.sum[k]);
        }
        return variance * length > 0 ? product / std::sqrt(variance * length / 2) : 0;
    }

    std::array<std::complex<double>, lags> sum{};
    double variance = 0; ///< Of each sum, on noise.
    double frames = 0, power = 0;
};

/// It outlives a stretch, since a gap in the samples does not move a spur.
struct spur_memory {
    std::array<std::vector<coherence>, spur_memories.size()> sums;
    std::vector<coherence> passed; ///< The estimates with no flag at all.
    bytes reasons;
};

} // namespace gr::gsk::detector
