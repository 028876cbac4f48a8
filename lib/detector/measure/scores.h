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

#include "constants.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

/// Above this N·d, SK itself sees a signal that is on half the time.
inline bool cycles_can_hide(const estimate& e)
{
    return e.noise.shape <= max_cycle_shape;
}

class scorer : stage
{
public:
    using stage::stage;

    /// Writes `sk` and `scores`.
    void score(estimate& e)
    {
        e.scores.fill(0);
        const float freedom = fit_parts(e);
        score_sk(e);
        if (e.kept < min_scored_spectra)
            return;
        const float* spread = e.moments[moment::spread];
        each(channels, [=](size_t c) { d_spread[c] = larger(spread[c], 0.0F); });
        float* near = e.scores[score::near];
        score_covariance(e, e.moments[moment::near], first_near, near_channels, near);
        score_covariance(
            e, e.moments[moment::far], first_far, far_channels, e.scores[score::far]);
        const float root = std::sqrt(e.kept), rows = std::min(e.kept, max_batch);
        // Without a window to correlate them, adjacent channels tell as much as the
        // others.
        if (e.noise.coupling < min_window_coupling)
            each(channels, [=, next = e.moments[moment::neighbour]](size_t c) {
                near[c] = near_mix[0] * near[c] + near_mix[1] * root * next[c];
            });
        for (size_t lag = 0; lag < lags; lag++) {
            // Taking out a batch's mean leaves a little negative correlation.
            const float bias = (rows - serial_lags[lag]) / (rows * rows);
            each(channels, [=, &e, in = e.moments[moment::serial + lag]](size_t c) {
                e.scores[score::serial + lag][c] = (in[c] + bias) * root;
            });
        }
        if (cycles_can_hide(e))
            score_levels(e, freedom);
    }

private:
    // The next channel is left out, as a window correlates it.
    static constexpr size_t first_near = 2, first_far = first_near + near_channels;

    /// Returns the degrees of freedom between the parts.
    float fit_parts(const estimate& e)
    {
        const double kept = std::max<size_t>(e.kept, 1);
        double middle = 0, squares = 0, freedom = -1;
        for (size_t part = 0; part < parts; part++) {
            middle += e.part_kept[part] * part / kept;
            squares += e.part_kept[part] * part * part;
            freedom += e.part_kept[part] > 0 ? 1 : 0;
        }
        const double norm =
            std::sqrt(std::max(squares - kept * middle * middle, 1e-9) * kept);
        zero(d_slope, d_between);
        for (size_t part = 0; part < parts; part++) {
            const float rows = e.part_kept[part], weight = rows * (part - middle) / norm;
            each(channels, [=, power = e.part_power[part]](size_t c) {
                d_slope[c] += weight * (power[c] - 1);
                d_between[c] += rows * (power[c] - 1) * (power[c] - 1);
            });
        }
        return freedom;
    }

    void score_sk(estimate& e)
    {
        const float kept = std::max<size_t>(e.kept, 2);
        const float trend = e.kept >= min_trend_spectra ? 1 : 0;
        const float restored = (kept - 1) / (kept - 1 - trend); // A line takes a degree.
        float *whole = e.scores[score::sk], *untrended = e.scores[score::untrended_sk];
        each(channels, [=, &e, shape = e.noise.shape](size_t c) {
            const float factor =
                kernel::sk_of_spread(1, kept, shape * chosen.relative_d[c]);
            const float spread = e.moments[moment::spread][c];
            const float rest = larger(0.0F, spread - trend * d_slope[c] * d_slope[c]);
            whole[c] = e.sk[c] = spread * factor;
            untrended[c] = rest * restored * factor;
        });
        for (const auto& [first, end, kind] : chosen.spans)
            for (float* sk : { whole, untrended })
                to_normal(e.laws[kind], end - first, sk + first);
    }

    /// Interpolates between the quantiles of a law.
    void to_normal(const noise_law& law, size_t count, float* sk) const
    {
        constexpr size_t steps = score_knots - 1;
        std::array<float, steps> slope{};
        for (size_t k = 0; k < steps; k++)
            slope[k] = 1 / std::max(law.quantiles[k + 1] - law.quantiles[k], 1e-30F);
        each(count, [=, start = law.quantiles](size_t c) {
            float place = 0;
#pragma GCC unroll 16
            for (size_t k = 0; k < steps; k++)
                place += within((sk[c] - start[k]) * slope[k], 0.0F, 1.0F);
            sk[c] = sk[c] >= 0 ? place * (2 * max_score / steps) - max_score : 0;
        });
    }

    void score_covariance(
        const estimate& e, const float* sums, size_t first, size_t count, float* out)
    {
        for (size_t above = first; above < first + count; above += 4)
            each(channels, [=, in = &d_spread[above]](size_t c) {
                out[c] += (in[c] + in[c + 1]) + (in[c + 2] + in[c + 3]);
            });
        each(channels, [=, independent = e.kept / e.noise.coupling](size_t c) {
            const float z = sums[c] * std::sqrt(independent * d_spread[c] / out[c]);
            out[c] = out[c] > 0 ? z : 0;
        });
    }

    void score_levels(estimate& e, float freedom) const
    {
        for (const channel_span& span : chosen.spans) {
            const float mean = e.laws[span.kind].log_mean;
            const float scale = 1 / e.laws[span.kind].log_deviation;
            each(span.end - span.first, [=, &e](size_t i) {
                const float z =
                    (e.moments[moment::logarithm][span.first + i] - mean) * scale;
                e.scores[score::logarithm][span.first + i] =
                    d_spread[span.first + i] > 0 ? z : 0;
            });
        }
        const float kept = e.kept, scale = (1 - 1 / kept) / freedom;
        const float mean = 1 - 3 / (16 * freedom), sharpness = std::sqrt(8 * freedom);
        // What the correlation of adjacent spectra adds to it is taken out again.
        const float adjacent = (1 - (freedom + 1) / kept) * std::sqrt(2 * freedom / kept);
        const float rest = 1 / std::sqrt(1 - adjacent * adjacent);
        each(freedom > 0 ? channels : 0, [=, &e](size_t c) {
            const float root = std::sqrt(std::sqrt(d_between[c] * scale / d_spread[c]));
            const float serial = larger(e.scores[score::serial][c], 0.0F);
            const float z = ((root - mean) * sharpness - adjacent * serial) * rest;
            e.scores[score::between_parts][c] = d_spread[c] > 0 ? z : 0;
        });
    }

    // The spread along a line, between the parts, and in all: 0 if there is none.
    floats d_slope = floats(channels), d_between = d_slope;
    floats d_spread = floats(channels + first_far + far_channels);
};

} // namespace gr::gsk::detector
