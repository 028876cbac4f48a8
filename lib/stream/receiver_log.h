#pragma once

#include "given_value.h"
#include "stream_info.h"

#include <gnuradio/tags.h>

#include <deque>
#include <vector>

namespace gr::gsk {

/// Seconds, kept in two parts as rx_time does, since one double is too coarse for UTC.
struct timestamp {
    static std::optional<timestamp> from_pmt(const pmt::pmt_t& value);
    pmt::pmt_t to_pmt() const;
    timestamp plus(double seconds) const;
    double minus(const timestamp& other) const;
    /// Later than 2001. A receiver's own clock starts near zero.
    bool is_utc() const { return whole > 1e9; }

    double whole = 0;
    double fraction = 0;
};

/// What is known of the receiver from one item of a stream onwards.
struct receiver_state {
    enum class change {
        none,     ///< The data continues.
        upstream, ///< One of our blocks broke off here, and has skipped what it should.
        receiver  ///< A retune or a gap.
    };

    /// 0 if unknown.
    double item_seconds() const { return rate > 0 ? info.samples / rate : 0; }
    std::optional<timestamp> time_at(uint64_t item) const;

    uint64_t offset = 0;
    change cause = change::none;
    std::optional<timestamp> time = timestamp{};
    double rate = 0;
    std::optional<double> freq;
    stream_info info;
    /// Tags are on the very item that they describe, not moved by Stream to Vector.
    bool exact_tags = false;
    /// One of our blocks made the items.
    bool stamped = false;
    /// A tag told of a retune here, and nothing else did.
    bool retuned = false;
};

/// Reads a stream's tags and decides which of them mean that the data does not continue.
class receiver_log
{
public:
    /// Tags before the item `start_ends` describe the receiver as it started.
    receiver_log(const receiver_state& initial, uint64_t start_ends);

    /// Takes all the tags of one item; items must come in order. Returns false if one of
    /// ours was malformed.
    bool read(uint64_t offset, const std::vector<tag_t>& tags);

    /// Notes a change that came by setter or message, not by tag.
    void announce(uint64_t offset, std::optional<double> freq, double rate);

    /// Changes the length of the items from `offset` on, unless tags say what it is.
    void assume_item_samples(uint64_t offset, double samples);

    /// Forgets what is no longer needed to describe `offset` and the items after it.
    const receiver_state& advance_to(uint64_t offset);

    /// The first state after the current one at which the data does not continue.
    const receiver_state* next_break() const;

    /// Carries what is known at `from` over to a stream that is now numbered from `to`.
    void renumber(uint64_t from, uint64_t to, bool live);

    const receiver_state& current() const { return d_states.front(); }
    const receiver_state& latest() const { return d_states.back(); }

private:
    receiver_state& append(uint64_t offset);
    bool time_jumps(const receiver_state& state, const timestamp& tagged);

    std::deque<receiver_state> d_states;
    const uint64_t d_start_ends;
    bool d_live = false;
    given_value d_freq, d_rate;
    std::optional<timestamp> d_tagged_time;
    uint64_t d_tagged_time_offset = 0;
    double d_seen_item_seconds = 0;
};

} // namespace gr::gsk
