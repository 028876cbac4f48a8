#include "fft_block.h"

#include "batching.h"
#include "checks.h"
#include "gr_transform.h"

#include <gnuradio/fft/window.h>
#include <gnuradio/io_signature.h>

namespace gr::gsk {
namespace {

std::vector<float> checked_window(const std::vector<float>& taps, int fft_size)
{
    if (taps.empty()) {
        // A Hann window of one or two taps is all zero.
        return fft_size > 2 ? fft::window::hann(fft_size)
                            : fft::window::rectangular(fft_size);
    }
    if (taps.size() != static_cast<size_t>(fft_size)) {
        throw std::invalid_argument(sentence("window has ",
                                             taps.size(),
                                             " taps, but needs fft_size = ",
                                             fft_size,
                                             " (or none, for Hann)"));
    }
    for (const float tap : taps) {
        finite("each tap of window", tap);
    }
    return taps;
}

/// Each further thread needs enough to be worth waking.
size_t frames_a_batch(const fft_settings& settings)
{
    const size_t threads = settings.threads;
    const size_t frames = items_a_batch(settings.window.size() * sizeof(gr_complex));
    return threads == 1 ? frames : std::max(threads, frames / 2 * 4 * threads);
}

} // namespace

fft_settings::fft_settings(int64_t fft_size,
                           int64_t M,
                           int64_t N,
                           const std::vector<float>& taps,
                           const std::string& sample_type,
                           int64_t nthreads)
    : format(kernel::sample_format::named(sample_type)),
      window(checked_window(taps, checked_length("fft_size", fft_size))),
      threads(static_cast<int>(in_range("nthreads", nthreads, 1, 64)))
{
    if (format.real && fft_size % 2 == 1) {
        throw std::invalid_argument(
            sentence("fft_size must be even for real samples, not ", fft_size));
    }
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
    const size_t bytes = format.channels(window.size()) * value_bytes;
    return io_signature::make(count, count, static_cast<int>(bytes));
}

fft_block::fft_block(const fft_settings& settings)
    : accumulating_block(settings.stream, frames_a_batch(settings)),
      d_spectra(settings.window,
                settings.format,
                make_transforms(static_cast<int>(settings.window.size()),
                                settings.format.real,
                                settings.threads)),
      d_sums(d_spectra.channels(),
             std::max<int64_t>(settings.stream.info.M, 1),
             settings.stream.info.N),
      d_info(settings.stream.info),
      d_sample_bytes(settings.format.bytes())
{
}

} // namespace gr::gsk
