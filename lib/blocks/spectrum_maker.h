#pragma once

#include "kernel/accumulator.h"
#include "kernel/periodogram.h"

#include <gnuradio/gsk/api.h>

namespace gr::gsk {

/// The checked parameters of every block that transforms samples.
struct GSK_API fft_choice {
    fft_choice(int64_t fft_size,
               const std::vector<float>& taps,
               const std::string& sample_type,
               int64_t nthreads);

    size_t channels() const { return format.channels(window.size()); }
    /// The frames worth a hand-off between threads. Each further one needs its share.
    size_t frames_a_handoff() const;

    kernel::sample_format format;
    std::vector<float> window;
    int threads;
};

/// Frames of samples in; power spectra, or their sums, out. It knows no scheduler.
class GSK_API spectrum_maker
{
public:
    spectrum_maker(const fft_choice& choice, uint64_t M, uint64_t N);

    size_t channels() const { return d_spectra.channels(); }
    /// Drops the unfinished sums.
    void restart();
    void resize(uint64_t M, uint64_t N);

    /// Calls `emit(s1, s2)` for each estimate that the frames complete.
    template <typename Emit>
    void
    add(const void* samples, size_t frames, Emit emit, kernel::complex* bins = nullptr)
    {
        d_spectra.stream(
            samples,
            frames,
            [&](const float* rows, size_t count) { d_sums.add(rows, count, emit); },
            bins);
    }

    /// For an M of 1: writes each mean of N spectra, and returns how many there were.
    /// `bins`, unless it is null, gets the complex spectrum of every frame.
    size_t write_powers(const void* samples,
                        size_t frames,
                        float* rows,
                        kernel::complex* bins = nullptr);

private:
    kernel::periodogram d_spectra;
    kernel::accumulator d_sums;
    uint64_t d_N;
};

} // namespace gr::gsk
