#include "power_spectra_impl.h"

namespace gr::gsk {

power_spectra::sptr power_spectra::make(int64_t fft_size,
                                        int64_t N,
                                        const std::vector<float>& window,
                                        const std::string& sample_type,
                                        int64_t nthreads,
                                        double samp_rate,
                                        double center_freq,
                                        double settle)
{
    fft_settings settings(fft_size, 0, N, window, sample_type, nthreads);
    return gnuradio::make_block_sptr<power_spectra_impl>(
        settings.tuned_to(samp_rate, center_freq, settle));
}

power_spectra_impl::power_spectra_impl(const fft_settings& settings)
    : gr::block(
          "gsk_power_spectra", settings.input(), settings.outputs(1, sizeof(float))),
      fft_block(settings)
{
}

void power_spectra_impl::add(const gr_vector_const_void_star& in,
                             size_t first,
                             size_t frames)
{
    const size_t rows =
        d_spectra.write_powers(samples_at(in, first), frames, output<float>(0));
    for (size_t row = 0; row < rows; row++) {
        finish_estimate();
    }
}

} // namespace gr::gsk
