#pragma once

#include "kernel/estimates.h"
#include "noise_model.h"
#include "setup.h"
#include "spectra.h"

namespace gr::gsk::detector {

constexpr size_t lags = serial_lags.size();

/// Means over the spectra kept. y is power over its mean, less 1, after gain correction.
namespace moment {
enum : uint8_t {
    mean,      ///< y, which is only a step on the way
    spread,    ///< y²; NaN where the estimate is undefined
    third,     ///< y³
    logarithm, ///< ln(1 + y), to within 0.04
    neighbour, ///< the correlation with the next channel
    near,      ///< y times the sum of y over near_channels above, over `spread`
    far,       ///< the same for the far_channels after those
    serial,    ///< and on: the correlation with an earlier spectrum, at each lag
    count = serial + lags
};
}

/// Statistics that on noise are standard normal, or narrower. scores.h has the formulas.
namespace score {
enum : uint8_t {
    sk,
    untrended_sk,
    near,
    far,
    logarithm,
    between_parts,
    serial, ///< and on, at each lag
    count = serial + lags
};
}

/// Bits that say more than the flag byte, which is full.
namespace reason {
enum : uint8_t {
    spur = 1,        ///< with flag_pooled
    spur_before = 2, ///< the same spur is in the channel's earlier, unflagged estimates
    bright = 4,      ///< with flag_power
    blanked = 8,     ///< with flag_power: the source of the blanked spectra is here
};
}

/// All that is known of M spectra. The stages fill it in from top to bottom. A list has a
/// value for each channel, and so has each row of a table, unless it says otherwise.
struct estimate {
    explicit estimate(const setup& chosen)
    {
        const size_t n = chosen.channels;
        zeros(n,
              raw,
              power,
              sky,
              sk,
              level,
              rise,
              over_floor,
              over_neighbours,
              over_surroundings);
        zeros(n, stepped, spared, unexplained, flags, reasons, persistent);
        trust.assign(n, 1);
        moments.resize(moment::count, n);
        scores.resize(chosen.plain && chosen.inputs == 1 ? 0 : score::count, n);
        part_power.resize(std::min(chosen.M, max_parts), n);
        part_marks.resize(part_power.rows(), n);
    }

    /// A function of the channel: how far a score lies beyond what the band allows, in
    /// sigmas. `side` is 1 for above, and -1 for below.
    auto excess(size_t kind, float side) const
    {
        const float offset =
            (side > 0 ? allowed_above : allowed_below)[kind] * score_scale;
        return [=, z = scores[kind], factor = side * score_scale](size_t c) {
            return within(z[c] * factor - offset, -max_score, max_score);
        };
    }

    /// The gamma shape of one part's power, on noise.
    float part_shape(size_t part) const
    {
        return part_kept[part] * noise.shape / noise.overlap * inputs;
    }

    // Only for the mask.
    held_spectra rows;            ///< As they came.
    std::vector<uint8_t> blanked; ///< 1 or 0 for each of them.

    table<float> phases; ///< The rows of kernel/phase_products.h, or none.

    // measure/moments
    size_t kept = 0;        ///< Spectra not blanked.
    size_t lost = 0;        ///< Those of the blanked ones that never came.
    bool has_holes = false; ///< Whether other cells are faulty.
    std::array<float, max_parts> part_kept{}; ///< Those kept in each part.
    doubles raw;             ///< The mean of all that came, in the input's unit.
    doubles power;           ///< The mean of those kept. Both are NaN after a bad value.
    table<float> moments;    ///< A row for each `moment`.
    table<float> part_power; ///< A row for each part: its mean, over that of the whole.

    /// What condition/sky has divided out of `power`. Only its changes have a meaning.
    doubles sky;
    /// The gain of the first part and of the last, over that of the whole.
    float opening_gain = 1, closing_gain = 1;
    /// Only for the mask of averaged spectra: a row for each, corrected, over their mean.
    table<float> cells;

    // measure/calibration and measure/scores
    noise_model noise;
    std::vector<noise_law> laws; ///< For each kind of channel.
    floats sk;                   ///< NaN where it is undefined.
    table<float> scores;         ///< A row for each `score`, in sigmas.
    std::array<float, score::count> allowed_above{}, allowed_below{}; ///< In sigmas.
    float score_scale = 1; ///< Below 1 where scores would overstate the evidence.

    // measure/quiet_level
    doubles level; ///< The power expected of noise, in the input's unit; 0 if unknown.
    float level_noise = 0; ///< Its scatter, as a share of it.
    floats rise;           ///< `power` over `level`.
    bytes stepped; ///< 1 where a rise too small for that to show is sudden and narrow.
    floats over_floor;        ///< `level` over the floor of the band; at least 1.
    floats over_neighbours;   ///< `level` over the highest within two channels.
    floats over_surroundings; ///< `level` over the higher of those three away.

    // joint
    bool dead = false;      ///< It is of an input that is left out.
    size_t inputs = 1;      ///< Those that it is the mean of.
    float band_sharing = 0; ///< The correlation of their power, across the band.
    floats trust;           ///< The share of them that is independent.
    /// A row for each input: `power` where there is no flag, else `raw`; NaN if it is
    /// dead.
    table<double> input_power;

    // tests and finish
    bytes spared; ///< 1 where a transient of the sky may have raised the power.
    float impulse =
        0; ///< The blanked spectra over the rest, in dB; 0 if chance explains them.
    floats unexplained;        ///< 1, or 0 where scores should not count.
    bytes flags;               ///< A sum of the bits of kernel/estimates.h.
    bytes reasons;             ///< A sum of `reason` bits.
    bytes persistent;          ///< 1 where a source runs on through other estimates.
    table<uint8_t> part_marks; ///< A row for each part: 1 where power was raised.
};

/// An estimate, and then those that it may look ahead to.
using estimates = std::vector<estimate*>;

inline void clear_verdict(estimate& e)
{
    zero(e.flags, e.reasons, e.persistent);
    e.part_marks.fill(0);
}

/// So few spectra were kept that they cannot be trusted either.
inline bool mostly_blanked(const setup& chosen, const estimate& e)
{
    return e.kept < min_kept_share * chosen.M;
}

/// Whether a cell is precise enough to be judged by itself.
inline bool is_sifted(const estimate& e)
{
    return e.cells.rows() > 0 && e.noise.shape >= min_sifted_shape;
}

/// The power of a channel's noise. A persistent source is part of its level.
inline double quiet_power(const estimate& e, size_t c)
{
    return e.persistent[c] != 0 ? e.level[c] / e.over_floor[c] : e.level[c];
}

} // namespace gr::gsk::detector
