#include "impulse.h"

#include <numeric>

namespace gr::gsk::detector {
namespace {

/// The z above which a standard normal variable lies with this probability.
float sigmas_of(double probability)
{
    // Newton's method on the logarithm of the tail, which is nearly a parabola.
    double z = std::sqrt(-2 * std::log(probability));
    for (int step = 0; step < 4; step++) {
        const double tail = std::erfc(z / M_SQRT2) / 2;
        z += std::log(tail / probability) * tail * std::sqrt(2 * M_PI) *
             std::exp(z * z / 2);
    }
    return z;
}

float gamma_limit(float relative_scatter, float sigmas)
{
    const float root = 1 + sigmas * relative_scatter / 3;
    return root * root * root;
}

bool blank_dropouts(const band_level& band, batch& spectra)
{
    bool found = false;
    for (size_t row = 0; row < spectra.rows(); row++) {
        if (band.total[row] == 0 && spectra.blanked[row] == 0) {
            spectra.blanked[row] = 1;
            found = true;
        }
    }
    return found;
}

/// Near either end, the median of the first or last `width` values.
std::vector<float>
running_median(const setup& chosen, const std::vector<float>& level, size_t width)
{
    const size_t places = level.size() - width + 1;
    table<float> sorted(width, places);
    for (size_t offset = 0; offset < width; offset++) {
        std::copy_n(&level[offset], places, sorted[offset]);
    }
    sort_columns(chosen, sorted, width, places);
    std::vector<float> median(level.size());
    for (size_t i = 0; i < level.size(); i++) {
        median[i] =
            sorted[(width - 1) / 2][std::min(i - std::min(i, width / 2), places - 1)];
    }
    return median;
}

} // namespace

bool blank_impulses(const setup& chosen, const band_level& band, batch& spectra)
{
    using namespace tuning;
    if (blank_dropouts(band, spectra)) {
        return true;
    }
    std::vector<size_t> rows;
    std::vector<float> level;
    rows.reserve(spectra.rows());
    level.reserve(spectra.rows());
    for (size_t row = 0; row < spectra.rows(); row++) {
        if (spectra.blanked[row] == 0) {
            rows.push_back(row);
            level.push_back(band.level[row]);
        }
    }
    if (rows.size() < least_impulse_spectra) {
        return false;
    }
    const float sigmas = sigmas_of(2 * chosen.pfa * impulse_share);
    // Most batches hold nothing that could pass the limits below.
    const float mean = std::accumulate(level.begin(), level.end(), 0.0F) / level.size();
    const auto [lowest, highest] = std::minmax_element(level.begin(), level.end());
    const float range = gamma_limit(band.noise, sigmas);
    if (mean * range > *highest && (*lowest) * range * range > mean) {
        return false;
    }

    const size_t width = std::min(impulse_median, rows.size());
    const std::vector<float> usual = running_median(chosen, level, width);
    std::vector<float> work(rows.size());
    for (size_t i = 0; i < rows.size(); i++) {
        work[i] = usual[i] > 0 ? std::abs(level[i] / usual[i] - 1) : 0;
    }
    // A receiver's gain may jitter by more than the noise.
    const float noise = median_noise * band.noise;
    const float scatter = std::max(noise, sigmas_a_deviation * quantile(work, 0.5));
    const float least =
        std::max(least_impulse, impulse_of_channel_noise * band.channel_noise);
    const float short_limit = std::max(gamma_limit(scatter, sigmas), 1 + least);
    work = level;
    const float long_limit =
        quantile(work, 0.25) * most_gain * gamma_limit(noise, sigmas);
    bool found = false;
    for (size_t i = 0; i < rows.size(); i++) {
        // An off-centre median would take a drift for an impulse.
        const bool at_end = std::min(i, rows.size() - 1 - i) < width / 2;
        const float limit = std::max(short_limit, at_end ? 1 + least_impulse_at_end : 0);
        if (level[i] > usual[i] * limit || level[i] > long_limit) {
            spectra.blanked[rows[i]] = 1;
            found = true;
        }
    }
    return found;
}

void blank_silence(batch& spectra)
{
    const bool silent = *std::max_element(spectra.unit.begin(), spectra.unit.end()) == 0;
    if (silent && spectra.invalid.rows() == 0) {
        spectra.blanked.assign(spectra.rows(), 1);
    }
}

} // namespace gr::gsk::detector
