#include "upstream.h"

#include "checks.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <map>
#include <typeinfo>

namespace gr::gsk {
namespace {

// As in the drivers of the RTL-SDR and the HackRF, which have the largest.
constexpr double transfer_samples = 131072;
constexpr double transfers_in_ring = 15;

/// By the name of its class, so that none of these need be linked: gr-soapy, gr-iio and
/// gr-osmosdr. UHD is left to its own clock, which is better than the host's.
bool is_receiver(const gr::block& block)
{
    const std::string name = typeid(block).name();
    const auto has = [&](const char* part) { return name.find(part) != name.npos; };
    return block.detail()->source_p() &&
           (has("2gr5soapy") || has("2gr3iio") || has("_source_c"));
}

} // namespace

input_progress progress_of_input(const gr::block& block, unsigned port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return { reader->nitems_read() + reader->items_available(),
             reader->done(),
             static_cast<uint64_t>(reader->max_possible_items_available()) };
}

std::pair<long, unsigned> writer_of_input(const gr::block& block, unsigned port)
{
    const auto buffer = block.detail()->input(port)->buffer();
    const auto writer = buffer->link();
    unsigned output = 0;
    while (writer->detail()->output(output) != buffer) {
        output++;
    }
    return { writer->unique_id(), output };
}

std::pair<uintptr_t, int> unread_input(const gr::block& block, unsigned port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return { reinterpret_cast<uintptr_t>(reader->read_pointer()),
             reader->items_available() };
}

std::string stream_at_input(const gr::block& block, unsigned port)
{
    static const std::map<std::string, std::vector<std::string>> outputs = {
        { "gsk_accumulator_c", { "S1", "S2" } },
        { "gsk_accumulator_f", { "S1", "S2" } },
        { "gsk_spectrometer", { "S1", "S2" } },
        { "gsk_estimator", { "sk", "power" } },
        { "gsk_threshold_flag", { "", "power" } },
        { "gsk_detector", { "power", "power", "sk", "" } },
    };
    const auto found =
        outputs.find(block.detail()->input(port)->buffer()->link()->name());
    if (found == outputs.end()) {
        return "";
    }
    // The Detector's further outputs are the clean spectra of its inputs.
    const unsigned output = writer_of_input(block, port).second;
    return output < found->second.size() ? found->second[output] : "power";
}

std::string miswiring(const gr::block& block, const std::vector<std::string>& wanted)
{
    const auto ports = std::min<size_t>(wanted.size(), block.detail()->ninputs());
    for (unsigned port = 0; port < ports; port++) {
        const std::string found = stream_at_input(block, port);
        if (!found.empty() && found != wanted[port]) {
            return sentence("It looks as if ",
                            wanted[port],
                            " and ",
                            found,
                            " are swapped: input ",
                            port,
                            " of ",
                            block.name(),
                            " takes ",
                            wanted[port],
                            ", but is wired to ",
                            found,
                            ". Its results are wrong until that wire is moved.");
        }
    }
    return "";
}

supply_line::supply_line(const gr::block& block)
    : d_links{ { block.detail()->input(0), 1, false } }
{
    std::vector<long> visited;
    d_live = reaches_receiver(visited);
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than the flowgraph.
bool supply_line::reaches_receiver(std::vector<long>& visited)
{
    const auto writer = d_links.back().reader.lock()->buffer()->link();
    const bool is_excise = writer->name() == "gsk_excise";
    // Our other blocks have put the times right already.
    if ((writer->name().rfind("gsk_", 0) == 0 && !is_excise) ||
        std::count(visited.begin(), visited.end(), writer->unique_id()) > 0) {
        return false;
    }
    visited.push_back(writer->unique_id());
    const double scale = d_links.back().scale * (is_excise ? 1 : writer->relative_rate());
    for (int port = 0; port < writer->detail()->ninputs(); port++) {
        d_links.push_back({ writer->detail()->input(port), scale, is_excise });
        if (reaches_receiver(visited)) {
            return true;
        }
        d_links.pop_back();
    }
    return is_receiver(*writer);
}

double supply_line::items_made() const
{
    // Going upstream, items that move meanwhile are missed, and never counted twice.
    double made = 0;
    double written_after = 0;
    for (const link& one : d_links) {
        const auto reader = one.reader.lock();
        if (!reader) {
            break;
        }
        const gr::thread::scoped_lock lock(*reader->mutex());
        const auto waiting = static_cast<double>(reader->items_available());
        const double written = static_cast<double>(reader->nitems_read()) + waiting;
        const bool counts_all = one.holds || &one == &d_links.front();
        made += one.scale * (counts_all ? written - written_after : waiting);
        written_after = written;
    }
    return made;
}

double supply_line::max_in_driver() const
{
    const auto reader = d_links.back().reader.lock();
    if (!reader) {
        return 0;
    }
    // One transfer is being filled and one read. The ring fills only when there is no
    // room.
    const gr::thread::scoped_lock lock(*reader->mutex());
    const bool held_up =
        2 * reader->items_available() > reader->max_possible_items_available();
    return d_links.back().scale * transfer_samples *
           (2 + (held_up ? transfers_in_ring : 0));
}

} // namespace gr::gsk
