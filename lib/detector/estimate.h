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
    near,      ///< y times the sum of y over tuning::near_channels above, over `spread`
    far,       ///< the same for the tuning::far_channels after those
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

/// All that is known of M spectra. The stages fill it in from top to bottom. A list has a
/// value for each channel, and so has each row of a table, unless it says otherwise.
struct estimate {
    explicit estimate(const setup& chosen)
    {
        const size_t n = chosen.channels;
        zeros(n, raw, power, sk, level, rise, height, over_neighbours, over_surroundings);
        zeros(n, unexplained, flags, persistent);
        moments.resize(moment::count, n);
        scores.resize(score::count, n);
        part_power.resize(std::min(chosen.M, most_parts), n);
        part_marks.resize(part_power.rows(), n);
    }

    /// A function of the channel: how far a score lies beyond what the band allows, in
    /// sigmas. `side` is 1 for above, and -1 for below.
    auto excess(size_t kind, float side) const
    {
        const float offset =
            (side > 0 ? allowed_above : allowed_below)[kind] * score_scale;
        return [=, z = scores[kind], factor = side * score_scale](size_t c) {
            return within(z[c] * factor - offset, -largest_score, largest_score);
        };
    }

    /// The gamma shape of one part's power, on noise.
    float part_shape(size_t part) const
    {
        return part_kept[part] * noise.shape / noise.overlap;
    }

    // Only for the mask.
    held_spectra rows;            ///< As they came.
    std::vector<uint8_t> blanked; ///< 1 or 0 for each of them.

    // measure/moments
    size_t kept = 0;                           ///< Spectra not blanked.
    std::array<float, most_parts> part_kept{}; ///< The same in each part.
    doubles raw;             ///< The mean of all spectra, in the input's unit.
    doubles power;           ///< The mean of those kept. Both are NaN after a bad value.
    table<float> moments;    ///< A row for each `moment`.
    table<float> part_power; ///< A row for each part: its mean, over that of the whole.

    // measure/calibration and measure/scores
    noise_model noise;
    std::vector<noise_law> laws; ///< For each kind of channel.
    floats sk;                   ///< NaN where it is undefined.
    table<float> scores;         ///< A row for each `score`, in sigmas.
    std::array<float, score::count> allowed_above{}, allowed_below{}; ///< In sigmas.
    float score_scale = 1; ///< Below 1 where scores would overstate the evidence.

    // measure/quiet_level
    doubles level; ///< The power expected of noise, in the input's unit; 0 if unknown.
    float level_noise = 0;    ///< Its scatter, as a share of it.
    floats rise;              ///< `power` over `level`.
    floats height;            ///< `level` over the floor of the band; at least 1.
    floats over_neighbours;   ///< `level` over the highest within two channels.
    floats over_surroundings; ///< `level` over the higher of those three away.

    // tests and finish
    floats unexplained;        ///< 1, or 0 where scores should not count.
    bytes flags;               ///< A sum of the bits of kernel/estimates.h.
    bytes persistent;          ///< 1 where a source runs on through other estimates.
    table<uint8_t> part_marks; ///< A row for each part: 1 where power was raised.
};

} // namespace gr::gsk::detector
