#include "spectrometer_impl.h"

#include "stream/checks.h"

namespace gr::gsk {

spectrometer::sptr spectrometer::make(int64_t fft_size,
                                      int64_t M,
                                      int64_t N,
                                      const std::vector<float>& window,
                                      const std::string& sample_type,
                                      int64_t nthreads,
                                      double samp_rate,
                                      double center_freq,
                                      double settle)
{
    fft_settings settings(fft_size, checked_M(M), N, window, sample_type, nthreads);
    return gnuradio::make_block_sptr<spectrometer_impl>(
        settings.tuned_to(samp_rate, center_freq, settle));
}

spectrometer_impl::spectrometer_impl(const fft_settings& settings)
    : gr::block(
          "gsk_spectrometer", settings.input(), settings.outputs(2, sizeof(double))),
      fft_block(settings)
{
}

void spectrometer_impl::set_M(int64_t M)
{
    const gr::thread::scoped_lock lock(d_setlock);
    resize(checked_M(M), d_info.N);
}

void spectrometer_impl::set_N(int64_t N)
{
    const gr::thread::scoped_lock lock(d_setlock);
    resize(d_info.M, checked_count("N", N));
}

void spectrometer_impl::resize(int64_t M, int64_t N)
{
    if (M != d_info.M || N != d_info.N) {
        d_info.M = M;
        d_info.N = N;
        d_spectra.resize(M, N);
        reshape(M * N, 1, d_info);
    }
}

void spectrometer_impl::add(const gr_vector_const_void_star& in,
                            size_t first,
                            size_t frames)
{
    d_spectra.add(samples_at(in, first),
                  frames,
                  [this](const double* s1, const double* s2) { write_sums(s1, s2); });
}

} // namespace gr::gsk
