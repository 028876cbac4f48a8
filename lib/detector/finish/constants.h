#pragma once

// The constants of the mask. detector/constants.h explains the [brackets].

#include "detector/constants.h"

namespace gr::gsk::detector {

// ---- mask.h and sieve.h

constexpr double noise_sigmas = 2.5; ///< A smaller excess is noise. [LTE, crowded band]
/// A source of so many independent channels is wide. [warming up, LTE]
constexpr double wide_source = 6;
/// Pulses can be timed if they are so many times the limit of noise.
constexpr float bright_pulse = 4;      ///< [source that returns, crowded band]
constexpr float bright_wide_pulse = 2; ///< [pulsed band]
/// Beside a wide pulse, a spectrum with more still holds some of it. [pulsed band]
constexpr float fading_sigmas = 0.5F;
/// Fewer spectra between pulses are not given back. [~weak bursts]
constexpr double min_off_share = 0.125;
constexpr float cell_sigmas = 3;       ///< Noise then loses one cell in 700.
constexpr float plain_cell_sigmas = 5; ///< A false alarm of SK seldom has such a cell.
/// The sieve gives back no smaller share of an estimate [averaged spectra], and no fewer
/// cells, as those would have no scatter to judge by.
constexpr double min_sifted_share = 0.5, min_sifted = 3;
/// They may scatter so many sigmas more than noise. [averaged spectra, hydrogen]
constexpr float sifted_sigmas = 2;

// ---- guard.h

constexpr double max_keyed_shape = 4; ///< Above this N·d, averaging hides the keying.
/// A keyed cell is so many times the noise, which has that once in 150 cells. With no run
/// to vouch for it, it needs what noise has once in 160,000.
constexpr double min_keyed = 5, min_lone_keyed = 12;
/// The sidebands beyond are at 1/16 of the noise, or lower.
/// [transmitters, keeping nothing]
constexpr double guard_channels = 4, max_guard = 16;
constexpr float lifted_sigmas = 0.5F; ///< A pulse takes a spectrum that it lifts so far.

// ---- blanked.h

constexpr double source_over_band = 20; ///< An impulse of noise has it in 2⁻²⁰ of cells.
constexpr double source_range = 100; ///< Sidebands so much weaker count as the impulse.
constexpr float clear_impulse_sigmas = 7; ///< Spectra blanked by chance have 4 or 5.

} // namespace gr::gsk::detector
