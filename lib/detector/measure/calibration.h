#pragma once

// The two things that each calibration period teaches the next. Both `observe` its
// estimates, `update` at its end, and `apply` what they know to an estimate.

#include "detector/estimate.h"

#include <map>

namespace gr::gsk::detector {

/// What the channels of a band have in common, for some statistics with a variance of 1.
class band_median
{
public:
    struct summary {
        float median = 0;  ///< Over channels, of the mean over estimates.
        float scatter = 0; ///< Of those means, beyond chance.
    };

    band_median(const setup& chosen, size_t kinds);

    /// Takes a row for each kind, and leaves out the channels that have no spread.
    void add(const estimate& from, const std::vector<const float*>& rows);
    /// Returns zeros if too few channels tell. Then it starts afresh.
    std::vector<summary> take();

private:
    const setup& d_setup;
    table<float> d_sums; // The last row counts.
};

/// Gets the noise model and the laws from Python.
class noise_calibration
{
public:
    noise_calibration(const setup& chosen, calibrator& python);

    void observe(const estimate& from);
    void update();
    /// Writes `noise` and `laws`.
    void apply(estimate& to);
    /// pfa has changed.
    void forget_laws() { d_laws.clear(); }

private:
    const setup& d_setup;
    calibrator& d_python;
    period_summary d_summary;
    band_median d_correlations;
    noise_model d_noise;
    std::map<size_t, std::vector<noise_law>> d_laws; // By the number of spectra kept.
};

/// Learns what scores the clean channels of this receiver have. Overlapped frames,
/// rescaling and a slightly wrong d all shift them, and a long run would add that up.
class score_calibration
{
public:
    explicit score_calibration(const setup& chosen);

    void observe(const estimate& from);
    void update();
    /// Writes `allowed_above`, `allowed_below` and `score_scale`.
    void apply(estimate& to) const;

private:
    const setup& d_setup;
    band_median d_scores;
    noise_model d_noise; // That the scores were made with.
    std::array<float, score::count> d_above{}, d_below{};
};

} // namespace gr::gsk::detector
