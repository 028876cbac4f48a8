#pragma once

#include "host_clock.h"
#include "receiver_log.h"
#include "upstream.h"
#include "warnings.h"

#include <map>

namespace gr::gsk {

/// Cuts a stream into estimates that never span a retune or a gap, and makes their tags.
/// Every block that accumulates, in C++ or Python, has one; it holds no lock.
///
/// A frame is the input that makes one spectrum: one item, or fft_size samples.
class GSK_API timeline
{
public:
    struct settings {
        uint64_t frame_items = 1;
        uint64_t estimate_frames = 1;
        /// Receiver samples in an input item, until a gsk_info tag says; 0 if unknown.
        double item_samples = 0;
        /// What this block adds to the gsk_info tag.
        stream_info info;
        double samp_rate = 0;
        double center_freq = 0;
        double settle = 0;
        /// False for an output so fast that only some of its items should be stamped.
        bool stamp_each = true;
        /// Stamp an estimate that a break cuts short, since the block will output it.
        bool keep_unfinished = false;
    };

    /// Consecutive frames to add to the sums.
    struct run {
        uint64_t offset = 0;
        uint64_t frames = 0;
        /// First drop (or output) the unfinished estimate. Such a run has no frames.
        bool restart = false;
    };

    explicit timeline(const settings& chosen);

    /// The flowgraph of the block that has this timeline has started.
    void start(gr::block& block);
    /// Notes how far the input has got. Call it whenever the scheduler wakes the block.
    void watch_input();

    /// Takes the tags of the items from observed() up to `end`.
    void observe(std::vector<tag_t> tags, uint64_t end);
    uint64_t observed() const { return d_observed; }

    /// The next thing to do, finishing at most `estimates`. Empty when input is needed.
    run next(uint64_t estimates);
    /// Everything before this offset is used or skipped.
    uint64_t position() const { return d_position; }
    uint64_t frames_missing() const { return d_settings.estimate_frames - d_frames; }

    /// The tags of the oldest finished estimate whose tags were not yet taken.
    std::vector<tag_t> take_stamp();
    bool stamps_waiting() const { return !d_finished.empty(); }

    /// A retune by setter or message; input before `offset` is from before it.
    void set_center_freq(uint64_t offset, double center_freq);
    void set_samp_rate(uint64_t offset, double samp_rate);
    /// A break with no retune, as when the gain is set.
    void interrupt(uint64_t offset);
    void set_settle(double settle);
    /// Changes the length of an estimate; the next run is a restart.
    void reshape(uint64_t estimate_frames, double item_samples, const stream_info& info);

    const receiver_state& receiver() const { return d_log.current(); }

    warnings said;

private:
    struct announcement {
        std::optional<double> freq;
        double rate = 0;
    };

    announcement& announce(uint64_t offset);
    void distrust_until(double item);
    void read_item(uint64_t offset, const std::vector<tag_t>& tags);
    void read_announcements(uint64_t until);
    run restart();
    void skip_after(const receiver_state& state, bool at_start);
    void take_frames(uint64_t frames);
    std::optional<timestamp> time_here(const receiver_state& state);
    void open_stamp();
    void close_stamp();
    void pass_on_tags();

    settings d_settings;
    receiver_log d_log;
    supply_line d_supply;
    host_clock d_host;
    double d_started = 0; // By the steady clock.
    std::optional<timestamp> d_first_time;
    double d_epoch = 0;
    uint64_t d_stale_until = 0; // Items before it may have been sampled before a retune.
    uint64_t d_observed = 0;
    uint64_t d_position = 0;
    uint64_t d_usable_from = 0;
    uint64_t d_frames = 0;
    bool d_at_start = true;
    bool d_restart_due = false;
    bool d_follows_break = false;
    bool d_has_output = false;
    double d_info_due = 0; // Reaches 1 when gsk_info should be repeated.
    std::map<uint64_t, announcement> d_announcements;
    std::deque<tag_t> d_unplaced_tags;
    std::vector<tag_t> d_stamp, d_passed_tags;
    std::deque<std::vector<tag_t>> d_finished;
};

/// The frequency in a number, a ("freq" . number) pair, or a dictionary with that key.
GSK_API std::optional<double> frequency_in(const pmt::pmt_t& message);

} // namespace gr::gsk
