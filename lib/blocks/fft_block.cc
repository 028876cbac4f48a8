#include "fft_block.h"

#include "stream/checks.h"

#include <gnuradio/io_signature.h>

namespace gr::gsk {

fft_settings::fft_settings(int64_t fft_size,
                           int64_t M,
                           int64_t N,
                           const std::vector<float>& taps,
                           const std::string& sample_type,
                           int64_t nthreads)
    : fft_choice(fft_size, taps, sample_type, nthreads)
{
    stream.info = { M, checked_count("N", N), 0, 0, format.real };
    stream.frame_items = fft_size;
    stream.estimate_frames = std::max<int64_t>(M, 1) * N;
    stream.item_samples = 1;
    stream.stamp_each = M > 0;
}

fft_settings& fft_settings::tuned_to(double samp_rate, double center_freq, double settle)
{
    stream.samp_rate = samp_rate;
    stream.center_freq = center_freq;
    stream.settle = settle;
    return *this;
}

io_signature::sptr fft_settings::input() const
{
    return io_signature::make(1, 1, static_cast<int>(format.bytes()));
}

io_signature::sptr fft_settings::outputs(int count, size_t value_bytes) const
{
    const size_t bytes = channels() * value_bytes;
    return io_signature::make(count, count, static_cast<int>(bytes));
}

fft_block::fft_block(const fft_settings& settings)
    : accumulating_block(settings.stream, settings.frames_a_handoff()),
      d_spectra(
          settings, std::max<int64_t>(settings.stream.info.M, 1), settings.stream.info.N),
      d_info(settings.stream.info),
      d_sample_bytes(settings.format.bytes())
{
}

} // namespace gr::gsk
