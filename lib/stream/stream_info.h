#pragma once

#include <gnuradio/gsk/api.h>
#include <gnuradio/tags.h>

#include <optional>
#include <string>

namespace gr::gsk {

/// The tags that the blocks read and write.
struct GSK_API tag_keys {
    static const tag_keys& get();

    pmt::pmt_t time = pmt::intern("rx_time");
    pmt::pmt_t freq = pmt::intern("rx_freq");
    pmt::pmt_t rate = pmt::intern("rx_rate");
    pmt::pmt_t info = pmt::intern("gsk_info");
    /// On the first item that does not continue the ones before it.
    pmt::pmt_t restart = pmt::intern("gsk_restart");
    /// A dictionary with the lower and upper limits of SK from this item on.
    pmt::pmt_t limits = pmt::intern("gsk_limits");
    pmt::pmt_t warning = pmt::intern("gsk_warning");
};

inline tag_t make_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.key = key;
    tag.value = value;
    return tag;
}

/// The value of a PMT that holds a finite real number of any type.
std::optional<double> number_in(const pmt::pmt_t& value);

/// How the items of a stream were made: the dictionary in a gsk_info tag. 0 is "unknown".
struct GSK_API stream_info {
    static stream_info from_pmt(const pmt::pmt_t& dict);
    pmt::pmt_t to_pmt() const;

    /// These values, with those of `base` where they are unknown.
    stream_info over(const stream_info& base) const;

    /// What is wrong if the block upstream reports other values than these, else "".
    std::string conflict_with(const stream_info& upstream) const;

    int64_t M = 0;
    int64_t N = 0;
    double d = 0;
    /// Receiver samples in one item.
    double samples = 0;
    /// The samples were real, so the first and last channels have half the d.
    bool real = false;
    /// When rx_time read zero, in Unix seconds by the host's clock.
    double epoch = 0;
};

} // namespace gr::gsk
