#pragma once

#include "stream/stream_info.h"
#include "stream/warnings.h"

#include <gnuradio/sync_block.h>

namespace gr::gsk {

/// A one-to-one block whose M, N and d must be those of the block upstream. It holds the
/// lock, compares them with gsk_info tags, and passes the first input's tags on.
class checked_block : virtual public gr::sync_block
{
public:
    bool start() override;
    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

protected:
    /// `inputs` names the streams that it takes, as stream_at_input() does.
    checked_block(const stream_info& own, std::vector<std::string> inputs);

    /// Computes one item. If it is not `valid`, every cell must come out undefined.
    virtual void compute(const gr_vector_const_void_star& in,
                         gr_vector_void_star& out,
                         size_t item,
                         bool valid) = 0;

    const stream_info& own() const { return d_own; }
    const stream_info& upstream() const { return d_upstream; }
    /// Call with d_setlock held.
    void set_own(const stream_info& own);
    /// Tags an item of this call on every output.
    void pass_on(tag_t tag, size_t item, size_t ports);
    /// Logs any text, and tags the item being computed with it.
    void warn(const std::string& text) { d_said.add(text); }
    bool miswired() const { return d_miswired; }
    /// Whether a warning has been given, here or upstream.
    bool warned() const { return d_warned; }

private:
    const std::vector<std::string> d_inputs;
    warnings d_said;
    bool d_miswired = false;
    bool d_warned = false;
    stream_info d_own, d_upstream;
    bool d_changed = true;
    std::string d_conflict;
};

} // namespace gr::gsk
