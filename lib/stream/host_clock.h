#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <limits>
#include <optional>

namespace gr::gsk {

/// Times the items of a live stream by the host's clock.
///
/// An item was sampled no later than it was first seen, so each sighting of the newest
/// item bounds the time of all before it. The least bound is late by the receiver's
/// least delay and no more. Between breaks, time is counted in items.
///
/// Times are seconds of any steady clock.
class host_clock
{
public:
    /// The receiver has made this many items by now.
    void sight(double now, double made)
    {
        if (made <= d_made) {
            return;
        }
        d_made = made;
        if (d_sightings.size() == max_sightings) {
            d_sightings.pop_back();
        }
        d_sightings.push_back({ now, made });
        if (!d_in_doubt) {
            watch_lag(now, now - d_anchor.time_of(made));
        }
    }

    /// The items before this one are used. Each lasts `item_seconds`.
    void pass(uint64_t item, double item_seconds)
    {
        for (; !d_sightings.empty() &&
               d_sightings.front().made <= static_cast<double>(item);
             d_sightings.pop_front()) {
            d_bound = std::min(d_bound, d_sightings.front().bound(item_seconds));
        }
    }

    /// Samples may have been lost just before this item.
    void doubt(uint64_t item)
    {
        pass(item, 0);
        d_bound = never;
        d_in_doubt = true;
        d_lost = false;
    }

    /// Mends the times that `is_ahead` tells of. Time never runs backwards, so the
    /// seconds that it returns are of items that must be skipped.
    double take_back()
    {
        const double seconds = is_ahead() ? d_ahead : 0;
        d_anchor.time -= seconds;
        d_jumped -= seconds;
        d_ahead = 0;
        return seconds;
    }

    /// The flowgraph has started again, and the item that was `from` is now `to`.
    void renumber(uint64_t from, uint64_t to)
    {
        d_anchor.time = d_anchor.time_of(static_cast<double>(from));
        d_anchor.item = static_cast<double>(to);
        d_sightings.clear();
        d_made = static_cast<double>(to);
        doubt(to);
    }

    /// The time of an item that has been sighted; items must come in order. `claimed` is
    /// the seconds since the first call by the receiver's own clock, which is finer, and
    /// so is taken where the host bears it out.
    double time_of(uint64_t item, double item_seconds, double claimed, bool claims_utc)
    {
        const auto place = static_cast<double>(item);
        double bound = d_bound;
        for (size_t i = 0; d_in_doubt && i < d_sightings.size(); i++) {
            bound = std::min(bound, d_sightings[i].bound(item_seconds));
        }
        const double by_host = bound + place * item_seconds;
        const bool same_rate = d_anchor.item_seconds == item_seconds;
        double time = by_host;
        if (!d_has_origin) {
            d_origin = time;
            d_has_origin = true;
        } else {
            // Somewhere since the last item, the rate may have risen.
            d_anchor.item_seconds = std::min(d_anchor.item_seconds, item_seconds);
            time = d_anchor.time_of(place);
        }
        if (d_in_doubt) {
            const double counted = time;
            time = after_break(counted, by_host, d_origin + claimed, claims_utc);
            d_jumped = time == d_origin + claimed ? 0 : d_jumped + time - counted;
            d_usual_lag = by_host - time;
            d_window_end = d_lag = d_lag_before = never;
        }
        if (d_in_doubt || !same_rate) {
            d_anchor = { place, time, item_seconds };
        }
        d_in_doubt = false;
        return time;
    }

    /// The time of the first item asked for.
    double origin() const { return d_origin; }

    /// The item that is being sampled now, though the driver has yet to hand it over.
    double item_at(double now) const
    {
        if (d_anchor.item_seconds == 0) {
            return d_made;
        }
        const double lag = now - d_anchor.time_of(d_made) - std::min(d_usual_lag, 0.0);
        return d_made + std::max(lag, 0.0) / d_anchor.item_seconds;
    }

    /// When the item had first been made, if it is not yet passed.
    std::optional<double> first_seen(uint64_t item) const
    {
        for (const sighting& one : d_sightings) {
            if (one.made > static_cast<double>(item)) {
                return one.time;
            }
        }
        return std::nullopt;
    }

    /// The stream has fallen behind the host for good, though no gap was reported.
    bool lost_samples() const { return d_lost; }
    /// Items have come before their time, so the last gap was taken for longer than it
    /// was: the driver still held a backlog.
    bool is_ahead() const { return d_ahead > 2.5 * jitter; }
    /// It keeps falling behind, as it also would if its items were longer than was said.
    bool falls_behind() const { return d_falls_behind; }

private:
    static constexpr double never = std::numeric_limits<double>::infinity();
    static constexpr size_t max_sightings = 4096;
    /// What scheduling adds to the least delay, on a busy machine.
    static constexpr double jitter = 0.02;
    /// The worst crystal of a cheap receiver, twice over.
    static constexpr double drift = 200e-6;
    /// Longer than the slowest USB transfer, which is 0.58 s on an RTL-SDR.
    static constexpr double window = 1;
    static constexpr double min_silent_loss = 0.1;
    /// More than a driver can hold, which is up to 8.7 s on an RTL-SDR.
    static constexpr double longest_backlog = 10;
    /// A clock that tells UTC most likely has it from GPS, and is believed more readily.
    static constexpr double utc_tolerance = 1;

    struct sighting {
        /// On the time of item 0, had nothing been lost.
        double bound(double item_seconds) const { return time - made * item_seconds; }
        double time, made;
    };

    struct anchor {
        double time_of(double other) const
        {
            return time + (other - item) * item_seconds;
        }
        double item, time, item_seconds;
    };

    double after_break(double counted, double by_host, double claimed, bool utc) const
    {
        const double tolerance =
            (utc ? utc_tolerance : 2.5 * jitter) + drift * (by_host - d_origin);
        // A receiver with no clock claims that nothing was lost.
        const bool tells = claimed > counted + (utc ? -1e-6 : 1e-6);
        if (tells && std::abs(claimed - by_host) <= tolerance) {
            return claimed;
        }
        return by_host > counted + jitter && by_host < never ? by_host : counted;
    }

    /// A backlog in the driver grows or shrinks. A loss leaves the least lag level.
    void watch_lag(double now, double lag)
    {
        const double early = -lag - drift * (now - d_anchor.time);
        d_ahead = std::max(d_ahead, std::min(early, d_jumped));
        d_lag = std::min(d_lag, lag);
        d_window_end = std::min(d_window_end, now + window);
        if (now < d_window_end) {
            return;
        }
        const double excess = d_lag - d_usual_lag;
        const bool level = std::abs(d_lag - d_lag_before) < jitter;
        d_lost = d_lost || (level && excess > min_silent_loss);
        d_falls_behind = !level && excess > longest_backlog;
        d_usual_lag = std::min(d_lag, d_usual_lag + drift * window);
        d_lag_before = d_lag;
        d_lag = never;
        d_window_end = now + window;
    }

    std::deque<sighting> d_sightings;
    double d_made = 0;
    double d_bound = never; // From the sightings passed since the last break.
    anchor d_anchor{};
    double d_origin = 0;
    double d_jumped = 0; // The gaps that only the host has measured.
    double d_ahead = 0;
    bool d_has_origin = false;
    bool d_in_doubt = true;
    bool d_lost = false;
    bool d_falls_behind = false;
    // The least lag in this window, in the one before, and in ordinary times.
    double d_lag = never, d_lag_before = never, d_usual_lag = 0;
    double d_window_end = never;
};

} // namespace gr::gsk
