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
constexpr float faint_peak_weight = 1.4F;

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
    const auto way = [&](size_t index) { return evidence + index * channels; };
    std::vector<float> one(channels);
    std::vector<float> other(channels);
    side(estimate, sk_score, -1, way(0));
    side(estimate, untrended_score, 1, way(1));

    // The powers of Gaussian channels are never anticorrelated. Those of a signal with a
    // constant envelope are, since what one channel gains the others lose.
    side(estimate, near_score, -1, one.data());
    // A channel whose own SK is plainly low needs no help, and must not accuse the
    // others.
    for (size_t c = 0; c < channels; ++c) {
        const float own = std::abs(way(0)[c]) < 2.5F ? way(0)[c] : 0;
        other[c] = 0.85F * one[c] + 0.5F * smaller(larger(own, -1.5F), 1.5F);
    }
    pool(other, estimate, 3, way(2));
    side(estimate, far_score, -1, other.data());
    for (size_t c = 0; c < channels; ++c)
        one[c] = 0.6F * one[c] + 0.8F * other[c];
    pool(one, estimate, 8, way(3));

    // Nor are they anticorrelated in time.
    float* const slow = way(pooled_ways + 1);
    float* const smooth = way(pooled_ways + 2);
    side(estimate, log_score, -1, way(pooled_ways));
    side(estimate, block_score, 1, slow);
    std::fill_n(smooth, channels, 0);
    for (size_t lag = 0; lag < serial_lags.size(); ++lag) {
        side(estimate, serial_score + lag, -1, way(pooled_ways + 3 + lag));
        side(estimate, serial_score + lag, 1, one.data());
        constexpr std::array<float, serial_lags.size()> weight{ 0, 0.55F, 0.73F, 0.4F };
        for (size_t c = 0; c < channels; ++c)
            smooth[c] += weight[lag] * one[c];
    }

    // A narrow line is positively correlated, above all at the first lag, which is left
    // out, and on its slopes. So that counts only at peaks, and not at bright ones, where
    // switching shows as two levels of power.
    std::vector<float> first_lag(channels);
    side(estimate, serial_score, 1, first_lag.data());
    std::vector<float> for_groups(channels);
    const double contrast = 1 + std::max(0.05, 5.0 * estimate.level_noise);
    for (size_t c = 0; c < channels; ++c) {
        const double level = estimate.level[c];
        const double around =
            std::max(level_beside(estimate, c, 1), level_beside(estimate, c, 2));
        if (!estimate.slow_cycles || estimate.height[c] > bright || 2 * level < around)
            slow[c] = smooth[c] = 0;
        const bool faint_peak = estimate.height[c] < faint && 1.1 * level > around &&
                                level > contrast * level_beside(estimate, c, 3);
        // A line so faint has too little correlation to matter, so the first lag may
        // count.
        if (faint_peak && estimate.slow_cycles) {
            slow[c] = 0.88F * slow[c] + 0.42F * first_lag[c];
            smooth[c] = 0.82F * smooth[c] + 0.57F * first_lag[c];
        }
        one[c] = estimate.silent[c] ? 0 : 1;
        other[c] = faint_peak ? faint_peak_weight * sought_score : sought_score;
        for_groups[c] =
            estimate.height[c] > hump ? faint_peak_weight * sought_score : sought_score;
    }
    for (size_t index = 0; index < ways; ++index) {
        float* __restrict score = way(index);
        const float* weight = index == 2 || index == 3 ? for_groups.data() : other.data();
        for (size_t c = 0; c < channels; ++c)
            score[c] = smaller(score[c], largest_score);
        for (size_t c = 0; c < channels; ++c)
            score[c] = (score[c] * one[c] - sought_score / 2) * weight[c];
    }
}

} // namespace gr::gsk::detector
