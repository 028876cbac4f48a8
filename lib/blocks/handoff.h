#pragma once

// GNU Radio's default buffers are small, so data is handed between threads often. In much
// larger ones it would leave the cache on the way. These sizes are in bytes, so they do
// not grow with M.

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <algorithm>

namespace gr::gsk {

constexpr size_t handoff_bytes = size_t{ 1 } << 18U;

inline size_t items_a_handoff(size_t item_bytes)
{
    return std::max<size_t>(1, handoff_bytes / item_bytes);
}

/// Makes room for two hand-offs on each output.
inline void reserve_output_handoffs(gr::block& block)
{
    const auto signature = block.output_signature();
    for (int port = 0; port < signature->max_streams(); port++) {
        const size_t items = 2 * items_a_handoff(signature->sizeof_stream_item(port));
        block.set_min_output_buffer(port,
                                    static_cast<long>(std::min<size_t>(items, 4096)));
    }
}

/// Copies the last of the items just made into the free place after them. Call it last in
/// work(). The stock QT GUI Vector Sink draws the item after the one that it is given,
/// and would otherwise show what is a whole buffer old: minutes, on a slow stream.
inline void repeat_last_item(const gr::block& block, size_t produced)
{
    for (int port = 0; produced > 0 && port < block.detail()->noutputs(); port++) {
        const auto buffer = block.detail()->output(port);
        // Such a ring always keeps one place free, and has no end to run over.
        if (buffer->get_mapping_type() == buffer_mapping_type::double_mapped) {
            const size_t bytes = buffer->get_sizeof_item();
            char* next = static_cast<char*>(buffer->write_pointer()) + produced * bytes;
            std::copy_n(next - bytes, bytes, next);
        }
    }
}

} // namespace gr::gsk
