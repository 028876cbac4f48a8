#pragma once

// The `gain` switch: divides out changes of gain that are common to the band.
//
// Method: an F test of the band's level (band_level.h) against its own noise σ.
// Formula: over n spectra, let v be the variance of level over its mean. If
//     σ² · (1.5 + 5·√(2/(n - 1))) < v < σ² + 0.15²,
// each spectrum is divided by its level. Dividing by mere noise would bias SK, and a
// larger change is left for the tests to see.
// False alarms: none, as it flags nothing.

#include "band_level.h"
#include "kernel/fading_mean.h"

namespace gr::gsk::detector {

inline void find_gain(const band_level& band, batch& spectra)
{
    kernel::fading_mean kept;
    for (size_t row = 0; row < spectra.rows(); row++)
        if (spectra.blanked[row] == 0)
            kept.add(band.level[row], spectra.rows());
    const auto [mean, n, scatter] = kept;
    const double variance = scatter / (mean * mean) * n / (n - 1);
    const double noise = band.noise * band.noise;
    const double by_chance = drift_ratio + drift_sigmas * std::sqrt(2 / (n - 1));
    if (variance > by_chance * noise && variance <= noise + most_drift * most_drift)
        for (size_t row = 0; row < spectra.rows(); row++)
            spectra.gain[row] =
                within<float>(band.level[row] / mean, 1 / most_gain, most_gain);
}

/// The gain of a later batch of one estimate: the median of each channel's unit over its
/// first. A ratio of 0 is unknown.
inline double gain_between_batches(doubles ratios)
{
    ratios.erase(std::remove(ratios.begin(), ratios.end(), 0), ratios.end());
    const double most = most_gain * most_gain;
    const size_t n = ratios.size();
    return n < least_band_channels ? 1 : within(ranked(ratios, n / 2), 1 / most, most);
}

} // namespace gr::gsk::detector
