#pragma once

#include <gnuradio/gsk/api.h>
#include <gnuradio/sync_block.h>

namespace gr::gsk {

/*!
 * \brief Flags the cells whose SK lies outside two limits.
 *
 * The inputs are SK and, optionally, power. The outputs are a byte a cell (0 clean, 1 too
 * low, 2 too high, 4 undefined) and, optionally, the power with flagged cells blanked.
 */
class GSK_API threshold_flag : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<threshold_flag>;

    /*!
     * \param vlen channels in a vector
     * \param lower, upper the limits; a cell on a limit is clean
     * \param blank what replaces flagged power, usually 0 or NaN
     * \param M, N, d what the limits were computed for, or 0. While the Estimator
     *        upstream reports other values, every cell is undefined.
     */
    static sptr make(int64_t vlen,
                     double lower,
                     double upper,
                     float blank = 0,
                     int64_t M = 0,
                     int64_t N = 0,
                     double d = 0);

    virtual void set_limits(
        double lower, double upper, int64_t M = 0, int64_t N = 0, double d = 0) = 0;
    //! Limits for DC and Nyquist, which have half the d when the samples were real.
    virtual void set_edge_limits(double lower, double upper) = 0;
    virtual void set_blank(float blank) = 0;
};

} // namespace gr::gsk
