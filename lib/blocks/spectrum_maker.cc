#include "spectrum_maker.h"

#include "gr_transform.h"
#include "handoff.h"
#include "stream/checks.h"

#include <gnuradio/fft/window.h>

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

} // namespace

fft_choice::fft_choice(int64_t fft_size,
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
}

size_t fft_choice::frames_a_handoff() const
{
    const size_t frames = items_a_handoff(window.size() * sizeof(gr_complex));
    return threads == 1 ? frames : std::max<size_t>(threads, frames / 2 * 4 * threads);
}

spectrum_maker::spectrum_maker(const fft_choice& choice, uint64_t M, uint64_t N)
    : d_spectra(choice.window,
                choice.format,
                make_transforms(static_cast<int>(choice.window.size()),
                                choice.format.real,
                                choice.threads)),
      d_sums(channels(), M, N),
      d_N(N)
{
}

void spectrum_maker::restart() { d_sums.reset(); }

void spectrum_maker::resize(uint64_t M, uint64_t N)
{
    d_sums = kernel::accumulator(channels(), M, N);
    d_N = N;
}

size_t spectrum_maker::write_powers(const void* samples,
                                    size_t frames,
                                    float* rows,
                                    kernel::complex* bins)
{
    if (d_N == 1) {
        d_spectra.compute(samples, frames, rows, bins);
        return frames;
    }
    // With one x an estimate, S1 is that x.
    size_t count = 0;
    add(
        samples,
        frames,
        [&](const double* x, const double* /*s2*/) {
            std::copy_n(x, channels(), rows + count++ * channels());
        },
        bins);
    return count;
}

} // namespace gr::gsk
