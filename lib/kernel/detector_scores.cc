// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_scores.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace gr::gsk::detector {
namespace {

constexpr float least_spectra = 16; // for a correlation to be near normal
constexpr double uncoupled = 1.1;
constexpr float largest_score = 3; // so that no estimate starts a run on its own
constexpr float hump = 1.2F;       // heights, over the floor of the band
constexpr float faint = 1.65F;
constexpr float bright = 3;
// Noise seldom makes a hump or a narrow peak, so a source there needs less proof.
constexpr float raised_weight = 1.4F;

struct block_fit {
    std::vector<float> slope, between;
    float freedom = -1;
};

//! The parts of the variance that lie along a straight line, and between blocks.
GSK_INLINE block_fit fit_blocks(const summed_estimate& estimate, double kept)
{
    const size_t channels = estimate.channels;
    double middle = 0;
    double squares = 0;
    for (size_t block = 0; block < estimate.blocks; ++block) {
        const auto time = static_cast<double>(block);
        middle += estimate.block_rows[block] * time / kept;
        squares += estimate.block_rows[block] * time * time;
    }
    const double norm =
        std::sqrt(std::max(squares - kept * middle * middle, 1e-9) * kept);
    block_fit fit{ std::vector<float>(channels), std::vector<float>(channels) };
    for (size_t block = 0; block < estimate.blocks; ++block) {
        const auto rows = static_cast<float>(estimate.block_rows[block]);
        const auto weight =
            static_cast<float>(rows * (static_cast<double>(block) - middle) / norm);
        fit.freedom += rows > 0 ? 1 : 0;
        const float* __restrict mean = estimate.block_means + block * channels;
        float* __restrict slope = fit.slope.data();
        float* __restrict between = fit.between.data();
        for (size_t c = 0; c < channels; ++c) {
            slope[c] += weight * (mean[c] - 1);
            between[c] += rows * (mean[c] - 1) * (mean[c] - 1);
        }
    }
    return fit;
}

//! Scores a sum of correlations with the channels `low` to `high` above.
GSK_INLINE void score_covariance(const float* sums,
                                 const std::vector<float>& spread,
                                 size_t channels,
                                 std::pair<size_t, size_t> span,
                                 float independent_spectra,
                                 float* __restrict out)
{
    for (size_t above = span.first; above <= span.second; ++above)
        for (size_t c = 0; c < channels; ++c)
            out[c] += spread[c + above];
    for (size_t c = 0; c < channels; ++c)
        if (out[c] > 0)
            out[c] = sums[c] * std::sqrt(independent_spectra * spread[c] / out[c]);
}

//! Pools each score with those within `reach`, on the same hump or stretch of floor.
void pool(const std::vector<float>& scores,
          const scored_estimate& estimate,
          size_t reach,
          float* out)
{
    const size_t channels = estimate.channels;
    std::vector<float> scale(2 * reach + 2);
    for (size_t count = 1; count < scale.size(); ++count)
        scale[count] =
            1 / std::sqrt(static_cast<float>(count - 1) * estimate.coupling + 1);
    std::vector<double> running(channels + 1);
    for (size_t c = 0; c < channels; ++c)
        running[c + 1] = running[c] + scores[c];
    for (size_t start = 0, end = 0; start < channels; start = end) {
        while (end < channels &&
               (estimate.height[end] > hump) == (estimate.height[start] > hump))
            ++end;
        for (size_t c = start; c < end; ++c) {
            const size_t low = std::max(c, start + reach) - reach;
            const size_t high = std::min(c + reach + 1, end);
            out[c] = static_cast<float>(running[high] - running[low]) * scale[high - low];
        }
    }
}

//! Writes how far a score lies beyond what is allowed, on one side.
GSK_INLINE void
side(const scored_estimate& estimate, size_t kind, float sign, float* __restrict out)
{
    const float* __restrict scores = estimate.scores + kind * estimate.channels;
    const float offset = estimate.allowed[sign > 0 ? score_kinds + kind : kind];
    const float scale = estimate.scale;
    for (size_t c = 0; c < estimate.channels; ++c)
        out[c] = smaller(larger((sign * scores[c] - offset) * scale, -largest_score),
                         largest_score);
}

//! The greater of the levels so many channels to either side.
GSK_INLINE double level_beside(const scored_estimate& estimate, size_t c, size_t distance)
{
    return std::max(c >= distance ? estimate.level[c - distance] : 0,
                    c + distance < estimate.channels ? estimate.level[c + distance] : 0);
}

//! The powers of Gaussian channels are never anticorrelated. Those of a signal with a
//! constant envelope are, since what one channel gains the others lose. Needs the way
//! sk_low.
GSK_INLINE void score_groups(const scored_estimate& estimate, float* scores)
{
    const size_t channels = estimate.channels;
    std::vector<float> nearby(channels);
    std::vector<float> mixed(channels);
    side(estimate, near_score, -1, nearby.data());
    // A channel whose own SK is plainly low needs no help, and must not accuse the
    // others.
    for (size_t c = 0; c < channels; ++c) {
        const float low = scores[sk_low * channels + c];
        const float own = std::abs(low) < 2.5F ? low : 0;
        mixed[c] = 0.85F * nearby[c] + 0.5F * smaller(larger(own, -1.5F), 1.5F);
    }
    pool(mixed, estimate, 3, scores + narrow_group * channels);
    side(estimate, far_score, -1, mixed.data());
    for (size_t c = 0; c < channels; ++c)
        mixed[c] = 0.6F * nearby[c] + 0.8F * mixed[c];
    pool(mixed, estimate, 8, scores + wide_group * channels);
}

/*!
 * Scores positive correlation in time, and marks the narrow faint peaks. Needs the way
 * sk_high.
 *
 * A narrow line is correlated too, above all at the first lag and on its slopes. So only
 * peaks count, the first lag only where a line would be too faint to show it, and nothing
 * where a source is bright enough to show two levels of power.
 */
GSK_INLINE void score_persistence(const scored_estimate& estimate,
                                  float* scores,
                                  std::vector<uint8_t>& faint_peaks)
{
    const size_t channels = estimate.channels;
    std::array<std::vector<float>, serial_lags.size()> lag;
    for (size_t index = 0; index < lag.size(); ++index) {
        lag[index].resize(channels);
        side(estimate, serial_score + index, 1, lag[index].data());
    }
    float* slow = scores + slow_cycle * channels;
    float* fast = scores + fast_cycle * channels;
    float* pulses = scores + short_pulses * channels;
    side(estimate, block_score, 1, slow);

    const double contrast = 1 + std::max(0.05, 5.0 * estimate.level_noise);
    for (size_t c = 0; c < channels; ++c) {
        const double level = estimate.level[c];
        const double around =
            std::max(level_beside(estimate, c, 1), level_beside(estimate, c, 2));
        const bool is_faint = estimate.height[c] < faint && 1.1 * level > around;
        faint_peaks[c] =
            is_faint && level > contrast * level_beside(estimate, c, 3) ? 1 : 0;
        fast[c] = 0.55F * lag[1][c] + 0.73F * lag[2][c] + 0.4F * lag[3][c];
        pulses[c] = 0;
        if (!estimate.slow_cycles || estimate.height[c] > bright || 2 * level < around) {
            slow[c] = fast[c] = 0;
        } else if (is_faint) {
            slow[c] = 0.88F * slow[c] + 0.42F * lag[0][c];
            fast[c] = 0.82F * fast[c] + 0.57F * lag[0][c];
            // The SK of sums of a few spectra.
            pulses[c] = 0.6F * scores[sk_high * channels + c] + 0.65F * lag[0][c] +
                        0.4F * lag[1][c];
        }
    }
}

} // namespace

