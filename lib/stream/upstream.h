#pragma once

// What a block can learn of those that feed it. Only for a flowgraph that has started.

#include <gnuradio/block.h>
#include <gnuradio/gsk/api.h>

namespace gr::gsk {

/// How far the block upstream has got.
struct input_progress {
    uint64_t written = 0;
    bool done = false;
    /// The most items that can ever be waiting.
    uint64_t capacity = 0;
};

GSK_API input_progress progress_of_input(const gr::block& block, unsigned port = 0);

/// The unique_id of the block that writes to an input, and its output port.
GSK_API std::pair<long, unsigned> writer_of_input(const gr::block& block, unsigned port);

/// The address and the number of the items that wait at an input. For stop(), as the
/// scheduler then offers no more.
GSK_API std::pair<uintptr_t, int> unread_input(const gr::block& block, unsigned port);

/// "S1", "S2", "sk" or "power" if an input comes straight from such an output, else "".
std::string stream_at_input(const gr::block& block, unsigned port);

/// What is wrong if an input is wired to another of those than `wanted`, else "".
GSK_API std::string miswiring(const gr::block& block,
                              const std::vector<std::string>& wanted);

/// The buffers between a block's first input and a live receiver, if there is one.
class supply_line
{
public:
    supply_line() = default;
    explicit supply_line(const gr::block& block);

    bool is_live() const { return d_live; }
    /// The items that have reached the input, and those that are on their way.
    double items_made() const;
    /// The most items that can be in the receiver's driver, beyond those.
    double max_in_driver() const;

private:
    struct link {
        // A reader that outlived a change of the flowgraph would block its writer.
        std::weak_ptr<buffer_reader> reader;
        double scale;
        /// Its block holds items back, and later passes on every one.
        bool holds;
    };

    bool reaches_receiver(std::vector<long>& visited);

    std::vector<link> d_links;
    bool d_live = false;
};

} // namespace gr::gsk
