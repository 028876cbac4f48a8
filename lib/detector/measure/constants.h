#pragma once

// The constants of measuring. detector/constants.h explains the [brackets].

#include "detector/constants.h"

namespace gr::gsk::detector {

// ---- moments.h, products.h and scores.h

/// A channel may lose this share of an estimate. The stand-ins for its cells widen SK by
/// about as much. [lost hops]
constexpr double max_lost_share = 0.25;
/// Products with so many channels above span PSK of up to 22 channels. [~weak psk]
constexpr size_t near_channels = 4, far_channels = 16;
/// Noise is this low once in 100,000, and a zero must not outweigh the rest.
constexpr double min_logged_power = 1e-5;
constexpr size_t min_scored_spectra = 2 * serial_lags.back();
constexpr size_t min_trend_spectra = 5; ///< A line explains most of fewer. [noise]
/// With more spectra, scores would see a line's own correlation. [~long estimates]
constexpr double max_scored_spectra = 1024;
/// Above this N·d, a half-duty signal cannot hide from SK. [~wandering bandpass]
constexpr double max_cycle_shape = 4;
/// Adjacent channels are coupled by 1 with no window, and 1.97 with Hann. [~weak psk]
constexpr float min_window_coupling = 1.1F;
/// The weights of the near channels and of the next one. [~weak psk]
constexpr std::array<float, 2> near_mix{ 0.8F, 0.6F };
/// A score may be off by so many times the band's scatter. [quiet receiver, parkes]
constexpr float scatter_allowed = 2.5F;

// ---- quiet_level.h, steps.h and band_floor.h

constexpr double level_sigmas = 4; ///< The range of noise. [noise, source that returns]
/// The first guesses are the values that one in so many lie below.
constexpr size_t first_level_estimates = 12;   ///< [slow duty]
constexpr size_t first_gain_estimates = 8;     ///< [faint bursts]
constexpr size_t first_gain_channels = 10;     ///< [fast duty, M = 512]
constexpr double level_shape = period_spectra; ///< A level is as precise as a period.
/// A level that is moving remembers so many estimates.
/// [fast duty, M = 32; changing lines]
constexpr double trend_memory = 5;
constexpr size_t drop_estimates = min_lookahead + 1; ///< So many low ones drop a level.
/// After so many periods a sudden rise becomes the level. No scene sets it: longer keeps
/// a changed channel flagged, and shorter lets a long burst in. tests/detect pins it.
constexpr size_t patience = 4;
constexpr double level_lean = 1.5; ///< A level is raised by so many sigmas. [meters, LTE]
/// The band's gain starts at this quantile, lifted by a power of the range of noise, and
/// is then the mean of all that lie within another power of it.
constexpr double quiet_share = 0.15; ///< [pulsed band]
constexpr double quiet_lift = 0.2;   ///< That quantile is 1 sigma low, of the range's 4.
constexpr double quiet_reach = 0.7;  ///< [noise, pulsed band]
/// If more of a hop falls between two visits, its gain has fallen. tests/detect pins it.
constexpr double max_fallen_share = 0.9;
constexpr double gain_step_margin = 1.4; ///< Times the range of noise. [gain steps]
/// An overload moves the floor by 1 dB as a signal 30 dB over it comes on. It only warns.
constexpr double overload_jump = 1.25, overload_peak = 1000;
/// A step exceeds a cell's noise. [comb in a drift scan]
constexpr double step_sigmas = 3;
constexpr double step_noise_sigmas = 2.5; ///< A smaller change of an estimate is noise.
constexpr float max_step_slope = 0.25F;   ///< A trend has twice this. [changing lines]
constexpr size_t median_reach = 8; ///< A channel is held against so many on each side.
constexpr size_t floor_reach = 16; ///< It is wider than the PSK that the scores span.
constexpr double floor_sigmas = 2; ///< The least of 33 normal values is 2.1 low.

// ---- transients.h

/// The median of 17 peaks of noise lies above this quantile about once in 200.
constexpr double raised_share = 0.85;
constexpr float raised_score = 1.04F; ///< It is the same quantile, of the SK score.
constexpr float pulse_sigmas = 4;     ///< Beyond it lies under 1% of a pulse's energy.
constexpr float min_pulse_range = 4; ///< A burst has structure of its own. [solar bursts]

} // namespace gr::gsk::detector
