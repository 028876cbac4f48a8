#pragma once

// Every constant that can move a flag of the Detector, those that Python uses included.
//
// Each has its derivation, or names in [brackets] the scene of benchmarks/scores.py that
// sets it: a score there falls if it is halved, doubled or taken out. [~Scene] marks a
// loose one, whose value matters little, though the scene needs the rule. A height is a
// quiet level over the floor of the band.

#include <array>
#include <cstddef>

namespace gr::gsk::detector::tuning {

// ---- The false-alarm budget, 2·pfa of pure noise

/// The paper's test gets most. The others look for signals that last or spread, and give
/// up little by being strict.
constexpr double sk_share = 0.85;
/// Of several inputs, the joint test gets half. Limits move with the logarithm of a
/// share, so neither it nor the inputs' own tests would gain much from more.
constexpr double joint_share = 0.5;
constexpr double impulse_share = 0.03; ///< [ADS-B, LTE]
/// A run costs this, less ln pfa. The margin pays for 17 searches, and for the length of
/// a false run. [fast duty, M = 512; pulsed band]
constexpr double run_margin = 6.5;
constexpr float channel_run_margin = 1.5F; ///< More, across channels. [sweep, meters]
constexpr float least_run_channels = 3;    ///< No narrower source pays for a run. [sweep]
constexpr float gap_cost = 5; ///< Of the search that finds the gaps in one. [LTE]

// ---- Lengths. Evidence grows with spectra, so a larger M needs fewer estimates.

/// A calibration period has 4,096 spectra, which fix a level to 1.6%. But a median needs
/// at least 8 estimates, and the wait is cut to 32 so long as that leaves 512 spectra.
constexpr size_t period_spectra = 4096;
constexpr size_t least_period = 8;
constexpr size_t usual_period = 32;
constexpr size_t least_period_spectra = 512;
/// An estimate gives at most 2.1 of a run's cost of 13, so a run shows within 7: itself
/// and 6 more. Where that would be over 768 spectra, the delay counts for more. A drop of
/// the level needs 2.
constexpr size_t most_lookahead = 6;
constexpr size_t lookahead_spectra = 768;
constexpr size_t least_lookahead = 2;
constexpr size_t most_parts = 16;  ///< Of an estimate: the floats in the widest vector.
constexpr size_t least_batch = 32; ///< Spectra: twice impulse_median.
constexpr size_t most_batch = 128; ///< At 1,024 channels, half a second-level cache.

// ---- condition/

constexpr size_t band_groups = 16;
/// One for each group. Fewer cannot tell a change of the band from noise. [few channels]
constexpr size_t least_band_channels = band_groups;
/// A group is steady up to (ratio + spectra / batch) times the lower quartile's variance.
constexpr float steady_group_ratio = 2;    ///< [short pulses, averaged spectra]
constexpr float steady_group_spectra = 50; ///< [LTE, averaged spectra]
/// An interquartile mean has 1.195 times the variance of a mean.
constexpr double cost_of_trimming = 1.2;
/// Over the number of channels, it adds to that: a window correlates narrow groups, which
/// hides some of the noise. [~few channels]
constexpr double narrow_band_channels = 12;

constexpr size_t impulse_passes = 2;        ///< [LTE]
constexpr size_t impulse_median = 17;       ///< Spectra. [gain jitter, LTE]
constexpr size_t least_impulse_spectra = 5; ///< The least that outvote two impulses.
/// A median of 17 adds π/34 to the variance, and the rest is margin. [ADS-B, LTE]
constexpr float median_noise = 1.1F;
constexpr float sigmas_a_deviation = 1.5F; ///< 1.48, for a median absolute deviation.
/// A smaller jump of the band is gain, and so is one under a share of a channel's noise.
constexpr float least_impulse = 0.05F;            ///< [small jumps]
constexpr float impulse_of_channel_noise = 0.25F; ///< [small jumps, dense impulses]
constexpr float least_impulse_at_end = 0.15F;     ///< Of a batch. [~hydrogen]
constexpr float spike_shoulder = 0.25F;           ///< Of its excess. [~solar bursts]
constexpr double least_kept_share = 0.25;         ///< Of an estimate. [dropouts]

/// Of a channel in an estimate. Their stand-ins widen SK by about this share. [lost hops]
constexpr double most_lost_share = 0.25;

constexpr float most_gain = 4.0F / 3;   ///< A larger change may be a burst. [LTE]
constexpr double most_drift = 0.15;     ///< Rms, within a batch. [faint bursts]
constexpr double straight_share = 0.9;  ///< That a line explains. Of a step, it is 3/4.
constexpr size_t centre_channels = 128; ///< They fix a median to a tenth of a sigma.
/// The margins of the F test in gain.h, whose σ is itself an estimate. [~noise]
constexpr double drift_ratio = 1.5;
constexpr double drift_sigmas = 5;

/// N·d. A noisier cell hides a change of least_rise.
constexpr double least_sky_shape = 64;
constexpr size_t sky_rows = least_batch;
constexpr size_t sky_context = 3; ///< Rows: they give the first new step its median of 5.
constexpr size_t least_sky_rows = 5;  ///< They give the ends two medians to go by.
constexpr size_t rows_a_sky_term = 2; ///< [drift scans]
constexpr size_t first_sky_terms = 2; ///< Any change of the sky has a slope or a bend.
constexpr size_t most_sky_terms = 16; ///< As many as the longest fit needs.
constexpr size_t least_sky_group = 4; ///< Channels.
constexpr float jump_sigmas = 2;      ///< Of a group. [hydrogen]
constexpr float sudden_sigmas = 7;    ///< Of a cell: 5 of a step. [averaged spectra]
constexpr float fastest_sky = 0.2F;   ///< A spectrum: more is a burst. [dispersed pulses]
constexpr float most_sudden_share = 1.0F / 6; ///< [~hydrogen]
constexpr float rough_sigmas = 5;             ///< [hydrogen]
constexpr float most_misfit = 0.05F; ///< Of what was fitted. Random change leaves 2.
constexpr float sharpest_sky = 0.6F; ///< Over the median: a line 5 channels wide.
/// The scatter of a detail times the root of its step: the first on white noise, and the
/// others behind a window.
constexpr std::array<float, 2> detail_noise{ 0.65F, 0.55F };
constexpr size_t wobble_reach = 4;       ///< Channels. [~hydrogen]
constexpr float wobble_sigmas = 3;       ///< [hydrogen]
constexpr float sky_sigmas = 3.2F;       ///< [drift scans]
constexpr float clear_sky_sigmas = 5.5F; ///< Noise has it in one detail of 2·10⁷.

// ---- measure/: moments and scores

/// Between them, they see a half-duty signal of any period from 2 to 32 spectra; the
/// parts see longer ones. Each one counts. [half duty]
constexpr std::array<size_t, 4> serial_lags{ 1, 2, 4, 8 };
/// These two span PSK of up to 22 channels. [~weak psk]
constexpr size_t near_channels = 4;
constexpr size_t far_channels = 16;
/// Noise is this low once in 100,000, and a zero must not outweigh the rest.
constexpr double least_logged_power = 1e-5;
constexpr float largest_score = 3; ///< Beyond it, the sk test speaks.
constexpr size_t score_knots = 13; ///< Half a sigma apart.
constexpr size_t least_scored_spectra = 2 * serial_lags.back();
constexpr size_t least_trend_spectra = 5; ///< A line explains most of fewer. [noise]
/// With more, scores would see a line's own correlation. [~long estimates]
constexpr double most_scored_spectra = 1024;
constexpr double most_cycle_shape = 4; ///< N·d. [~wandering bandpass]
/// Between no window, at 1, and Hann's, at 1.97. [~weak psk]
constexpr float least_window_coupling = 1.1F;
/// The weights of the near channels and of the next one. [~weak psk]
constexpr std::array<float, 2> near_mix{ 0.8F, 0.6F };

// ---- measure/calibration and python/gsk/detect/noise.py

constexpr size_t most_median_channels = 1024;    ///< They fix a median to 0.04 sigmas.
constexpr double sigmas_a_quartile = 1 / 0.6745; ///< Of the normal law.
constexpr double scatter_margin = 4; ///< Over √channels: chance's own scatter. [weak psk]
constexpr float scatter_allowed = 2.5F; ///< Times the scatter. [quiet receiver, parkes]
constexpr double most_sk_error = 0.1;   ///< That a receiver can cause. [hydrogen]
/// The share of that by which channels may differ, unless the data was rescaled.
constexpr double unscaled_sk_scatter = 0.25; ///< [pulsed band]
constexpr double least_rescaled_shape = 1.2; ///< As trusted_d: single powers are not.
constexpr double most_correlation = 0.999;   ///< It dies out within the 99 lags summed.
constexpr double hann_correlation = 4.0 / 9; ///< Of power in adjacent channels.

// ---- measure/quiet_level and measure/band_floor

/// A smaller change of power is drift, however significant. [parkes, crowded band]
constexpr float least_rise = 0.1F;
constexpr double step_sigmas = 3;        ///< Of a cell. [comb in a drift scan]
constexpr float most_step_slope = 0.25F; ///< Half a trend's. [changing lines]
constexpr double largest_rise = 1e6;     ///< It keeps evidence within the range of float.
constexpr double level_sigmas = 4; ///< The range of noise. [noise, source that returns]
constexpr double first_level_sigmas = 3; ///< [faint bursts]
/// The first guesses are the values that one in so many lie below.
constexpr size_t first_level_estimates = 12;   ///< [slow duty]
constexpr size_t first_gain_estimates = 8;     ///< [faint bursts]
constexpr size_t first_gain_channels = 10;     ///< [fast duty, M = 512]
constexpr double level_shape = period_spectra; ///< As precise as a period makes it.
constexpr double trend_memory = 5; ///< Estimates. [fast duty, M = 32; changing lines]
constexpr size_t drop_estimates = least_lookahead + 1;
/// Periods. A choice, which no scene sets: longer keeps a changed channel flagged, and
/// shorter lets a long burst in. tests/detect pins it.
constexpr size_t patience = 4;
constexpr double level_lean = 1.5;         ///< Sigmas. [meters, LTE]
constexpr size_t most_gain_channels = 512; ///< They fix the gain far better than a level.
/// The band's gain starts at this quantile, lifted by a power of the range of noise, and
/// is then the mean of all that lie within another power of it.
constexpr double quiet_share = 0.15; ///< [pulsed band]
constexpr double quiet_lift = 0.2;   ///< That quantile is 1 sigma low, of the range's 4.
constexpr double quiet_reach = 0.7;  ///< [noise, pulsed band]
/// Of a hop. If more of it falls between two visits, the gain has. tests/detect pins it.
constexpr double most_fallen_share = 0.9;
constexpr double gain_step_margin = 1.4; ///< Times the range of noise. [gain steps]
constexpr size_t floor_reach = 16;       ///< Wider than the PSK that the scores span.
constexpr double floor_sigmas = 2;       ///< The least of 33 normal values is 2.1 low.

// ---- measure/transients

/// The median of 17 peaks of noise lies above this quantile about once in 200.
constexpr double raised_share = 0.85;
constexpr float raised_score = 1.04F;  ///< The same quantile, of the SK score.
constexpr float pulse_sigmas = 4;      ///< Beyond it lies under 1% of a pulse's energy.
constexpr float least_pulse_range = 4; ///< For its own structure. [solar bursts]

// ---- tests/bright

constexpr size_t least_floor_reach = 8; ///< Twice a carrier's width in channels.
constexpr size_t floor_groups = 8;      ///< Within the reach. [bandpasses]
/// An RTL-SDR ripples by 1 dB within a hop, which has at least so many channels.
constexpr double most_ripple = 0.26;
constexpr double ripple_reach = 128;
constexpr double least_edge = 0.8; ///< Of the margin, in dB. [bandpasses]
constexpr double widest_bulge = 3; ///< Of a bandpass, over its median. [bandpasses]
/// Across the hops of a sweep: 2 dB, as the gain may differ from one to the next.
constexpr float least_over_hops = 1.6F;

// ---- tests/power

/// Of the rise looked for. [sweep, averaged spectra]
constexpr float rise_sigmas_squared = 8;
constexpr float most_sought_rise = 1; ///< [LTE, meters]
/// A line narrower than a channel is correlated in time, so its parts scatter more.
constexpr float bright_line = 2;                  ///< A height. [slow duty, M = 512]
constexpr float trust_in_bright_lines = 1.0F / 3; ///< [slow duty, M = 512]
constexpr float certain_rise = 2.5F; ///< Times the cost of a run. [slow duty, M = 32]
constexpr float at_floor = 1.3F;     ///< A height. [parkes, line beside carrier]
constexpr float sweep_hop = 2.5F;    ///< [crowded band]
constexpr float gap_evidence = -1; ///< A part with less is a gap in a run. [crowded band]
constexpr size_t joined_parts = 4; ///< Midway between one part and all. [~meters]
/// A look further ahead moves no score, and takes time.
constexpr size_t rise_lookahead_spectra = 128;

// ---- tests/pooled and tests/cycle

/// The shift looked for. Half of it is the least that can be found. [pulses, M = 32]
constexpr float sought_score = 0.8F;
constexpr float sought_in_groups = 1.5F; ///< Across channels. [hydrogen]
constexpr float favoured_weight = 1.4F;  ///< [weak fast duty]
constexpr float hump = 1.2F;             ///< A height. [parkes; psk, M = 32]
constexpr float faint = 1.65F;           ///< A height. [weak fast duty, random keying]
/// Of a faint peak's neighbours. [fast duty, M = 512]
constexpr float faint_slope = 1.1F;
constexpr float least_contrast = 0.05F;     ///< Of a faint peak. [pulses, M = 512]
constexpr float contrast_sigmas = 5;        ///< [pulses, M = 512]
constexpr float most_correlated_height = 3; ///< [weak fast duty; fast duty, M = 32]
constexpr float steep_slope = 0.5F;         ///< Of the neighbours. [~fast duty, M = 32]
constexpr size_t narrow_reach = 3;          ///< Channels to either side. [radiosondes]
constexpr size_t wide_reach = 8;            ///< [psk, weak psk]
constexpr float plain_score = 2.5F;         ///< [line beside carrier; psk, M = 32]
constexpr float most_own_score = 1.5F;      ///< [psk, M = 32]
/// The weights of the sums in the headers of these tests. Their squares add up to 1.
constexpr std::array<float, 3> pulse_mix{ 0.6F, 0.65F, 0.4F };  ///< [weak pulses]
constexpr std::array<float, 2> narrow_mix{ 0.85F, 0.5F };       ///< [quiet receiver]
constexpr std::array<float, 2> wide_mix{ 0.6F, 0.8F };          ///< [parkes, weak psk]
constexpr std::array<float, 3> cycle_mix{ 0.55F, 0.73F, 0.4F }; ///< [fast duty, M = 32]
constexpr std::array<float, 2> faint_cycle_mix{ 0.82F, 0.57F }; ///< [~fast duty, M = 512]
constexpr std::array<float, 2> faint_slow_mix{ 0.88F, 0.42F };  ///< [~weak fast duty]

// ---- tests/spur

/// Frames. Each is 8 times the last, so one is always within 3 times of the span for
/// which a drifting spur holds its phase. [drifting spurs]
constexpr std::array<double, 5> spur_memories{ 1 << 8, 1 << 11, 1 << 14, 1 << 17, 1e300 };
constexpr double spur_step = spur_memories[0]; ///< Frames between searches.
/// ln(1 + cost): a sum of two z² has a longer tail.
constexpr double second_lag_cost = 3;
/// Both are 1 for a carrier, and at most 1/8 and 0.3 for the edge of a line.
constexpr double lasting_share = 0.6;
constexpr double coherent_share = 0.6;
constexpr double narrow_spur = 2; ///< Over the channels around it. [drifting spurs]
constexpr double held_spur_cost =
    0.6; ///< Of the cost, once it is found. [drifting spurs]
constexpr double spur_skirt_sigmas = 3;    ///< [weak spurs]
constexpr double gone_share = 0.3;         ///< Of its strength. [~spur that stops]
constexpr size_t most_spur_channels = 256; ///< They fix the usual z² to 10%.

// ---- joint/

/// The square of a few steps of float. A channel that scatters less is stuck.
constexpr float least_live_spread = 1e-13F;
/// Degrees of freedom: those of a usual period, which fix a pair's correlation to 0.05.
constexpr float sharing_freedom = usual_period * (most_parts - 1);
/// Less is put down to chance. It is then too small to move SK, which shares its square.
constexpr float sharing_sigmas = 2;

// ---- finish/

constexpr size_t persistent_skirt = 8; ///< Channels. [parkes]
constexpr size_t transient_skirt = 4;  ///< [~weak slow duty]
constexpr float skirt_sigmas = 2;      ///< [pulses, M = 32]
constexpr float brightest_skirt = 3;   ///< A higher one may be a line. [radiosondes, LTE]
constexpr float cliff = 2;             ///< A ratio of heights, less 1. [radiosondes]
constexpr float plateau = 0.7F;        ///< Likewise. [line beside carrier]
constexpr float rise_together_sigmas = 1.2F; ///< [weak sweep, meters]
/// Beside a peak, through a window: what counts as those, and what the next channel
/// needs.
constexpr float leaking_coupling = 1.4F;   ///< Midway between no window and Hann's.
constexpr float leaking_peak = 0.6F;       ///< [weak psk, weak fast duty]
constexpr float leaking_margin = 1.0F / 3; ///< [weak carrier; pulses, M = 32]
constexpr float leaking_sigmas = -0.5F;    ///< [~weak slow duty]

constexpr double least_keyed = 5; ///< Times the noise, which has it once in 150 cells,
constexpr double least_lone_keyed = 12; ///< and this once in 160,000.
/// The sidebands are then at 1/16 of the noise, or lower. [transmitters, keeping nothing]
constexpr double guard_channels = 4;
constexpr double most_guard = 16;

constexpr double source_over_band = 20; ///< One impulse of noise has it in 2⁻²⁰ of cells.
constexpr double source_range = 100; ///< Its sidebands, beyond that, are the impulse.
constexpr float clear_impulse_sigmas = 7; ///< Those blanked by chance have 4 or 5.

constexpr double noise_sigmas = 2.5; ///< In the mask, less is noise. [LTE, crowded band]
constexpr double wide_source = 6;    ///< Independent channels. [warming up, LTE]
/// Pulses can be timed if they are this many times that limit.
constexpr float bright_pulse = 4;         ///< [source that returns, crowded band]
constexpr float bright_wide_pulse = 2;    ///< [pulsed band]
constexpr float fading_sigmas = 0.5F;     ///< [pulsed band]
constexpr double least_off_share = 0.125; ///< To be given back. [~weak bursts]

constexpr double least_sifted_shape = 8; ///< N·d. Cutting the top then biases little.
constexpr float cell_sigmas = 3;         ///< Noise then loses one cell in 700.
constexpr float plain_cell_sigmas = 5;   ///< A false alarm of SK seldom has such a cell.
constexpr double least_sifted_share = 0.5; ///< [averaged spectra]
constexpr double least_sifted = 3;         ///< Fewer have no scatter to speak of.
constexpr float sifted_sigmas = 2; ///< Of that scatter. [averaged spectra, hydrogen]

// ---- python/gsk/detect/calibration.py: the fit of d

constexpr size_t fit_group = 16;          ///< Its weaker half is quiet. [crowded band]
constexpr double quiet_channel_ratio = 2; ///< Over the lower quartile. [crowded band]
constexpr double fit_trim = 0.01;         ///< Of each tail. [crowded band]
constexpr size_t fit_rounds = 6;          ///< Twice what it takes to settle.
constexpr double skew_sigmas = 6;         ///< [crowded band]
/// From one period to the next, in ln d: half of most_sk_error, which scores then absorb.
constexpr double most_fit_step = most_sk_error / 2;
/// Fits are averaged until they are this precise, over so many periods. An error of 0.5%
/// in d moves each tail by under a tenth at M = 128.
constexpr double fit_precision = 0.005;
constexpr std::array<double, 2> fit_memory{ 2, 32 };
/// Outside the first range, N is more likely unknown or the data rescaled, and d = 1 is
/// no fallback. Within the second, a fit changes too little to hide a signal.
constexpr std::array<double, 2> doubted_d{ 0.1, 50 };
constexpr std::array<double, 2> trusted_d{ 0.9, 1.2 };
constexpr double least_trusted_averaged_d = 0.6; ///< Overlap lowers it. [pulsed band]
/// Carriers in noise have from 3/4 to 8/9 of the skew of noise with the same spread.
constexpr std::array<double, 2> carrier_skew{ 0.65, 0.92 };
constexpr double pulse_skew = 1.12;           ///< [~pulsed band]
constexpr double most_pulse_shape = 8;        ///< [~pulsed band]
constexpr double averaged_pulse_skew = 1.25;  ///< [~pulsed band]
constexpr double least_explained_share = 0.9; ///< Set by the LTE case of tests/detect.

// ---- python/gsk/detect/clean_spectrum.py. They move no flag.

/// Shares of the fullest channel. Under the first, survivors may be the estimates that
/// the tests missed. Under the second, their noise alone is ten times that of the rest.
constexpr double few_survivors = 1.0 / 3;
constexpr double least_survivors = 0.01;
constexpr double survivor_sigmas = 3; ///< From the channels on either side.

// ---- Warnings. They move no flag, and tests/detect has a case for each.

constexpr double far_from_one = 1 + 2 * most_sk_error; ///< The band's median SK,
constexpr double least_sk_offset = 0.5;        ///< if its score is also over this,
constexpr double sk_offset_sigmas = 8;         ///< and over this / √cells.
constexpr size_t least_sk_cells = 64;          ///< Where that is one sigma.
constexpr size_t enough_sk_cells = 2048;       ///< They fix a median to 0.03 sigmas.
constexpr double overlapped_correlation = 0.3; ///< Hann frames have it at 72% overlap.
constexpr double padded_correlation = 0.98;    ///< Of channels: Hann, padded 8 times.
constexpr double notable_loss = 0.01;          ///< Of the cells of a period.
constexpr double small_d = 0.4;                ///< Under the 1/2 of real samples.
constexpr double dc_spike = 2;                 ///< 3 dB over the channels around it,
constexpr double steady_dc_share = 0.9;        ///< in this share of the estimates.
constexpr float notable_sharing = 0.1F;        ///< Of the inputs is lost to shared noise,
constexpr float notable_sharing_sigmas = 6;    ///< by so much more,
constexpr float least_sharing_freedom = 30;    ///< over so many degrees of freedom.
constexpr double overload_jump = 1.25;         ///< The floor moves by 1 dB,
constexpr double overload_peak = 1000;         ///< as a signal 30 dB over it comes on.

} // namespace gr::gsk::detector::tuning
