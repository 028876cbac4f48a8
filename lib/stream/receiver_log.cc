#include "receiver_log.h"

#include <algorithm>
#include <cmath>

namespace gr::gsk {

using change = receiver_state::change;

std::optional<timestamp> timestamp::from_pmt(const pmt::pmt_t& value)
{
    auto whole = number_in(value);
    std::optional<double> fraction = 0.0;
    if (pmt::is_tuple(value) && pmt::length(value) >= 2) {
        whole = number_in(pmt::tuple_ref(value, 0));
        fraction = number_in(pmt::tuple_ref(value, 1));
    } else if (pmt::is_pair(value)) {
        whole = number_in(pmt::car(value));
        fraction = number_in(pmt::cdr(value));
    }
    if (!whole || !fraction || *whole + *fraction < 0 || *whole + *fraction > 1e18) {
        return std::nullopt;
    }
    return timestamp{}.plus(*whole).plus(*fraction);
}

pmt::pmt_t timestamp::to_pmt() const
{
    return pmt::make_tuple(
        pmt::from_uint64(static_cast<uint64_t>(std::clamp(whole, 0.0, 1e19))),
        pmt::from_double(fraction));
}

timestamp timestamp::plus(double seconds) const
{
    const double sum = fraction + (seconds - std::floor(seconds));
    return { whole + std::floor(seconds) + std::floor(sum), sum - std::floor(sum) };
}

double timestamp::minus(const timestamp& other) const
{
    return (whole - other.whole) + (fraction - other.fraction);
}

std::optional<timestamp> receiver_state::time_at(uint64_t item) const
{
    if (!time || (item != offset && item_seconds() == 0)) {
        return std::nullopt;
    }
    return time->plus(static_cast<double>(item - offset) * item_seconds());
}

receiver_log::receiver_log(const receiver_state& initial, uint64_t start_ends)
    : d_states{ initial },
      d_start_ends(start_ends),
      d_freq(initial.freq, given_value::moves::by_difference),
      d_rate(initial.rate > 0 ? std::optional(initial.rate) : std::nullopt,
             given_value::moves::by_ratio)
{
}

receiver_state& receiver_log::append(uint64_t offset)
{
    if (offset > latest().offset) {
        receiver_state state = latest();
        state.time = state.time_at(offset);
        state.offset = offset;
        state.cause = change::none;
        state.retuned = false;
        d_states.push_back(state);
    }
    return d_states.back();
}

bool receiver_log::time_jumps(const receiver_state& state, const timestamp& tagged)
{
    std::optional<timestamp> expected = state.time;
    double step = state.item_seconds();
    if (step == 0 && d_tagged_time) {
        // With no rate to go by, expect the pace of the last two tags.
        const auto items = static_cast<double>(state.offset - d_tagged_time_offset);
        step = d_seen_item_seconds;
        expected = d_tagged_time->plus(items * step);
        d_seen_item_seconds = items > 0 ? tagged.minus(*d_tagged_time) / items : 0;
    }
    // Just over the half item by which Stream to Vector moves a tag, or a clock's tick.
    const double tolerance = std::max(0.6 * step, 2e-9);
    return !expected || std::abs(tagged.minus(*expected)) > tolerance;
}

bool receiver_log::read(uint64_t offset, const std::vector<tag_t>& tags)
{
    const tag_keys& keys = tag_keys::get();
    receiver_state& state = append(offset);
    std::optional<timestamp> time;
    bool well_formed = true;
    bool rate_repeated = false;
    bool restarted = false;
    bool changed = false;
    for (const tag_t& tag : tags) {
        const auto number = number_in(tag.value);
        if (tag.key == keys.info) {
            state.info = stream_info::from_pmt(tag.value);
            state.exact_tags = state.stamped = true;
        } else if (tag.key == keys.restart) {
            restarted = true;
        } else if (tag.key == keys.time) {
            time = timestamp::from_pmt(tag.value);
            well_formed = well_formed && time;
        } else if (tag.key == keys.rate && number && *number > 0) {
            rate_repeated = !d_rate.tag(*number, offset < d_start_ends);
            changed = changed || !rate_repeated;
            state.rate = d_rate.value().value_or(0);
        } else if (tag.key == keys.freq && number) {
            // Even after the setter, as a tag marks where a retune really is.
            changed = d_freq.tag(*number, offset < d_start_ends) || changed;
            state.retuned = state.retuned || state.freq != d_freq.value();
            state.freq = d_freq.value();
        } else {
            well_formed = false;
        }
    }
    const bool stale = time && d_tagged_time && time->minus(*d_tagged_time) == 0;
    if (!time || (stale && d_live)) {
        // Soapy repeats the rate after an overflow, and may have no clock to show the
        // gap. File Meta Sink repeats both for no reason.
        changed = changed || rate_repeated;
    } else if (!stale) {
        changed = time_jumps(state, *time) || changed;
        state.time = d_tagged_time = time;
        d_tagged_time_offset = state.offset;
    }
    if (restarted || changed) {
        state.cause =
            std::max(state.cause, restarted ? change::upstream : change::receiver);
    }
    return well_formed;
}

void receiver_log::announce(uint64_t offset, std::optional<double> freq, double rate)
{
    receiver_state& state = append(offset);
    state.cause = change::receiver;
    if (freq) {
        d_freq.set(*freq);
        state.freq = freq;
    }
    if (rate > 0) {
        d_rate.set(rate);
        state.rate = rate;
    }
}

void receiver_log::assume_item_samples(uint64_t offset, double samples)
{
    if (!latest().exact_tags) {
        append(offset).info.samples = samples;
    }
}

const receiver_state& receiver_log::advance_to(uint64_t offset)
{
    while (d_states.size() > 1 && d_states[1].offset <= offset) {
        d_states.pop_front();
    }
    return current();
}

const receiver_state* receiver_log::next_break() const
{
    const auto found = std::find_if(
        d_states.begin() + 1, d_states.end(), [](const receiver_state& state) {
            return state.cause != change::none;
        });
    return found == d_states.end() ? nullptr : &*found;
}

void receiver_log::renumber(uint64_t from, uint64_t to, bool live)
{
    d_live = live;
    receiver_state state = append(from);
    state.offset = to;
    state.cause = change::none;
    d_states = { state };
    d_tagged_time.reset();
}

} // namespace gr::gsk
