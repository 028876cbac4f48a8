#include "accumulating_block.h"

#include "handoff.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cstring>

namespace gr::gsk {

accumulating_block::accumulating_block(const timeline::settings& settings,
                                       size_t handoff_frames)
    : d_timeline(settings),
      d_frame_items(settings.frame_items),
      d_handoff_frames(handoff_frames),
      d_waits_for_handoff(!settings.keep_unfinished),
      d_output_bytes(output_signature()->sizeof_stream_item(0))
{
    d_timeline.said.tell = [this](const auto& text) { d_logger->warn("{:s}", text); };
    // The scheduler sizes the upstream buffer from this rate, at two hand-offs.
    set_relative_rate(1, d_handoff_frames * d_frame_items);
    reserve_output_handoffs(*this);
    set_tag_propagation_policy(TPP_DONT);
    const auto port = pmt::intern("freq");
    message_port_register_in(port);
    set_msg_handler(port, [this](const pmt::pmt_t& message) { handle_freq(message); });
}

uint64_t accumulating_block::input_written() const
{
    return d_running ? progress_of_input(*this).written : 0;
}

void accumulating_block::set_center_freq(double center_freq)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_timeline.set_center_freq(input_written(), center_freq);
}

void accumulating_block::set_samp_rate(double samp_rate)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_timeline.set_samp_rate(input_written(), samp_rate);
}

void accumulating_block::set_settle(double settle)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_timeline.set_settle(settle);
}

void accumulating_block::handle_freq(const pmt::pmt_t& message)
{
    // Anything else may be one of the receiver's other commands, such as gain.
    if (const auto freq = frequency_in(message)) {
        set_center_freq(*freq);
    }
}

void accumulating_block::reshape(uint64_t estimate_frames,
                                 double item_samples,
                                 const stream_info& info)
{
    d_timeline.reshape(estimate_frames, item_samples, info);
}

bool accumulating_block::start()
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_timeline.start(*this);
    d_running = true;
    return true;
}

bool accumulating_block::stop()
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_running = false;
    return true;
}

void accumulating_block::forecast(int /*noutput_items*/,
                                  gr_vector_int& ninput_items_required)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_timeline.watch_input();
    uint64_t frames = 1;
    if (d_waits_for_handoff) {
        // Never more than finishes the estimate, so waiting delays and loses nothing.
        const uint64_t room = detail()->input(0)->max_possible_items_available();
        frames = std::min({ d_timeline.frames_missing(),
                            d_handoff_frames / 2,
                            room / d_frame_items / 2 });
    }
    std::fill(ninput_items_required.begin(),
              ninput_items_required.end(),
              static_cast<int>(std::max<uint64_t>(frames, 1) * d_frame_items));
}

int accumulating_block::general_work(int noutput_items,
                                     gr_vector_int& ninput_items,
                                     gr_vector_const_void_star& input_items,
                                     gr_vector_void_star& output_items)
{
    const gr::thread::scoped_lock lock(d_setlock);
    const uint64_t first = nitems_read(0);
    const uint64_t end =
        first + *std::min_element(ninput_items.begin(), ninput_items.end());
    std::vector<tag_t> tags;
    get_tags_in_range(tags, 0, d_timeline.observed(), end);
    d_timeline.observe(std::move(tags), end);

    d_outputs = &output_items;
    const auto room = static_cast<size_t>(noutput_items);
    for (d_produced = 0; d_produced < room;) {
        const timeline::run run = d_timeline.next(room - d_produced);
        if (run.restart) {
            restart();
        } else if (run.frames > 0) {
            add(input_items, run.offset - first, run.frames);
        } else {
            break;
        }
    }
    repeat_last_item(*this, d_produced);
    consume_each(static_cast<int>(d_timeline.position() - first));
    return static_cast<int>(d_produced);
}

void accumulating_block::finish_estimate()
{
    std::vector<tag_t> tags = d_timeline.take_stamp();
    for (const std::string& text : d_timeline.said.take_new()) {
        tags.push_back(make_tag(tag_keys::get().warning, pmt::intern(text)));
    }
    for (tag_t& tag : tags) {
        for (size_t port = 0; port < d_outputs->size(); port++) {
            tag.offset = nitems_written(port) + d_produced;
            add_item_tag(port, tag);
        }
    }
    d_produced++;
}

void accumulating_block::write_sums(const double* s1, const double* s2)
{
    std::memcpy(output<double>(0), s1, d_output_bytes);
    std::memcpy(output<double>(1), s2, d_output_bytes);
    finish_estimate();
}

} // namespace gr::gsk
