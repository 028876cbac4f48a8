#pragma once

#include "detector/estimate.h"
#include "kernel/fading_mean.h"

namespace gr::gsk::detector {

/// An estimate, and then those that it may look ahead to.
using estimates = std::vector<estimate*>;

/// Follows the power expected of noise in each channel, and the gain common to them all.
///
/// A level is the fading mean of the estimates that lie within the range of noise about
/// it. So it follows slow changes. It drops at once, and accepts a sudden rise only after
/// tuning::patience periods. Cells that are NaN or zero are passed over.
class quiet_level
{
public:
    explicit quiet_level(const setup& chosen);

    /// Finds the first levels, from the first period.
    void start(const estimates& period);

    /// Writes `level`, `level_noise` and `rise` of the first estimate. Returns whether
    /// the whole band jumped as a very strong signal came on, as in an overloaded
    /// receiver.
    bool follow(const estimates& ahead);

private:
    struct channel {
        kernel::fading_mean level; // At a gain of 1.
        double offset = 0;         // The recent mean of power over level, less 1.
        size_t raised = 0;         // Estimates in a row above the range of noise.
    };

    std::vector<double> first_gains(const estimates& period) const;
    double band_ratio(const estimate& e, const power_range& range);
    bool is_gain_step(const estimates& ahead);
    void update(size_t c, const estimates& ahead, power_range range, double memory);
    bool has_giant(const estimate& e);

    const setup& d_setup;
    bool d_follow_gain;
    size_t d_gain_step; // Between the channels that tell the gain.
    size_t d_patience;  // In estimates.
    size_t d_learned = 0;
    double d_gain = 1;
    std::vector<channel> d_channels;
    std::vector<double> d_ratios;
};

} // namespace gr::gsk::detector
