#pragma once

// The constants of the tests. detector/constants.h explains the [brackets]. "× floor"
// marks a quiet level as a multiple of the band's floor, which is `estimate::over_floor`.

#include "detector/constants.h"

namespace gr::gsk::detector {

// ---- bright.h

constexpr size_t min_floor_reach = 8; ///< Twice a carrier's width in channels.
constexpr size_t floor_groups = 8;    ///< The groups within a reach. [bandpasses]
/// An RTL-SDR ripples by 1 dB within a hop, which has at least so many channels.
constexpr double max_ripple = 0.26, ripple_reach = 128;
constexpr double min_edge = 0.8; ///< An edge has this share of the dB. [bandpasses]
/// A bandpass rises so far over its median. [bandpasses]
constexpr double widest_bulge = 3;
/// Across the hops of a sweep the margin is 2 dB, as their gains may differ.
constexpr float min_over_hops = 1.6F;

// ---- power.h

/// The rise looked for is √8 sigmas of a part, and at most the level itself.
constexpr float rise_sigmas_squared = 8; ///< [sweep, averaged spectra]
constexpr float max_sought_rise = 1;     ///< [LTE, meters]
/// A line narrower than a channel is correlated in time, so its parts scatter more.
constexpr float bright_line = 2;                  ///< × floor. [slow duty, M = 512]
constexpr float trust_in_bright_lines = 1.0F / 3; ///< [slow duty, M = 512]
/// With so many times a run's evidence, a rise explains the scores. [slow duty, M = 32]
constexpr float certain_rise = 2.5F;
constexpr float sweep_hop = 2.5F;  ///< A sweep pays it to change channel. [crowded band]
constexpr float gap_evidence = -1; ///< A part with less is a gap in a run. [crowded band]
constexpr size_t joined_parts = 4; ///< Midway between one part and all. [~meters]
/// A look further ahead moves no score, and takes time.
constexpr size_t rise_lookahead_spectra = 128;

// ---- pooled.h, cycle.h and score_runs.h

/// The shift looked for. Half of it is the least that can be found. [pulses, M = 32]
constexpr float sought_score = 0.8F;
constexpr float sought_in_groups = 1.5F; ///< The shift across channels. [hydrogen]
/// Evidence counts for so much more on a hump, and on a faint peak. [weak fast duty]
constexpr float favoured_weight = 1.4F;
constexpr float hump = 1.2F;   ///< × floor, or more. [parkes; psk, M = 32]
constexpr float faint = 1.65F; ///< × floor, or less. [weak fast duty, random keying]
/// A faint peak's neighbours may be so many times as high. [fast duty, M = 512]
constexpr float faint_slope = 1.1F;
/// It stands over the channels three away by this share and these sigmas.
/// [pulses, M = 512]
constexpr float min_contrast = 0.05F, contrast_sigmas = 5;
/// Correlation in time accuses no channel that is brighter, or on a steeper slope.
constexpr float max_correlated = 3; ///< × floor. [weak fast duty; fast duty, M = 32]
constexpr float steep_slope = 0.5F; ///< Times its neighbours. [~fast duty, M = 32]
constexpr size_t wide_reach = 8;    ///< Wide PSK spreads so far. [psk, weak psk]
/// A channel's own SK score joins its neighbours' sum only under the first, and counts
/// for no more than the second. [line beside carrier; psk, M = 32]
constexpr float plain_score = 2.5F, max_own_score = 1.5F;
/// The weights of the sums in the headers of these tests. Their squares add up to 1.
constexpr std::array<float, 3> pulse_mix{ 0.6F, 0.65F, 0.4F };  ///< [weak pulses]
constexpr std::array<float, 2> narrow_mix{ 0.85F, 0.5F };       ///< [quiet receiver]
constexpr std::array<float, 2> wide_mix{ 0.6F, 0.8F };          ///< [parkes, weak psk]
constexpr std::array<float, 3> cycle_mix{ 0.55F, 0.73F, 0.4F }; ///< [fast duty, M = 32]
constexpr std::array<float, 2> faint_cycle_mix{ 0.82F, 0.57F }; ///< [~fast duty, M = 512]
constexpr std::array<float, 2> faint_slow_mix{ 0.88F, 0.42F };  ///< [~weak fast duty]

// ---- skirt.h

constexpr size_t persistent_skirt = 8; ///< The most channels. [parkes]
constexpr size_t transient_skirt = 4;  ///< Beside a burst. [~weak slow duty]
constexpr float skirt_sigmas = 2;      ///< [pulses, M = 32]
constexpr float brightest_skirt = 3; ///< × floor. More may be a line. [radiosondes, LTE]
/// A line begins where the excess over the floor falls to under 1 / cliff, and the next
/// channel keeps over `plateau` of that. [radiosondes, line beside carrier]
constexpr float cliff = 2, plateau = 0.7F;
constexpr float rise_together_sigmas = 1.2F; ///< [weak sweep, meters]
/// A window leaks a peak into the next channel, which then needs less evidence.
constexpr float leaking_coupling = 1.4F; ///< Midway between no window and Hann.
/// A peak has this share of the excess of the channel behind it.
/// [weak psk, weak fast duty]
constexpr float leaking_peak = 0.6F;
/// Of the usual. [weak carrier; pulses, M = 32]
constexpr float leaking_margin = 1.0F / 3;
constexpr float leaking_sigmas = -0.5F; ///< For rise_together_sigmas. [~weak slow duty]

// ---- spur.h

constexpr double spur_step = spur_memories[0]; ///< The frames between searches.
/// A sum of two z² has a longer tail, and must reach ln(1 + cost) more.
constexpr double second_lag_cost = 3;
/// Both are 1 for a carrier, and at most 1/8 and 0.3 for the edge of a line.
constexpr double lasting_share = 0.6, coherent_share = 0.6;
constexpr double narrow_spur = 2; ///< Times the channels around it. [drifting spurs]
/// Once found, a spur needs only this share of the evidence. [drifting spurs]
constexpr double held_spur_cost = 0.6;
constexpr double spur_skirt_sigmas = 3; ///< [weak spurs]
/// Earlier estimates can tell of a spur that would stand so high in them.
constexpr double telling_sigmas = 6;
constexpr double gone_share = 0.3; ///< A spur so much weaker has gone. [~spur that stops]
constexpr size_t spur_channels = 256; ///< So many fix the usual z² to 10%.

} // namespace gr::gsk::detector
