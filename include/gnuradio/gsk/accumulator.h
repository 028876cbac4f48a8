#pragma once

#include <gnuradio/gsk/tuned_block.h>

namespace gr::gsk {

/*!
 * \brief Sums x and x² over M values, channel by channel.
 *
 * x is the mean of N instantaneous powers. The outputs are S1 and S2, as float64 vectors.
 */
template <class T>
class GSK_API accumulator : virtual public tuned_block
{
public:
    using sptr = std::shared_ptr<accumulator<T>>;

    /*!
     * \param vlen channels in a vector
     * \param M values of x in an estimate, at least 2
     * \param N for complex input, the vectors to average into each x. For power input,
     *        each vector is an x, and N says how many spectra were averaged into it
     *        upstream (0 if unknown), for time stamps and the Estimator's check.
     * \param samp_rate samples a second before the FFT; 0 leaves it to rx_rate tags
     * \param center_freq Hz; 0 leaves it to rx_freq tags
     * \param settle seconds to skip at the start, and after each retune or gap
     */
    static sptr make(int64_t vlen,
                     int64_t M,
                     int64_t N = std::is_same_v<T, float> ? 0 : 1,
                     double samp_rate = 0,
                     double center_freq = 0,
                     double settle = 0);

    //! Each drops the unfinished estimate.
    virtual void set_M(int64_t M) = 0;
    virtual void set_N(int64_t N) = 0;
};

using accumulator_c = accumulator<gr_complex>;
using accumulator_f = accumulator<float>;

} // namespace gr::gsk
