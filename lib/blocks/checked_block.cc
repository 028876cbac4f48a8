#include "checked_block.h"

#include "handoff.h"
#include "stream/upstream.h"

namespace gr::gsk {

checked_block::checked_block(const stream_info& own, std::vector<std::string> inputs)
    : d_inputs(std::move(inputs)), d_own(own)
{
    d_said.tell = [this](const std::string& text) {
        d_logger->warn("{:s}", text);
        d_warned = true;
    };
    // The default would repeat each tag once for every input.
    set_tag_propagation_policy(TPP_DONT);
    reserve_output_handoffs(*this);
}

bool checked_block::start()
{
    const gr::thread::scoped_lock lock(d_setlock);
    const std::string fault = miswiring(*this, d_inputs);
    d_miswired = !fault.empty();
    warn(fault);
    return true;
}

void checked_block::set_own(const stream_info& own)
{
    d_own = own;
    d_changed = true;
}

void checked_block::pass_on(tag_t tag, size_t item, size_t ports)
{
    for (size_t port = 0; port < ports; port++) {
        tag.offset = nitems_written(port) + item;
        add_item_tag(port, tag);
    }
}

int checked_block::work(int noutput_items,
                        gr_vector_const_void_star& input_items,
                        gr_vector_void_star& output_items)
{
    const gr::thread::scoped_lock lock(d_setlock);
    const tag_keys& keys = tag_keys::get();
    const uint64_t first = nitems_read(0);
    std::vector<tag_t> tags;
    get_tags_in_range(tags, 0, first, first + noutput_items);
    std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
        return a.offset < b.offset;
    });

    const size_t ports = output_items.size();
    auto tag = tags.begin();
    for (size_t item = 0; item < static_cast<size_t>(noutput_items); item++) {
        for (; tag != tags.end() && tag->offset == first + item; ++tag) {
            if (tag->key == keys.info) {
                d_upstream = stream_info::from_pmt(tag->value);
                d_changed = true;
            } else {
                d_warned = d_warned || tag->key == keys.warning;
                pass_on(*tag, item, ports);
            }
        }
        if (d_changed) {
            d_changed = false;
            const std::string conflict = d_own.conflict_with(d_upstream);
            if (!conflict.empty() && conflict != d_conflict) {
                d_logger->error("{:s}", conflict);
                pass_on(make_tag(keys.warning, pmt::intern(conflict)), item, ports);
            }
            d_conflict = conflict;
            pass_on(make_tag(keys.info, d_upstream.over(d_own).to_pmt()), item, ports);
        }
        compute(input_items, output_items, item, d_conflict.empty());
        for (const std::string& text : d_said.take_new()) {
            pass_on(make_tag(keys.warning, pmt::intern(text)), item, ports);
        }
    }
    repeat_last_item(*this, noutput_items);
    return noutput_items;
}

} // namespace gr::gsk
