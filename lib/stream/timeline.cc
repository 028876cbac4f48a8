#include "timeline.h"

#include "checks.h"

#include <algorithm>
#include <chrono>

namespace gr::gsk {
namespace {

// gsk_info and rx_rate are repeated for a listener that joins late, as over ZeroMQ, but
// not so often that tags cost more than the arithmetic.
constexpr double samples_between_info = 1 << 20;
constexpr double items_between_info = 1 << 10;
// Without a limit, memory would grow with M.
constexpr size_t max_tags_an_estimate = 1024;

template <typename Clock = std::chrono::steady_clock>
double now()
{
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

receiver_state initial_state(const timeline::settings& chosen)
{
    receiver_state state;
    state.rate = not_negative("samp_rate", chosen.samp_rate);
    if (finite("center_freq", chosen.center_freq) != 0) {
        state.freq = chosen.center_freq;
    }
    state.info.samples = chosen.item_samples;
    state.exact_tags = chosen.frame_items > 1 || chosen.item_samples == 1;
    return state;
}

} // namespace

timeline::timeline(const settings& chosen)
    : d_settings(chosen),
      d_log(initial_state(chosen), chosen.frame_items * chosen.estimate_frames)
{
    set_settle(chosen.settle);
}

void timeline::start(gr::block& block)
{
    const uint64_t offset = block.nitems_read(0);
    d_supply = supply_line(block);
    d_started = now();
    read_announcements(UINT64_MAX);
    d_log.renumber(d_position, offset, d_supply.is_live());
    d_host.renumber(d_position, offset);
    d_observed = d_position = d_usable_from = d_stale_until = offset;
    d_unplaced_tags.clear();
    d_restart_due = !d_at_start;
    d_at_start = true;
}

void timeline::watch_input()
{
    if (d_supply.is_live() || !d_first_time) {
        d_host.sight(now(), d_supply.items_made());
    }
}

void timeline::observe(std::vector<tag_t> tags, uint64_t end)
{
    watch_input();
    if ((d_host.lost_samples() || d_host.is_ahead()) && d_announcements.empty() &&
        d_log.next_break() == nullptr) {
        d_announcements.try_emplace(d_observed);
        if (d_host.lost_samples()) {
            said.add(
                "The receiver lost samples without saying so. The host's clock has put "
                "the times right, but for the few seconds that it took to notice. Lower "
                "the sample rate, or close other programs.");
        }
    }
    if (d_host.falls_behind()) {
        said.add(
            "The stream keeps falling behind the host's clock, so its times are wrong. "
            "Behind a block that decimates, give this one the new sample rate, or the N "
            "that was averaged. Otherwise the receiver is losing samples: lower its "
            "rate.");
    }
    std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
        return a.offset < b.offset;
    });
    for (auto first = tags.begin(); first != tags.end();) {
        const auto last = std::find_if(first, tags.end(), [&](const tag_t& tag) {
            return tag.offset != first->offset;
        });
        read_announcements(first->offset);
        read_item(first->offset, { first, last });
        first = last;
    }
    d_observed = std::max(d_observed, end);
    read_announcements(d_observed);
}

void timeline::read_item(uint64_t offset, const std::vector<tag_t>& tags)
{
    const tag_keys& keys = tag_keys::get();
    std::vector<tag_t> ours;
    for (const tag_t& tag : tags) {
        if (tag.key == keys.time || tag.key == keys.freq || tag.key == keys.rate ||
            tag.key == keys.info || tag.key == keys.restart) {
            ours.push_back(tag);
        } else {
            d_unplaced_tags.push_back(tag);
        }
    }
    if (!ours.empty() && !d_log.read(offset, ours)) {
        said.add("A malformed tag was ignored: rx_time must be (seconds, fraction), "
                 "rx_freq a number and rx_rate a number above 0.");
    }
}

void timeline::read_announcements(uint64_t until)
{
    auto next = d_announcements.begin();
    while (next != d_announcements.end() && next->first <= until) {
        d_log.announce(next->first, next->second.freq, next->second.rate);
        next = d_announcements.erase(next);
    }
}

void timeline::set_center_freq(uint64_t offset, double center_freq)
{
    if (finite("center_freq", center_freq) != d_log.latest().freq.value_or(0) ||
        !d_announcements.empty()) {
        announce(offset).freq = center_freq;
    }
}

