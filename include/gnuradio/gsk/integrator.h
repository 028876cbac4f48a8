#pragma once

#include <gnuradio/gsk/tuned_block.h>

namespace gr::gsk {

/*!
 * \brief Averages the unflagged cells of `count` estimates.
 *
 * The inputs are power and flags. The outputs are the mean and, optionally, the number of
 * cells kept, both as float32 vectors. A retune or gap ends an integration early.
 */
class GSK_API integrator : virtual public tuned_block
{
public:
    using sptr = std::shared_ptr<integrator>;

    static sptr make(int64_t vlen, int64_t count);

    //! Ends the current integration early.
    virtual void set_count(int64_t count) = 0;
    //! What the mean is in a channel that kept no cell. At first it is NaN.
    virtual void set_blank(float blank) = 0;
};

} // namespace gr::gsk
