#pragma once

// The constants that several stages share. Each stage's own are in its constants.h, and
// those of the noise model in python/gsk/detect/constants.py.
//
// Each has its derivation, or names in [brackets] the scene of benchmarks/scores.py that
// sets it: a score there falls if it is halved, doubled or taken out. [~Scene] marks a
// loose one, whose value matters little, though the scene needs the rule.

#include <array>
#include <cstddef>

namespace gr::gsk::detector {

// ---- The false-alarm budget, which is 2·pfa of pure noise

/// The paper's test gets most. The others look for signals that last or spread, and give
/// up little by being strict.
constexpr double sk_share = 0.85;
/// Of several inputs, the joint test gets half. Limits move with the logarithm of a
/// share, so neither it nor the inputs' own tests would gain much from more.
constexpr double joint_share = 0.5;
constexpr double impulse_share = 0.03; ///< [ADS-B, LTE]
/// A run's evidence must reach this, less ln pfa. The margin pays for 17 searches, and
/// for the length of a false run. [fast duty, M = 512; pulsed band]
constexpr double run_margin = 6.5;
/// A run across channels must reach so much more. [sweep, meters]
constexpr float channel_run_margin = 1.5F;
constexpr float min_run_channels = 3; ///< No narrower source makes a run. [sweep]
constexpr float gap_cost = 5;         ///< The evidence that splits a run. [LTE]

// ---- Lengths. Evidence grows with spectra, so a larger M needs fewer estimates.

/// A calibration period has 4,096 spectra, which fix a level to 1.6%. But a median needs
/// at least 8 estimates, and the wait is cut to 32 so long as that leaves 512 spectra.
constexpr size_t period_spectra = 4096, min_period_spectra = 512;
constexpr size_t min_period = 8, usual_period = 32;
/// An estimate gives at most 2.1 of the 13 that a run needs, so a run shows within 7
/// estimates. The look ahead is cut where it would hold over 768 spectra, but not below
/// the 2 estimates that confirm a drop of the level.
constexpr size_t max_lookahead = 6, min_lookahead = 2, lookahead_spectra = 768;
constexpr size_t max_parts = 16; ///< The widest vector has so many floats.
/// The spectra that are conditioned together. The least is twice impulse_median, and the
/// most fill half a second-level cache at 1,024 channels.
constexpr size_t min_batch = 32, max_batch = 128;
constexpr size_t max_cached_laws = 128; ///< It bounds memory, and moves no flag.

// ---- What the stages take a band, a source and a change to be

constexpr size_t band_groups = 16; ///< The band's level is the mean of so many groups.
/// Fewer channels cannot tell a change of the band from noise. [few channels]
constexpr size_t min_band_channels = band_groups;
/// A statistic of the band is taken from a sample of its channels.
constexpr size_t centre_channels = 128; ///< They fix a median to a tenth of a sigma.
constexpr size_t gain_channels = 512;   ///< They fix the gain far better than a level.
constexpr size_t median_cells = 1024;   ///< They fix a median to 0.04 sigmas.
/// A variance of n channels may be high by this over √n through chance. [weak psk]
constexpr double scatter_margin = 4;
constexpr double sigmas_a_quartile = 1 / 0.6745; ///< As in the normal law.
constexpr size_t narrow_reach = 3; ///< A narrow source spreads so far. [radiosondes]
/// A level up to so many times the floor holds no source. [parkes, line beside carrier]
constexpr float at_floor = 1.3F;
/// A smaller change of power is drift, however significant. [parkes, crowded band]
constexpr float min_rise = 0.1F;
constexpr double max_ratio = 1e6;    ///< It keeps evidence within the range of float.
constexpr float max_gain = 4.0F / 3; ///< A larger change may be a burst. [LTE]
constexpr double max_drift = 0.15;   ///< The rms gain within a batch. [faint bursts]
/// Beside a spike, the excess is under this share of its own. [~solar bursts]
constexpr float spike_shoulder = 0.25F;
/// An estimate with a smaller share of its spectra left is not trusted. [dropouts]
constexpr double min_kept_share = 0.25;
/// From this N·d a single cell can be judged, as cutting off the top then biases little.
constexpr double min_sifted_shape = 8;
/// From this N·d the sky is followed. A noisier cell hides a change of min_rise.
constexpr double min_sky_shape = 64;
/// Between them, these lags see a half-duty signal of any period from 2 to 32 spectra.
/// The parts see longer ones. Each one counts. [half duty]
constexpr std::array<size_t, 4> serial_lags{ 1, 2, 4, 8 };
/// The frames for which phase is remembered. Each is 8 times the last, so one is always
/// within 3 times of the span for which a drifting spur holds its phase. [drifting spurs]
constexpr std::array<double, 5> spur_memories{ 1 << 8, 1 << 11, 1 << 14, 1 << 17, 1e300 };
constexpr float max_score = 3;     ///< Scores stop here, and the sk test takes over.
constexpr size_t score_knots = 13; ///< The law is tabulated half a sigma apart.

} // namespace gr::gsk::detector
