#pragma once

#include <gnuradio/gsk/tuned_block.h>

namespace gr::gsk {

/*!
 * \brief The Spectrometer without its sums: samples in, each x out as a float32 vector.
 *
 * The Detector needs these to see single spectra. The parameters are the Spectrometer's.
 */
class GSK_API power_spectra : virtual public tuned_block
{
public:
    using sptr = std::shared_ptr<power_spectra>;

    static sptr make(int64_t fft_size,
                     int64_t N = 1,
                     const std::vector<float>& window = {},
                     const std::string& sample_type = "cf32",
                     int64_t nthreads = 1,
                     double samp_rate = 0,
                     double center_freq = 0,
                     double settle = 0);
};

} // namespace gr::gsk
