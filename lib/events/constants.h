#pragma once

// The constants of the tracker. Those that group its tracks are in python/gsk/events/.
// tests/events/ has the scenes that set them.
// An "excess" is power over the floor, less 1, and a "level" is an excess.

#include <cstddef>

namespace gr::gsk::events {

// The floor
constexpr size_t priming_estimates = 16;  ///< Read ahead, to know the floor at the start.
constexpr size_t priming_cells = 1 << 22; ///< A wide band holds fewer.
constexpr double floor_memory = 64;       ///< Estimates.
constexpr double habit_memory = 512;      ///< Far longer than a run of false alarms.
constexpr double held_share = 0.2; ///< Flagged so often with no rise, it holds a source.
constexpr size_t floor_neighbours = 8; ///< Quiet channels on each side.
constexpr size_t crowd_reach = 16;    ///< Channels, on each side of one that seems quiet.
constexpr double crowded_share = 0.2; ///< Of those may hold a source: two carriers.
constexpr size_t min_band = 16;       ///< Channels that can tell the band's gain.
constexpr size_t sampled_channels = 256; ///< Their median has a twelfth of the noise.
constexpr double sudden_share = 0.25;    ///< Newly flagged at once: no change of gain.
constexpr double min_variance = 1e-12;   ///< Of a float's last digits.

// Sightings
constexpr double edge_sigmas = 3;   ///< A channel under this may be noise.
constexpr double body_sigmas = 2;   ///< The channels of a source average more.
constexpr double clear_sigmas = 5;  ///< A source over this has a shape.
constexpr double edge_share = 0.01; ///< Of its power lies beyond each edge.
constexpr double deep_valley = 30;  ///< 15 dB. FSK has less; adjacent stations have more.
constexpr double plain_valley = 3;  ///< Enough if it holds only leakage or noise.
constexpr double max_ripple = 1;    ///< An unflagged valley within 3 dB is the floor.
constexpr double like_tones = 6;    ///< The tones of FSK differ by less.
constexpr double far_weaker = 100; ///< So much weaker, it lies outside the other's edges.
constexpr double sinc_envelope = 0.25; ///< 1/π², with room for uneven keying.
constexpr double mirror_share = 0.25;  ///< A sideband has so much of a twin.
constexpr double skirt_range = 3e4;    ///< 45 dB down, an oscillator's noise is flat.

// Tracks
constexpr size_t bridge = 4;          ///< A source may be missing for so many estimates.
constexpr size_t max_hidden = 256;    ///< And lie under another for so many.
constexpr size_t established = 3;     ///< Sightings that show what is usual for it.
constexpr double habit_sightings = 4; ///< The memory of that.
constexpr double min_overlap = 0.25;  ///< Of two extents, as a share of their union.
constexpr double same_power = 3;      ///< The ratio of totals that one source may have.
constexpr double harmless_cover = 1.0 / 16; ///< Of a level: a quarter of a dB.
constexpr double straightness = 0.9;        ///< r² of a sweep's frequency against time.
constexpr double wander = 0.4;              ///< Of its width. A sweep moves further.
constexpr double sweep_widths = 2.5;        ///< The least that it travels.
constexpr double min_sweep = 12;            ///< Channels. Less is drift.

// What is no chance
constexpr double real_nats = 28;         ///< Once in years of 1,024 channels at 2.4 MS/s.
constexpr double faint_a_clear = 8;      ///< The sightings that a clear one vouches for.
constexpr double long_track = 64;        ///< Estimates. No false alarm lasts so long.
constexpr double min_floor_error = 1e-3; ///< Of the variance: flagging's bias.

// Duty
constexpr double duty_sigmas = 5;    ///< Spread that is pooled first: a bias of 1/25.
constexpr double strong_sigmas = 10; ///< A sighting whose channels can each be used.
constexpr double max_edges = 0.1;    ///< More blanked spectra are not just its switching.
constexpr double conserved_share = 0.05; ///< Independent channels give 1 to 2.
constexpr double moved_share = 0.1;      ///< Keying in phase moves less power than this.
constexpr double full_duty = 0.8;        ///< By SK, in an estimate that it fills.

} // namespace gr::gsk::events
