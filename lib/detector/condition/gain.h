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

namespace gr::gsk::detector {

inline void find_gain(const band_level& band, batch& spectra)
{
    using namespace tuning;
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (size_t row = 0; row < spectra.rows(); row++) {
        if (spectra.blanked[row] == 0) {
            const double level = band.level[row];
            count++;
            sum += level;
            squares += level * level;
        }
    }
    if (count < 2 || !(sum > 0)) {
        return;
    }
    const double variance = (count * squares / (sum * sum) - 1) * count / (count - 1);
    const double noise = band.noise * band.noise;
    const double by_chance = drift_ratio + drift_sigmas * std::sqrt(2 / (count - 1));
    if (variance <= by_chance * noise || variance > noise + most_drift * most_drift) {
        return;
    }
    const float scale = count / sum;
    for (size_t row = 0; row < spectra.rows(); row++) {
        spectra.gain[row] = within(band.level[row] * scale, 1 / most_gain, most_gain);
    }
}

/// The gain of a later batch of one estimate: the median of each channel's unit over its
/// first. A ratio of 0 is unknown.
inline double gain_between_batches(const values<double>& ratios)
{
    std::vector<double> known;
    std::copy_if(ratios.begin(),
                 ratios.end(),
                 std::back_inserter(known),
                 [](double ratio) { return ratio > 0; });
    if (known.size() < tuning::least_band_channels) {
        return 1;
    }
    const double most = tuning::most_gain * tuning::most_gain;
    return within(ranked(known, known.size() / 2), 1 / most, most);
}

} // namespace gr::gsk::detector
