#pragma once

// The constants of conditioning. detector/constants.h explains the [brackets].

#include "detector/constants.h"

namespace gr::gsk::detector {

// ---- band_level.h

/// A group is steady up to (ratio + spectra / batch) times the lower quartile's variance.
constexpr float steady_group_ratio = 2;    ///< [short pulses, averaged spectra]
constexpr float steady_group_spectra = 50; ///< [LTE, averaged spectra]
/// An interquartile mean has 1.195 times the variance of a mean. This over the number of
/// channels adds to that, as a window correlates narrow groups. [~few channels]
constexpr double cost_of_trimming = 1.2, narrow_band_channels = 12;

// ---- impulse.h and repair.h

constexpr size_t impulse_passes = 2;      ///< [LTE]
constexpr size_t impulse_median = 17;     ///< In spectra. [gain jitter, LTE]
constexpr size_t min_impulse_spectra = 5; ///< So many outvote two impulses.
/// A median of 17 adds π/34 to the variance, and the rest is margin. [ADS-B, LTE]
constexpr float median_noise = 1.1F;
constexpr float sigmas_a_deviation = 1.5F; ///< 1.48, for a median absolute deviation.
/// A smaller jump of the band is gain, and so is one under a share of a channel's noise.
constexpr float min_impulse = 0.05F;              ///< [small jumps]
constexpr float impulse_of_channel_noise = 0.25F; ///< [small jumps, dense impulses]
constexpr float min_impulse_at_end = 0.15F; ///< At either end of a batch. [~hydrogen]

// ---- gain.h

/// A line explains this of a drift, 3/4 of a step.
constexpr double straight_share = 0.9;
/// The margins of the F test, whose σ is itself an estimate. [~noise]
constexpr double drift_ratio = 1.5, drift_sigmas = 5;
constexpr float gain_trim_sigmas = 3; ///< A channel further from the median is left out.

// ---- sky.h, smooth_change.h and smoothing.h

constexpr size_t sky_rows = min_batch; ///< The spectra of one fit.
constexpr size_t sky_context = 3;     ///< Rows kept, to give the next step a median of 5.
constexpr size_t min_sky_rows = 5;    ///< They give the ends two medians to go by.
constexpr size_t rows_a_sky_term = 2; ///< [drift scans]
constexpr size_t first_sky_terms = 2; ///< Any change of the sky has a slope or a bend.
constexpr size_t max_sky_terms = 16;  ///< As many as the longest fit needs.
constexpr size_t min_sky_group = 4;   ///< The channels in a group.
constexpr float jump_sigmas = 2;      ///< A group has moved beyond this. [hydrogen]
/// A step is sudden beyond 7 sigmas of a cell, which are 5 of a step. [averaged spectra]
constexpr float sudden_sigmas = 7;
/// A greater change from one spectrum to the next is a burst. [dispersed pulses]
constexpr float fastest_sky = 0.2F;
/// A channel with more sudden steps, or a worse fit, is not described by the model.
constexpr float max_sudden_share = 1.0F / 6; ///< [~hydrogen]
constexpr float rough_sigmas = 5;            ///< [hydrogen]
constexpr float max_misfit = 0.05F;  ///< Over the fitted variance. Random change has 2.
constexpr float sharpest_sky = 0.6F; ///< A line of 5 channels stands so far off a median.
/// The scatter of a detail times the root of its step: the first on white noise, and the
/// others behind a window.
constexpr std::array<float, 2> detail_noise{ 0.65F, 0.55F };
constexpr size_t wobble_reach = 4;       ///< In channels. [~hydrogen]
constexpr float wobble_sigmas = 3;       ///< [hydrogen]
constexpr float sky_sigmas = 3.2F;       ///< A smaller detail is dropped. [drift scans]
constexpr float clear_sky_sigmas = 5.5F; ///< Noise has it in one detail of 2·10⁷.

} // namespace gr::gsk::detector
