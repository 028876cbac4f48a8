#pragma once

// Turns the moments of an estimate into SK, and into scores that are standard normal on
// noise. With n spectra kept, and k parts that kept any:
//
//   sk             the normal quantile of SK's place in its exact law
//   untrended_sk   the same without what a straight line in time explains, since a
//                  spectral line that drifts through the beam is no interference
//   near, far      the covariance with those channels, over its deviation: what the SK of
//                  their sum adds to their own
//   logarithm      the mean logarithm of power, less its mean, over its deviation
//   between_parts  the variance between parts over that within them, which is χ² with
//                  k - 1 degrees of freedom; its fourth root is near normal
//   serial         √n times the correlation at each lag
//
// A score is 0 where it cannot be had.

#include "detector/estimate.h"

namespace gr::gsk::detector {

class scorer
{
public:
    explicit scorer(const setup& chosen);

    /// Writes `sk` and `scores`.
    void score(estimate& e);

private:
    float fit_parts(const estimate& e);
    void score_sk(estimate& e);
    void score_covariance(estimate& e, size_t kind, size_t first, size_t count);
    void score_serial(estimate& e) const;
    void score_levels(estimate& e, float freedom) const;

    const setup& d_setup;
    values<float> d_slope, d_between; // The spread along a line, and between the parts.
    values<float> d_spread;           // 0 where undefined, and past the last channel.
};

/// Above this N·d, SK itself sees a signal that is on half the time.
inline bool cycles_can_hide(const setup& chosen, const estimate& e)
{
    return chosen.N * e.noise.d <= tuning::most_cycle_shape;
}

} // namespace gr::gsk::detector
