#pragma once

// The `impulse` switch: blanks single spectra, so that the rest of an estimate stays
// usable.
//
// Method: Hampel's filter on the level of the band (band_level.h).
// Formula: a spectrum is blanked if
//     level > median(17 levels around it) · (1 + z·σ/3)³,
// which is Wilson and Hilferty's limit of a gamma variable with the relative scatter σ,
// at z sigmas. So is one over 4/3 · (1 + z·σ/3)³ times the batch's lower quartile, since
// long or dense impulses lift the median itself; and one with no power at all. With
// keep = transients, only spikes of one or two spectra are blanked.
// False alarms: z leaves at most impulse_share of the budget of 2·pfa.

#include "band_level.h"
#include "constants.h"

#include <numeric>

namespace gr::gsk::detector {

/// Whether a spectrum, alone or with one other, stands far above those on either side.
inline bool is_spike(const floats& level, size_t i, float quiet)
{
    const auto apart = [&](size_t other) {
        return other < level.size() &&
               level[other] - quiet < spike_shoulder * (level[i] - quiet);
    };
    return (apart(i - 1) && (apart(i + 1) || apart(i + 2))) ||
           (apart(i - 2) && apart(i + 1));
}

/// Blanks what it finds, and returns whether there was any.
inline bool blank_impulses(const setup& chosen, const band_level& band, batch& spectra)
{
    std::vector<size_t> rows;
    floats level;
    rows.reserve(spectra.rows());
    level.reserve(spectra.rows());
    bool found = false;
    for (size_t row = 0; row < spectra.rows(); row++)
        if (spectra.blanked[row] == 0) {
            rows.push_back(row);
            level.push_back(band.level[row]);
            found |= (spectra.blanked[row] = band.total[row] == 0) != 0;
        }
    if (found || band.smooth || rows.size() < min_impulse_spectra)
        return found;
    const auto limit = [z = sigmas_of(2 * chosen.pfa * impulse_share)](float scatter) {
        return gamma_limit(z, scatter);
    };
    // Most batches hold nothing that could pass the limits below.
    const float mean = std::accumulate(level.begin(), level.end(), 0.0F) / level.size();
    const auto [lowest, highest] = std::minmax_element(level.begin(), level.end());
    const float range = limit(band.noise);
    if (mean * range > *highest && (*lowest) * range * range > mean)
        return false;

    const size_t width = std::min(impulse_median, rows.size());
    const floats usual = running_median(chosen, level, width);
    floats work = level;
    const float noise = median_noise * band.noise;
    const float quiet = quantile(work, 0.25);
    const float long_limit = quiet * max_gain * limit(noise);
    // A receiver's gain may jitter by more than the noise.
    for (size_t i = 0; i < rows.size(); i++)
        work[i] = usual[i] > 0 ? std::abs(level[i] / usual[i] - 1) : 0;
    const float scatter = std::max(noise, sigmas_a_deviation * quantile(work, 0.5));
    const float least =
        std::max(min_impulse, impulse_of_channel_noise * band.channel_noise);
    const float short_limit = std::max(limit(scatter), 1 + least);
    for (size_t i = 0; i < rows.size(); i++) {
        // An off-centre median would take a drift for an impulse.
        const bool at_end = std::min(i, rows.size() - 1 - i) < width / 2;
        const float most = std::max(short_limit, at_end ? 1 + min_impulse_at_end : 0);
        spectra.blanked[rows[i]] =
            level[i] > std::min(usual[i] * most, long_limit) &&
            (chosen.keep != keeping::transients || is_spike(level, i, quiet));
        found |= spectra.blanked[rows[i]] != 0;
    }
    return found;
}

/// For a batch whose band could not be measured: blanks it all if it has only zeros.
inline void blank_silence(batch& spectra)
{
    const bool silent = *std::max_element(spectra.unit.begin(), spectra.unit.end()) == 0;
    if (silent && spectra.faults.rows() == 0)
        spectra.blanked.assign(spectra.rows(), 1);
}

} // namespace gr::gsk::detector
