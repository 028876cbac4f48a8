#pragma once

#include <gnuradio/gsk/api.h>
#include <gnuradio/sync_block.h>

namespace gr::gsk {

/*!
 * \brief SK = (M·N·d + 1) / (M - 1) · (M·S2 / S1² - 1), channel by channel.
 *
 * The inputs are S1 and S2. The outputs are SK and, optionally, the power S1 / M, as
 * float32 vectors. SK is NaN where a sum is not finite and positive, and everywhere while
 * the block upstream reports another M or N.
 */
class GSK_API estimator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<estimator>;

    /*!
     * \param vlen channels in a vector
     * \param M values of x in an estimate, at least 2
     * \param N instantaneous powers averaged into each x
     * \param d shape of one instantaneous power: 1 for an FFT, 0.5 for a real sample
     * \param float32 whether the sums are float32, as from hardware, not float64
     */
    static sptr
    make(int64_t vlen, int64_t M, int64_t N = 1, double d = 1.0, bool float32 = false);

    virtual void set_M(int64_t M) = 0;
    virtual void set_N(int64_t N) = 0;
    virtual void set_d(double d) = 0;
};

} // namespace gr::gsk
