#pragma once

#include "aligned.h"
#include "vectorised.h"

#include <algorithm>
#include <array>
#include <vector>

namespace gr::gsk::kernel {

/// Sums X[t]·conj(X[t - lag]) in each channel, over the frames of each estimate. The
/// phase of a carrier lasts from frame to frame, and that of noise does not.
class phase_products
{
public:
    /// The edge of a line leaves an eighth as much at the second lag as at the first.
    static constexpr std::array<size_t, 2> lags{ 1, 8 };
    /// An estimate has so many rows of sums: real and imaginary, for each lag.
    static constexpr size_t rows = 2 * lags.size();

    phase_products(size_t channels,
                   size_t estimate_frames,
                   const simd& loops = best_simd())
        : d_loops(loops), d_channels(channels), d_estimate_frames(estimate_frames)
    {
    }

    /// Takes consecutive frames, and appends the sums of the estimates that they
    /// complete. The order of the additions is fixed, however the frames are cut.
    void add(const complex* frames, size_t count, std::vector<float>& finished)
    {
        for (size_t frame = 0; frame < count; frame++) {
            const auto* in = reinterpret_cast<const float*>(frames + frame * d_channels);
            float* out = held(d_taken++);
            each(d_loops, d_channels, [=, stride = d_stride](size_t c) {
                out[c] = in[2 * c];
                out[stride + c] = in[2 * c + 1];
            });
            const bool last = ++d_filled == d_estimate_frames;
            if (d_taken - d_added == tile) {
                add_held<tile>();
            }
            while (last && d_added < d_taken) {
                add_held<1>();
            }
            for (size_t row = 0; last && row < rows; row++) {
                float* sums = &d_sums[row * d_stride];
                finished.insert(finished.end(), sums, sums + d_channels);
                std::fill_n(sums, d_channels, 0);
                d_filled = 0;
            }
        }
    }

private:
    static constexpr size_t tile = 4, longest = lags.back(), depth = longest + tile;

    /// The real parts of a recent frame, and one stride on its imaginary parts.
    float* held(size_t frame) { return &d_held[frame % depth * 2 * d_stride]; }

    template <size_t Count>
    void add_held()
    {
        std::array<const float*, longest + Count> frames{};
        for (size_t i = 0; i < frames.size(); i++) {
            frames[i] = held(d_added + depth - longest + i);
        }
        each(d_loops, d_channels, [=, sums = d_sums.data(), stride = d_stride](size_t c) {
#pragma GCC unroll 2
            for (size_t k = 0; k < rows / 2; k++) {
                float *real = sums + 2 * k * stride + c, *imaginary = real + stride;
                float x = *real, y = *imaginary;
#pragma GCC unroll 4
                for (size_t i = longest; i < longest + Count; i++) {
                    const float *now = frames[i] + c, *then = frames[i - lags[k]] + c;
                    x += now[0] * then[0] + now[stride] * then[stride];
                    y += now[stride] * then[0] - now[0] * then[stride];
                }
                *real = x;
                *imaginary = y;
            }
        });
        d_added += Count;
    }

    const simd& d_loops;
    const size_t d_channels, d_estimate_frames;
    // Rows an even number of cache lines apart would crowd into few of its sets.
    const size_t d_stride = ((d_channels + 15) / 16 | 1U) * 16;
    aligned_vector<float> d_held = aligned_vector<float>(depth * 2 * d_stride);
    aligned_vector<float> d_sums = aligned_vector<float>(rows * d_stride);
    size_t d_taken = 0, d_added = 0, d_filled = 0;
};

} // namespace gr::gsk::kernel