void timeline::set_samp_rate(uint64_t offset, double samp_rate)
{
    if (not_negative("samp_rate", samp_rate) > 0 &&
        (samp_rate != d_log.latest().rate || !d_announcements.empty())) {
        announce(offset).rate = samp_rate;
    }
}

void timeline::interrupt(uint64_t offset) { announce(offset); }

timeline::announcement& timeline::announce(uint64_t offset)
{
    if (!d_supply.is_live()) {
        return d_announcements[std::max(offset, d_observed)];
    }
    // The receiver was set a moment ago, so all that is on its way may be of either side.
    watch_input();
    distrust_until(d_host.item_at(now()));
    return d_announcements[d_observed];
}

void timeline::distrust_until(double item)
{
    const double most = d_supply.items_made() + d_supply.max_in_driver();
    d_stale_until = std::max(d_stale_until, static_cast<uint64_t>(std::min(item, most)));
}

void timeline::set_settle(double settle)
{
    d_settings.settle = not_negative("settle", settle);
}

void timeline::reshape(uint64_t estimate_frames,
                       double item_samples,
                       const stream_info& info)
{
    d_settings.estimate_frames = estimate_frames;
    d_settings.info = info;
    if (item_samples != d_settings.item_samples) {
        d_settings.item_samples = item_samples;
        d_log.assume_item_samples(d_observed, item_samples);
    }
    d_restart_due = true;
}

timeline::run timeline::next(uint64_t estimates)
{
    if (d_restart_due) {
        return restart();
    }
    if (d_position == d_observed) {
        return { d_position };
    }
    if (d_at_start) {
        d_at_start = false;
        skip_after(d_log.advance_to(d_position), true);
    }
    // A break on the very next item is not crossed until that item's tags are in.
    const receiver_state* boundary = d_log.next_break();
    if (boundary != nullptr && boundary->offset >= d_observed) {
        boundary = nullptr;
    }
    const uint64_t limit = boundary != nullptr ? boundary->offset : d_observed;
    d_position = std::max(d_position, std::min(d_usable_from, limit));

    d_host.pass(d_position, d_log.current().item_seconds());

    const uint64_t available = (limit - d_position) / d_settings.frame_items;
    if (available == 0 && boundary != nullptr) {
        d_position = limit;
        skip_after(d_log.advance_to(limit), false);
        return restart();
    }
    run found{ d_position };
    for (; estimates > 0 && found.frames < available; estimates--) {
        const uint64_t frames = std::min(available - found.frames, frames_missing());
        take_frames(frames);
        found.frames += frames;
    }
    // Stops short of the position, where a break may be waiting.
    d_log.advance_to(std::max<uint64_t>(d_position, 1) - 1);
    pass_on_tags();
    return found;
}

timeline::run timeline::restart()
{
    if (d_frames > 0 && d_settings.keep_unfinished) {
        close_stamp();
    }
    d_frames = 0;
    d_restart_due = false;
    d_follows_break = true;
    return { d_position, 0, true };
}

void timeline::skip_after(const receiver_state& state, bool at_start)
{
    if (!at_start && state.cause == receiver_state::change::upstream) {
        return;
    }
    // The driver tags the next samples that it hands over, which are older than the
    // retune.
    const auto tagged_at = d_host.first_seen(d_position);
    if (d_supply.is_live() && state.retuned && tagged_at && !at_start) {
        distrust_until(d_host.item_at(*tagged_at));
    }
    if (const double ahead = d_host.take_back(); ahead > 0 && state.item_seconds() > 0) {
        const auto skipped =
            static_cast<uint64_t>(std::ceil(ahead / state.item_seconds()));
        d_stale_until = std::max(d_stale_until, d_position + skipped);
    }
    d_host.doubt(d_position);
    double items = 0;
    if (state.item_seconds() > 0) {
        items = std::ceil(d_settings.settle / state.item_seconds() - 1e-6);
    } else if (d_settings.settle > 0) {
        said.add("No settling time is skipped, as the length of an item is unknown: set "
                 "the sample rate and, for power vectors, N.");
    }
    // After Stream to Vector, the tagged vector can begin with samples from before.
    if (!at_start && !state.exact_tags) {
        items += 1;
    }
    d_usable_from = std::max(d_position, d_stale_until) +
                    static_cast<uint64_t>(std::clamp(items, 0.0, 1e18));
}

void timeline::take_frames(uint64_t frames)
{
    if (d_frames == 0) {
        open_stamp();
    }
    d_frames += frames;
    d_position += frames * d_settings.frame_items;
    if (d_frames == d_settings.estimate_frames) {
        pass_on_tags();
        close_stamp();
    }
}

