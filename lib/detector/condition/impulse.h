#pragma once

// The `impulse` switch: blanks single spectra, so that the rest of an estimate stays
// usable.
//
// Method: Hampel's filter on the level of the band (band_level.h).
// Formula: a spectrum is blanked if
//     level > median(17 levels around it) · (1 + z·σ/3)³,
// which is Wilson and Hilferty's limit of a gamma variable with the relative scatter σ,
// at z sigmas. So is one over 4/3 · (1 + z·σ/3)³ times the batch's lower quartile, since
// long or dense impulses lift the median itself; and one with no power at all. False
// alarms: z leaves at most tuning::impulse_share of the budget of 2·pfa.

#include "band_level.h"

#include <numeric>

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

/// Near either end, the median of the first or last `width` values.
inline floats running_median(const setup& chosen, const floats& level, size_t width)
{
    const size_t places = level.size() - width + 1;
    table<float> sorted(width, places);
    for (size_t offset = 0; offset < width; offset++)
        std::copy_n(&level[offset], places, sorted[offset]);
    sort_columns(*chosen.simd, sorted, width, places);
    floats median(level.size());
    for (size_t i = 0; i < level.size(); i++)
        median[i] =
            sorted[(width - 1) / 2][std::min(i - std::min(i, width / 2), places - 1)];
    return median;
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
    if (found || rows.size() < least_impulse_spectra)
        return found;
    const auto limit = [z = sigmas_of(2 * chosen.pfa * impulse_share)](float scatter) {
        return std::pow(1 + z * scatter / 3, 3.0F);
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
    const float long_limit = quantile(work, 0.25) * most_gain * limit(noise);
    // A receiver's gain may jitter by more than the noise.
    for (size_t i = 0; i < rows.size(); i++)
        work[i] = usual[i] > 0 ? std::abs(level[i] / usual[i] - 1) : 0;
    const float scatter = std::max(noise, sigmas_a_deviation * quantile(work, 0.5));
    const float least =
        std::max(least_impulse, impulse_of_channel_noise * band.channel_noise);
    const float short_limit = std::max(limit(scatter), 1 + least);
    for (size_t i = 0; i < rows.size(); i++) {
        // An off-centre median would take a drift for an impulse.
        const bool at_end = std::min(i, rows.size() - 1 - i) < width / 2;
        const float most = std::max(short_limit, at_end ? 1 + least_impulse_at_end : 0);
        spectra.blanked[rows[i]] = level[i] > std::min(usual[i] * most, long_limit);
        found |= spectra.blanked[rows[i]] != 0;
    }
    return found;
}

/// For a batch whose band could not be measured: blanks it all if it has only zeros.
inline void blank_silence(batch& spectra)
{
    const bool silent = *std::max_element(spectra.unit.begin(), spectra.unit.end()) == 0;
    if (silent && spectra.invalid.rows() == 0)
        spectra.blanked.assign(spectra.rows(), 1);
}

} // namespace gr::gsk::detector
