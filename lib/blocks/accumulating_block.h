#pragma once

#include "stream/timeline.h"

#include <gnuradio/gsk/tuned_block.h>

namespace gr::gsk {

/// The scheduler's side of a block that reduces many frames to one output item: buffers,
/// tags, retunes and the lock. A subclass only adds frames to its sums.
///
/// It is no sync_decimator, whose upstream buffer would grow with M·N.
class accumulating_block : virtual public tuned_block
{
public:
    void set_center_freq(double center_freq) override;
    void set_samp_rate(double samp_rate) override;
    void set_settle(double settle) override;

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    /// `handoff_frames` is how much input is worth a hand-off between threads.
    accumulating_block(const timeline::settings& settings, size_t handoff_frames);

    /// Adds frames that start `first` items into the inputs. For each estimate that they
    /// complete, it fills output() and calls finish_estimate().
    virtual void
    add(const gr_vector_const_void_star& in, size_t first, size_t frames) = 0;
    /// The frames to come do not continue those added so far.
    virtual void restart() = 0;

    /// The item being written on a port, or null if that is not connected.
    template <typename T>
    T* output(size_t port) const
    {
        if (port >= d_outputs->size()) {
            return nullptr;
        }
        auto* items = static_cast<char*>((*d_outputs)[port]);
        return reinterpret_cast<T*>(items + d_produced * d_output_bytes);
    }
    void finish_estimate();
    /// Logs any text, and tags the next estimate with it.
    void warn(const std::string& text) { d_timeline.said.add(text); }
    /// Whether one of our blocks made the input.
    bool input_is_stamped() const { return d_timeline.receiver().stamped; }
    /// Writes the two sums to ports 0 and 1, and finishes the estimate.
    void write_sums(const double* s1, const double* s2);

    /// Call with d_setlock held.
    void reshape(uint64_t estimate_frames, double item_samples, const stream_info& info);

private:
    uint64_t input_written() const;
    void handle_freq(const pmt::pmt_t& message);

    timeline d_timeline;
    const uint64_t d_frame_items;
    const uint64_t d_handoff_frames;
    const bool d_waits_for_handoff;
    const size_t d_output_bytes;
    bool d_running = false;
    const gr_vector_void_star* d_outputs = nullptr;
    size_t d_produced = 0;
};

} // namespace gr::gsk
