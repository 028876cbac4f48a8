// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::gsk::detector {

//! How to treat one estimate.
struct baseline_rules {
    double low, high; //!< noise stays between these multiples of the level
    double memory;    //!< estimates that the level is averaged over
};

//! Where results are written: (estimate, channel), or (estimate).
struct baseline_arrays {
    double* level; //!< the power expected of noise, gain included; 0 if unknown
    double* jump;  //!< the band's power over what the estimate before led us to expect
};

/*!
 * Follows the quiet level of each channel, and the gain common to all of them.
 *
 * A level follows slow changes, drops at once, and accepts a sudden rise only after
 * `patience` estimates. Cells that are NaN or zero are passed over.
 */
class baseline
{
public:
    //! `level` is 0 where unknown, and each is the mean of `count` estimates.
    baseline(std::vector<double> level,
             std::vector<double> count,
             size_t lookahead,
             size_t patience,
             bool follow_gain);

    size_t channels() const { return d_level.size(); }

    //! Takes the first `decided` of `rows` estimates; the rest are a look ahead.
    void follow(const double* power,
                size_t rows,
                size_t decided,
                const baseline_rules* rules,
                baseline_arrays out);

private:
    double band_ratio(const double* power, const baseline_rules& rule);
    bool is_gain_step(const double* power, size_t rows, const baseline_rules& rule);
    void update(size_t c, const double* power, size_t rows, const baseline_rules& rule);

    std::vector<double> d_level, d_count, d_ratios;
    std::vector<double> d_offset; // the recent mean of power over level, less 1
    std::vector<size_t> d_high;   // estimates in a row above the level
    size_t d_lookahead, d_patience;
    bool d_follow_gain;
    double d_gain = 1;
    std::vector<double> d_gains; // of the estimate in hand and the next few
};

} // namespace gr::gsk::detector
