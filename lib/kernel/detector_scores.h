// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector_products.h"

//! The statistics behind the pooled and cycle tests, for one estimate at a time.
namespace gr::gsk::detector {

//! On noise each is standard normal, or narrower.
enum score : uint8_t {
    sk_score,
    untrended_score, //!< SK without what a straight line in time explains
    near_score, //!< covariance with nearby channels: what the SK of their sum adds to
                //!< theirs
    far_score,
    log_score,   //!< the mean logarithm, which is low if power has two levels
    block_score, //!< the SK of sums of several spectra, against that of single ones
    serial_score //!< and on: correlation with earlier spectra, at each of serial_lags
};
constexpr size_t score_kinds = serial_score + serial_lags.size();

struct summed_estimate {
    size_t channels, blocks;
    const float* moments;     //!< (product, channel)
    const float* block_means; //!< (block, channel)
    const double* block_rows; //!< (block)
};

//! What noise would give.
struct noise_model {
    double coupling; //!< channels for each independent one
    double log_mean;
    double log_deviation; //!< 0 to leave out the scores of the logarithm and of blocks
};

//! Writes `scores` (score, channel). In place of the scores of SK it leaves the
//! variances.
void find_scores(const summed_estimate& estimate,
                 const noise_model& noise,
                 float* scores);

//! Maps each value to its place among ascending `knots`, counted from 0. NaN is the
//! middle.
void place_among(
    const float* values, size_t count, const float* knots, size_t length, float* out);

//! The ways in which a lasting signal can show: those of the pooled test, then the cycle
//! test's.
enum way : uint8_t {
    sk_low,
    sk_high,
    narrow_group,
    wide_group,
    short_pulses,
    two_levels,
    slow_cycle,
    fast_cycle,
    alternating //!< and on: negative correlation at each of serial_lags, which no noise
                //!< has
};
constexpr size_t pooled_ways = two_levels;
constexpr size_t ways = alternating + serial_lags.size();

struct scored_estimate {
    size_t channels;
    const float* scores;  //!< (score, channel)
    const float* allowed; //!< (2, score) what clean channels may show, below and above 0
    const double* level;  //!< (channel) the quiet level
    const float* height;  //!< (channel) that level over the floor of the band
    const bool* silent;   //!< (channel) where the scores are to count as 0
    float scale;          //!< multiplies every score
    float coupling;
    float level_noise; //!< the relative scatter of a level
    bool slow_cycles;  //!< whether to look for positive correlation in time
};

//! The score of the signal looked for. Half of it is the least that can be found.
constexpr float sought_score = 0.8F;

//! Writes `evidence` (way, channel): log-likelihood ratios of interference against noise.
void weigh_scores(const scored_estimate& estimate, float* evidence);

} // namespace gr::gsk::detector
