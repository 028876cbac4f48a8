#pragma once

#include "on_time.h"

namespace gr::gsk::events {

/// What is told of a track. Places are in channels, and levels are excesses.
struct track_totals {
    double start = 0, stop = 0; ///< Seconds, of its first and last estimate.
    double late = 0,
           early = 0; ///< The share of each in which it was not yet, or no longer, on.
    double estimates = 0; ///< From the first to the last.
    double cells = 0;
    double lowest = HUGE_VAL, highest = -HUGE_VAL; ///< The channels that it ever had.
    /// The rest are over the sightings that nothing disturbed.
    double sightings = 0;
    double energy = 0;                                 ///< The sum of their totals.
    double first = 0, last = 0, centre = 0, width = 0; ///< Each times that energy.
    double peak = -HUGE_VAL;
    double steady_power = 0, bursty_power = 0;
    on_time time;
    int64_t ended = 0; ///< The estimate at which it was known to have ended.
    bool real = false; ///< Chance does not explain it.
    bool swept = false;
};

/// One source, followed from estimate to estimate.
class track
{
public:
    track(const judged& e, const sighting& seen, int64_t now);

    /// Where it should be at this estimate.
    extent expected(int64_t now) const;
    /// How well a sighting fits, up to 1; 0 if it is not this source.
    double fit(const sighting& seen, int64_t now) const;
    /// Whether this is too little of it: another source, that it lay upon.
    bool is_remnant(const sighting& seen) const;
    bool is_established() const { return d_seen >= established; }
    bool is_moving() const { return d_moving; }
    bool is_over(const judged& e) const
    {
        return d_missed > e.pause || d_hidden > max_hidden;
    }
    /// A fading mean of its sightings.
    const sighting& usual() const { return d_usual; }
    /// What is usual just below it, and just above.
    const std::array<double, 2>& flanks() const { return d_flanks; }

    // One of these four is called for each estimate.
    void see(const judged& e, const excesses& map, const sighting& seen, int64_t now);
    /// It is there, but mixed with another source.
    void glimpse(const judged& e, const sighting& seen, int64_t now);
    void hide();
    void miss(const judged& e, const excesses& map, int64_t now);

    void learn_flanks(const std::array<double, 2>& flanks);
    /// `failures` is the chance that noise fails the SK test in a cell.
    track_totals totals(double failures) const;

private:
    extent core(int64_t now) const;
    void follow(const sighting& seen, int64_t now);
    bool is_real(double failures) const;

    track_totals d_totals;
    on_time_meter d_meter;
    sighting d_usual;
    std::array<double, 2> d_flanks{};
    int64_t d_born, d_last_seen, d_last_placed;
    size_t d_seen = 0, d_missed = 0, d_hidden = 0;
    /// The totals of its first two sightings, and of its last two.
    std::array<double, 2> d_opening{}, d_closing{};
    // Its frequency against time: the sums of 1, t, c, t², t·c and c².
    std::array<double, 6> d_path{};
    double d_origin, d_speed = 0;
    bool d_moving = false;
    // The evidence that it is real.
    double d_clearest = 0, d_sigmas = 0, d_floor_error = 0, d_failures = 0;
};

} // namespace gr::gsk::events
