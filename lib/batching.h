#pragma once

// With GNU Radio's default buffers, handing data between threads costs more than the
// arithmetic, and with much larger ones the data leaves the cache on the way. These sizes
// are in bytes, so they do not grow with M.

#include <gnuradio/block.h>

#include <algorithm>

namespace gr::gsk {

constexpr size_t batch_bytes = size_t{ 1 } << 18U;

inline size_t items_a_batch(size_t item_bytes)
{
    return std::max<size_t>(1, batch_bytes / item_bytes);
}

/// Makes room for two batches on each output.
inline void reserve_output_batches(gr::block& block)
{
    const auto signature = block.output_signature();
    for (int port = 0; port < signature->max_streams(); port++) {
        const size_t items = 2 * items_a_batch(signature->sizeof_stream_item(port));
        block.set_min_output_buffer(port,
                                    static_cast<long>(std::min<size_t>(items, 4096)));
    }
}

} // namespace gr::gsk
