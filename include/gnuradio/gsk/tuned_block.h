#pragma once

#include <gnuradio/block.h>
#include <gnuradio/gsk/api.h>

namespace gr::gsk {

/*!
 * \brief What every block that accumulates has in common.
 *
 * It honours rx_time, rx_freq and rx_rate tags, takes a retune by tag, by setter or on
 * its "freq" message port, never mixes data from the two sides of a retune or a gap, and
 * stamps its output with time and frequency. docs/blocks.md has the rules.
 */
class GSK_API tuned_block : virtual public gr::block
{
public:
    //! The receiver is now tuned to this frequency, in Hz.
    virtual void set_center_freq(double center_freq) = 0;
    //! The receiver now runs at this rate, in samples a second.
    virtual void set_samp_rate(double samp_rate) = 0;
    //! Seconds of input to skip at the start, and after each retune or gap.
    virtual void set_settle(double settle) = 0;
};

} // namespace gr::gsk
