#include "checked_block.h"

#include "batching.h"

namespace gr::gsk {

checked_block::checked_block(const stream_info& own) : d_own(own)
{
    // The default would repeat each tag once for every input.
    set_tag_propagation_policy(TPP_DONT);
    reserve_output_batches(*this);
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
    const pmt::pmt_t& info_key = tag_keys::get().info;
    const uint64_t first = nitems_read(0);
    std::vector<tag_t> tags;
    get_tags_in_range(tags, 0, first, first + noutput_items);
    std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
        return a.offset < b.offset;
    });

    auto tag = tags.begin();
    for (size_t item = 0; item < static_cast<size_t>(noutput_items); item++) {
        for (; tag != tags.end() && tag->offset == first + item; ++tag) {
            if (tag->key == info_key) {
                d_upstream = stream_info::from_pmt(tag->value);
                d_changed = true;
            } else {
                pass_on(*tag, item, output_items.size());
            }
        }
        if (d_changed) {
            d_changed = false;
            const std::string conflict = d_own.conflict_with(d_upstream);
            if (!conflict.empty() && conflict != d_conflict) {
                d_logger->error("{:s}", conflict);
            }
            d_conflict = conflict;
            tag_t info;
            info.key = info_key;
            info.value = d_upstream.over(d_own).to_pmt();
            pass_on(info, item, output_items.size());
        }
        compute(input_items, output_items, item, d_conflict.empty());
    }
    return noutput_items;
}

} // namespace gr::gsk
