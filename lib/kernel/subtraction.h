#pragma once

#include "periodogram.h"

namespace gr::gsk::kernel {

/// Takes the masked channels out of samples, by weighted overlap-add.
///
/// Hann frames that overlap by half add up to the samples. The masked part of each is
/// subtracted, so there are no seams, and samples far from any mask do not change at all.
/// A frame that straddles two others has the mask of both.
class subtraction
{
public:
    /// `fft` is complex, whatever the samples are.
    subtraction(size_t size,
                sample_format format,
                std::unique_ptr<transform> fft,
                const simd& loops = best_simd());

    /// Takes frames, each with a row of the mask in ascending frequency. Writes all but
    /// the first and the last, which are context. NaN and infinity count as 0.
    void clean(const void* samples, const uint8_t* mask, size_t frames, void* out);

private:
    template <typename T>
    void clean_as(const T* samples, const uint8_t* mask, size_t frames, T* out);
    template <typename T>
    void add_masked_part(const T* frame,
                         const float* window,
                         const uint8_t* mask,
                         const uint8_t* other_mask,
                         float* sum);

    const simd& d_simd;
    size_t d_size;
    sample_format d_format;
    size_t d_parts; // The numbers in a sample.
    std::unique_ptr<transform> d_fft;
    // These have a value for each number.
    aligned_vector<float> d_window, d_straddling_window;
    aligned_vector<float> d_removed; // From two frames.
    std::vector<size_t> d_masked;
};

} // namespace gr::gsk::kernel
