#pragma once

#include <gnuradio/gsk/tuned_block.h>

namespace gr::gsk {

/*!
 * \brief Stream to Vector, FFT and Accumulator in one fast block.
 *
 * The outputs are S1 and S2, as float64 vectors ascending in frequency: fft_size channels
 * for complex samples, fft_size / 2 + 1 for real ones.
 */
class GSK_API spectrometer : virtual public tuned_block
{
public:
    using sptr = std::shared_ptr<spectrometer>;

    /*!
     * \param fft_size samples in a frame; frames do not overlap
     * \param M values of x in an estimate, at least 2
     * \param N spectra averaged into each x
     * \param window fft_size taps; empty means Hann
     * \param sample_type cf32, cu8, cs8, cs16 (an item is one IQ pair) or rf32 (real)
     * \param nthreads threads that share the FFTs
     * \param samp_rate samples a second; 0 leaves it to rx_rate tags
     * \param center_freq Hz; 0 leaves it to rx_freq tags
     * \param settle seconds to skip at the start, and after each retune or gap
     */
    static sptr make(int64_t fft_size,
                     int64_t M,
                     int64_t N = 1,
                     const std::vector<float>& window = {},
                     const std::string& sample_type = "cf32",
                     int64_t nthreads = 1,
                     double samp_rate = 0,
                     double center_freq = 0,
                     double settle = 0);

    //! Each drops the unfinished estimate.
    virtual void set_M(int64_t M) = 0;
    virtual void set_N(int64_t N) = 0;
};

} // namespace gr::gsk
