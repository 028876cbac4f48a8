#pragma once

// The `gain` switch: divides out changes of gain that are common to the band.
//
// Method: an F test of the band's level (band_level.h) against its own noise σ.
// Formula: over n spectra, let v be the variance of level over its mean. If
//     σ² · (1.5 + 5·√(2/(n - 1))) < v < σ² + 0.15²,
// each spectrum is divided by its level. Dividing by mere noise would bias SK, and a
// larger change is left for the tests to see, unless it is smooth, or a straight line. In
// averaged spectra the level is the median of single channels, since a comb of carriers
// lifts every group. False alarms: none, as it flags nothing.

#include "band_level.h"
#include "constants.h"
#include "kernel/fading_mean.h"

namespace gr::gsk::detector {

/// The mean of the channels that lie near their median.
inline float level_of_channels(const batch& spectra, size_t row, floats& list)
{
    const size_t channels = spectra.scale.size();
    const float *cells = spectra.row(row), *scale = spectra.scale.data();
    list.clear();
    for (size_t c = 0; c < channels; c += sampling_step(channels, centre_channels))
        if (spectra.unit[c] > 0)
            list.push_back(cells[c] * scale[c]);
    if (list.empty())
        return 1;
    const float median = quantile(list, 0.5);
    for (float& value : list)
        value = std::abs(value - median);
    const float reach = gain_trim_sigmas * sigmas_a_quartile * quantile(list, 0.5);
    float sum = 0, count = 0;
    for (size_t c = 0; c < channels; c++) {
        const float offset = cells[c] * scale[c] - median,
                    near = std::abs(offset) <= reach;
        sum += near * offset;
        count += near;
    }
    return median + sum / std::max(count, 1.0F);
}

inline void find_gain(const band_level& band, batch& spectra, bool precise)
{
    kernel::fading_mean kept;
    for (size_t row = 0; row < spectra.rows(); row++)
        if (spectra.blanked[row] == 0)
            kept.add(band.level[row], spectra.rows());
    const auto [mean, n, scatter] = kept;
    const double variance = scatter / (mean * mean) * n / (n - 1);
    const double noise = band.noise * band.noise;
    const double by_chance = drift_ratio + drift_sigmas * std::sqrt(2 / (n - 1));
    double along = 0, squares = 0;
    for (size_t row = 0; row < spectra.rows(); row++) {
        const double time =
            spectra.blanked[row] == 0 ? row - (spectra.rows() - 1) / 2.0 : 0;
        along += time * (band.level[row] / mean - 1);
        squares += time * time;
    }
    const bool steady = along * along > straight_share * (variance - noise) * squares * n;
    if (!(variance > by_chance * noise &&
          (steady || band.smooth || variance <= noise + max_drift * max_drift)))
        return;
    floats list;
    for (size_t row = 0; row < spectra.rows(); row++) {
        const float level =
            precise ? level_of_channels(spectra, row, list) : band.level[row] / mean;
        spectra.gain[row] =
            band.smooth && level > 0 ? level : within(level, 1 / max_gain, max_gain);
    }
}

} // namespace gr::gsk::detector