std::optional<timestamp> timeline::time_here(const receiver_state& state)
{
    const auto tagged = state.time_at(d_position);
    const bool is_first = !d_first_time;
    const timestamp first = d_first_time.value_or(tagged.value_or(timestamp{}));
    d_first_time = first;
    const bool by_host = d_supply.is_live() && tagged && state.item_seconds() > 0;
    if (!is_first && !by_host) {
        return tagged;
    }
    const double claimed = tagged.value_or(first).minus(first);
    const double time =
        d_host.time_of(d_position, state.item_seconds(), claimed, first.is_utc());
    if (is_first && !first.is_utc() && state.info.epoch == 0) {
        // A file that is read flat out was not sampled before the flowgraph started.
        const double age = now() - (by_host ? time : std::clamp(time, d_started, now()));
        d_epoch = now<std::chrono::system_clock>() - age - first.minus({});
    }
    return by_host ? first.plus(time - d_host.origin()) : tagged;
}

void timeline::open_stamp()
{
    const tag_keys& keys = tag_keys::get();
    const receiver_state& state = d_log.advance_to(d_position);
    const bool fresh = d_follows_break || !d_has_output;
    const bool describe = fresh || d_info_due >= 1;
    const double samples = state.info.samples *
                           static_cast<double>(d_settings.frame_items) *
                           static_cast<double>(d_settings.estimate_frames);
    d_stamp.clear();
    if (d_follows_break && d_has_output) {
        d_stamp.push_back(make_tag(keys.restart, pmt::PMT_T));
    }
    const bool stamped = describe || d_settings.stamp_each;
    const auto time = stamped ? time_here(state) : std::nullopt;
    if (describe) {
        stream_info info = d_settings.info.over(state.info);
        info.samples = samples;
        info.epoch = info.epoch > 0 ? info.epoch : d_epoch;
        d_stamp.push_back(make_tag(keys.info, info.to_pmt()));
        d_info_due = 0;
    }
    d_info_due += std::max(samples / samples_between_info, 1 / items_between_info);
    if (!stamped) {
        return;
    }
    // With no rate, the default clock's zero says nothing; a tagged time still does.
    const bool timed = time && (state.rate > 0 || time->minus({}) != 0);
    if (timed) {
        d_stamp.push_back(make_tag(keys.time, time->to_pmt()));
    }
    if (state.freq) {
        d_stamp.push_back(make_tag(keys.freq, pmt::from_double(*state.freq)));
    }
    // Without a time beside it, a repeated rate would read as an overflow.
    if (state.rate > 0 && (fresh || (describe && timed))) {
        d_stamp.push_back(make_tag(keys.rate, pmt::from_double(state.rate)));
    }
}

void timeline::close_stamp()
{
    d_stamp.insert(d_stamp.end(), d_passed_tags.begin(), d_passed_tags.end());
    d_finished.push_back(std::move(d_stamp));
    d_stamp.clear();
    d_passed_tags.clear();
    d_frames = 0;
    d_follows_break = false;
    d_has_output = true;
}

void timeline::pass_on_tags()
{
    while (!d_unplaced_tags.empty() && d_unplaced_tags.front().offset < d_position) {
        if (d_passed_tags.size() < max_tags_an_estimate) {
            d_passed_tags.push_back(d_unplaced_tags.front());
        } else {
            said.add(
                sentence("Only the first ",
                         max_tags_an_estimate,
                         " tags of an estimate are passed on: lower M to keep all."));
        }
        d_unplaced_tags.pop_front();
    }
}

std::vector<tag_t> timeline::take_stamp()
{
    if (d_finished.empty()) {
        throw std::logic_error("no finished estimate is waiting for its tags");
    }
    auto stamp = std::move(d_finished.front());
    d_finished.pop_front();
    return stamp;
}

std::optional<double> frequency_in(const pmt::pmt_t& message)
{
    const auto key = pmt::intern("freq");
    if (pmt::is_number(message)) {
        return number_in(message);
    }
    if (pmt::is_pair(message) && pmt::eq(pmt::car(message), key)) {
        return number_in(pmt::cdr(message));
    }
    try {
        return number_in(pmt::dict_ref(message, key, pmt::PMT_NIL));
    } catch (const pmt::exception&) {
        return std::nullopt;
    }
}

} // namespace gr::gsk
