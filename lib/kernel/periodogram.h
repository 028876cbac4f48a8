#pragma once

#include "aligned.h"
#include "simd.h"
#include "worker_pool.h"

#include <algorithm>
#include <memory>
#include <string>

namespace gr::gsk::kernel {

/// How samples are stored. Integers are scaled so that full scale is 1.
struct sample_format {
    enum class storage { f32, u8, s8, s16 };

    /// Accepts cf32, cu8, cs8, cs16, and rf32 for real samples.
    static sample_format named(const std::string& name);

    size_t bytes() const { return component_bytes * (real ? 1 : 2); }
    size_t channels(size_t fft_size) const { return real ? fft_size / 2 + 1 : fft_size; }

    /// Calls `use` with the samples as a pointer to their own type of number.
    template <typename Use>
    void visit(const void* samples, Use use) const
    {
        switch (type) {
        case storage::f32:
            return use(static_cast<const float*>(samples));
        case storage::u8:
            return use(static_cast<const uint8_t*>(samples));
        case storage::s8:
            return use(static_cast<const int8_t*>(samples));
        case storage::s16:
            return use(static_cast<const int16_t*>(samples));
        }
    }

    storage type;
    size_t component_bytes;
    bool real;
    float zero;
    float scale;
};

/// A forward FFT that owns its buffers.
class transform
{
public:
    virtual ~transform() = default;
    virtual float* input() = 0;
    virtual const complex* execute() = 0;
};

/// Turns frames of samples into power spectra, ascending in frequency: conversion,
/// window, FFT and squaring, all while the frame is in cache.
class periodogram
{
public:
    /// There is one thread for each transform.
    periodogram(const std::vector<float>& window,
                sample_format format,
                std::vector<std::unique_ptr<transform>> transforms,
                const simd& loops = best_simd());

    size_t channels() const { return d_channels; }

    /// Writes one row of channels() powers for each frame. `bins`, unless it is null,
    /// gets the same rows before they are squared.
    void
    compute(const void* samples, size_t frames, float* rows, complex* bins = nullptr);

    /// The same, handed to `use(rows, count)` in pieces that stay in cache.
    template <typename Use>
    void stream(const void* samples, size_t frames, Use&& use, complex* bins = nullptr)
    {
        const auto* next = static_cast<const char*>(samples);
        while (frames > 0) {
            const size_t count = std::min(frames, d_rows.size() / d_channels);
            compute(next, count, d_rows.data(), bins);
            bins += bins != nullptr ? count * d_channels : 0;
            use(d_rows.data(), count);
            next += count * d_frame_bytes;
            frames -= count;
        }
    }

private:
    void compute_one(const char* frame, transform& fft, float* row, complex* copy) const;

    const simd& d_loops;
    sample_format d_format;
    size_t d_channels;
    size_t d_frame_bytes;
    aligned_vector<float> d_taps; // With the scale of the format included.
    aligned_vector<float> d_rows;
    std::vector<std::unique_ptr<transform>> d_transforms;
    worker_pool d_pool;
};

} // namespace gr::gsk::kernel
