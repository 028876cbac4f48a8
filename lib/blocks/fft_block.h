#pragma once

#include "accumulating_block.h"
#include "spectrum_maker.h"

namespace gr::gsk {

/// The checked parameters that Spectrometer and Power Spectra share.
struct fft_settings : fft_choice {
    /// M is 0 for a block that outputs each x.
    fft_settings(int64_t fft_size,
                 int64_t M,
                 int64_t N,
                 const std::vector<float>& taps,
                 const std::string& sample_type,
                 int64_t nthreads);

    fft_settings& tuned_to(double samp_rate, double center_freq, double settle);
    io_signature::sptr input() const;
    io_signature::sptr outputs(int count, size_t value_bytes) const;

    timeline::settings stream;
};

/// An accumulating block whose frames are samples.
class fft_block : public accumulating_block
{
protected:
    explicit fft_block(const fft_settings& settings);

    void restart() override { d_spectra.restart(); }

    const void* samples_at(const gr_vector_const_void_star& in, size_t first) const
    {
        return static_cast<const char*>(in[0]) + first * d_sample_bytes;
    }

    spectrum_maker d_spectra;
    stream_info d_info;

private:
    const size_t d_sample_bytes;
};

} // namespace gr::gsk