GSK_CLONES void
find_scores(const summed_estimate& estimate, const noise_model& noise, float* scores)
{
    const size_t channels = estimate.channels;
    const auto moment = [&](size_t kind) { return estimate.moments + kind * channels; };
    const auto out = [&](size_t kind) { return scores + kind * channels; };
    const auto kept = static_cast<float>(
        std::accumulate(estimate.block_rows, estimate.block_rows + estimate.blocks, 0.0));
    std::fill_n(scores, score_kinds * channels, 0);
    std::copy_n(moment(second), channels, out(sk_score));
    std::copy_n(moment(second), channels, out(untrended_score));
    if (kept <= 4)
        return;

    // A spectral line that drifts through the beam has a trend, and is no interference.
    const block_fit fit = fit_blocks(estimate, kept);
    for (size_t c = 0; c < channels; ++c)
        out(untrended_score)[c] =
            larger(0, moment(second)[c] - fit.slope[c] * fit.slope[c]) * (kept - 1) /
            (kept - 2);
    if (kept < least_spectra)
        return;

    std::vector<float> spread(channels + far_span.second);
    for (size_t c = 0; c < channels; ++c)
        spread[c] = larger(moment(second)[c], 0);
    const float independent = kept / static_cast<float>(noise.coupling);
    score_covariance(
        moment(near), spread, channels, near_span, independent, out(near_score));
    score_covariance(
        moment(far), spread, channels, far_span, independent, out(far_score));

    const float root = std::sqrt(kept);
    // Without a window to correlate them, adjacent channels can tell as much as the
    // others.
    for (size_t c = 0; c < channels && noise.coupling < uncoupled; ++c)
        out(near_score)[c] =
            0.8F * out(near_score)[c] + 0.6F * root * moment(neighbour)[c];
    const float frame = std::min(kept, static_cast<float>(max_frame_rows));
    for (size_t lag = 0; lag < serial_lags.size(); ++lag) {
        // Taking out the mean leaves a little negative correlation.
        const float bias =
            (frame - static_cast<float>(serial_lags[lag])) / (frame * frame);
        for (size_t c = 0; c < channels; ++c)
            out(serial_score + lag)[c] = (moment(serial + lag)[c] + bias) * root;
    }
    if (noise.log_deviation == 0)
        return;

    // The fourth root of a chi-square is near normal.
    const float scale = (1 - 1 / kept) / fit.freedom;
    const float mean = 1 - 3 / (16 * fit.freedom);
    const float sharpness = std::sqrt(8 * fit.freedom);
    // What the correlation of adjacent spectra adds to it is taken out again.
    const float adjacent =
        (1 - (fit.freedom + 1) / kept) * std::sqrt(2 * fit.freedom / kept);
    const float rest = 1 / std::sqrt(1 - adjacent * adjacent);
    const auto log_mean = static_cast<float>(noise.log_mean);
    const auto log_scale = static_cast<float>(1 / noise.log_deviation);
    for (size_t c = 0; c < channels; ++c)
        if (spread[c] > 0) {
            out(log_score)[c] = (moment(logarithm)[c] - log_mean) * log_scale;
            const float root_ratio =
                std::sqrt(std::sqrt(fit.between[c] * scale / spread[c]));
            out(block_score)[c] = ((root_ratio - mean) * sharpness -
                                   adjacent * larger(out(serial_score)[c], 0)) *
                                  rest;
        }
}

