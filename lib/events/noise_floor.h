#pragma once

// What each channel would hold with no transmitter, and how far an estimate is above it.
//
// A channel's floor is the fading mean of its own clean cells, so a spectral line is part
// of it. That fails where a source is always on: the channel is never clean, or is clean
// only when the tests miss the source. Such a channel takes a line between the medians of
// the quiet channels on either side. All floors follow the gain of the band.

#include "judged.h"
#include "kernel/fading_mean.h"

namespace gr::gsk::events {

/// An estimate against the floor. Each list has a value for each channel.
struct excesses {
    doubles excess;   ///< Power over the floor, less 1. Impulses are taken out.
    doubles before;   ///< That of the estimate before; NaN at the first.
    doubles variance; ///< Of that, on noise.
    doubles error;    ///< The part of it that is the floor's, and does not average out.
    bytes foreign;    ///< 1 where a source was taken out, whose flags are still there.
    /// An excess under this may be the impulses' alone, and is made 0.
    double drowned = 0;
    bool has_floor = false;
};

class noise_floor
{
public:
    explicit noise_floor(size_t channels);

    void learn(const judged& e);
    void measure(const judged& e, excesses& out);

    /// A channel's floor over that of its neighbours, as last measured.
    double over_neighbours(size_t c) const;
    /// The share of its estimates in which the typical channel fails the SK test.
    double usual_failures() const { return d_usual_failures; }

private:
    struct channel {
        kernel::fading_mean level;               ///< At a gain of 1.
        float flagged = 0, held = 0, failed = 0; ///< Fading shares of the estimates.
        double unclean = 0;                      ///< Estimates since it was clean.
    };
    struct side {
        double place, log_level;
    };
    /// A straight line in log power, and the variance of channels about it.
    struct line {
        double at(size_t c) const;
        side left, right;
        double roughness;
    };

    template <typename Value>
    double band_median(Value value, double otherwise);
    double gain_of(const judged& e);
    bool is_sudden(const judged& e) const;
    line between(size_t left_end, size_t right_first) const;
    void find_quiet();
    bool is_known(size_t c) const;
    void set_floors(excesses& out);
    void allow_for_misfit(const judged& e, excesses& out);
    void take_out_impulses(const judged& e, excesses& out);

    std::vector<channel> d_channels;
    std::vector<size_t> d_quiet;
    doubles d_floor, d_undrowned;
    double d_gain = 1, d_variance = 0, d_usual_failures = 0, d_estimates = 0;
};

} // namespace gr::gsk::events