GSK_CLONES void place_among(const float* __restrict values,
                            size_t count,
                            const float* knots,
                            size_t length,
                            float* __restrict out)
{
    std::fill_n(out, count, 0);
    for (size_t knot = 0; knot + 1 < length; ++knot) {
        const float start = knots[knot];
        const float width = std::max(knots[knot + 1] - start, 1e-30F);
        const float scale = 1 / width;
        for (size_t i = 0; i < count; ++i)
            out[i] += smaller(larger((values[i] - start) * scale, 0), 1);
    }
    for (size_t i = 0; i < count; ++i)
        out[i] = std::isnan(values[i]) ? static_cast<float>(length - 1) / 2 : out[i];
}

GSK_CLONES void weigh_scores(const scored_estimate& estimate, float* evidence)
{
    const size_t channels = estimate.channels;
    const auto row = [&](size_t index) { return evidence + index * channels; };
    side(estimate, sk_score, -1, row(sk_low));
    side(estimate, untrended_score, 1, row(sk_high));
    side(estimate, log_score, -1, row(two_levels));
    for (size_t lag = 0; lag < serial_lags.size(); ++lag)
        side(estimate, serial_score + lag, -1, row(alternating + lag));
    score_groups(estimate, evidence);
    std::vector<uint8_t> faint_peaks(channels);
    score_persistence(estimate, evidence, faint_peaks);

    std::vector<float> heard(channels);
    std::vector<float> alone(channels);
    std::vector<float> in_group(channels);
    for (size_t c = 0; c < channels; ++c) {
        heard[c] = estimate.silent[c] ? 0 : 1;
        alone[c] = sought_score * (faint_peaks[c] != 0 ? raised_weight : 1);
        in_group[c] = sought_score * (estimate.height[c] > hump ? raised_weight : 1);
    }
    for (size_t index = 0; index < ways; ++index) {
        float* __restrict score = row(index);
        const auto& weight =
            index == narrow_group || index == wide_group ? in_group : alone;
        for (size_t c = 0; c < channels; ++c)
            score[c] = smaller(score[c], largest_score);
        for (size_t c = 0; c < channels; ++c)
            score[c] = (score[c] * heard[c] - sought_score / 2) * weight[c];
    }
}

} // namespace gr::gsk::detector
