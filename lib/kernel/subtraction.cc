#include "subtraction.h"

#include "vectorised.h"

#include <cmath>
#include <limits>

namespace gr::gsk::kernel {
namespace {

template <typename T>
float number(T stored)
{
    if constexpr (std::is_integral_v<T>) {
        return stored;
    } else {
        return std::abs(stored) <= std::numeric_limits<T>::max() ? stored : 0;
    }
}

template <typename T>
T stored(float value)
{
    if constexpr (std::is_integral_v<T>) {
        // Above the least value, so that the conversion's truncation rounds to the
        // nearest.
        constexpr float least = std::numeric_limits<T>::min();
        constexpr float range = std::numeric_limits<T>::max() - least;
        const float above = within(value - least, 0.0F, range) + 0.5F;
        return static_cast<T>(static_cast<int>(above) + static_cast<int>(least));
    } else {
        return value;
    }
}

} // namespace

subtraction::subtraction(size_t size,
                         sample_format format,
                         std::unique_ptr<transform> fft,
                         const simd& loops)
    : d_simd(loops),
      d_size(size),
      d_format(format),
      d_parts(format.real ? 1 : 2),
      d_fft(std::move(fft)),
      d_removed(2 * size * d_parts)
{
    const auto hann = [size](size_t k) {
        return static_cast<float>(std::pow(std::sin(M_PI * (k % size + 0.5) / size), 2));
    };
    for (size_t k = 0; k < size; k++) {
        d_window.insert(d_window.end(), d_parts, hann(k));
        // The complement, so that the two add up to 1 for an odd size too.
        d_straddling_window.insert(
            d_straddling_window.end(), d_parts, 1 - hann(k + size / 2));
    }
}

void subtraction::clean(const void* samples,
                        const uint8_t* mask,
                        size_t frames,
                        void* out)
{
    d_format.visit(samples, [&](auto* numbers) {
        clean_as(
            numbers, mask, frames, static_cast<std::decay_t<decltype(*numbers)>*>(out));
    });
}

template <typename T>
void subtraction::clean_as(const T* samples, const uint8_t* mask, size_t frames, T* out)
{
    const size_t channels = d_format.channels(d_size);
    const size_t length = d_size * d_parts;
    const size_t half = d_size / 2 * d_parts;
    float* removed = d_removed.data();
    for (size_t frame = 0; frame + 1 < frames;
         frame++, samples += length, mask += channels) {
        std::fill_n(removed + length, length, 0);
        add_masked_part(samples + half,
                        d_straddling_window.data(),
                        mask,
                        mask + channels,
                        removed + half);
        if (frame > 0) {
            add_masked_part(samples, d_window.data(), mask, mask, removed);
            each(d_simd, length, [=](size_t i) {
                out[i] = stored<T>(number(samples[i]) - removed[i]);
            });
            out += length;
        }
        std::copy_n(removed + length, length, removed);
    }
}

template <typename T>
void subtraction::add_masked_part(const T* frame,
                                  const float* window,
                                  const uint8_t* mask,
                                  const uint8_t* other_mask,
                                  float* sum)
{
    // Few channels are masked, so they are sought eight at a time.
    const size_t channels = d_format.channels(d_size);
    d_masked.clear();
    for (size_t first = 0; first < channels; first += 8) {
        uint64_t words[2] = { 1, 1 };
        if (first + 8 <= channels) {
            std::memcpy(words, mask + first, 8);
            std::memcpy(words + 1, other_mask + first, 8);
        }
        for (size_t c = first;
             (words[0] | words[1]) != 0 && c < std::min(first + 8, channels);
             c++) {
            if ((mask[c] | other_mask[c]) == 0) {
                continue;
            }
            const size_t negative = d_format.real ? 0 : d_size / 2;
            d_masked.push_back(c >= negative ? c - negative : c + d_size - negative);
            if (d_format.real && c > 0) {
                d_masked.push_back(d_size - c);
            }
        }
    }
    if (d_masked.empty()) {
        return;
    }

    float* in = d_fft->input();
    const float zero = d_format.zero;
    if (d_format.real) {
        each(d_simd, d_size, [=](size_t k) {
            in[2 * k] = number(frame[k]) * window[k];
            in[2 * k + 1] = 0;
        });
    } else {
        each(d_simd, 2 * d_size, [=](size_t i) {
            in[i] = (number(frame[i]) - zero) * window[i];
        });
    }
    // The inverse transform is the conjugate of the forward transform of the conjugate.
    const complex* bins = d_fft->execute();
    std::fill_n(in, 2 * d_size, 0);
    for (const size_t bin : d_masked) {
        in[2 * bin] = bins[bin].real() / d_size;
        in[2 * bin + 1] = -bins[bin].imag() / d_size;
    }
    const auto* part = reinterpret_cast<const float*>(d_fft->execute());
    if (d_format.real) {
        each(d_simd, d_size, [=](size_t k) { sum[k] += part[2 * k]; });
    } else {
        each(d_simd, d_size, [=](size_t k) {
            sum[2 * k] += part[2 * k];
            sum[2 * k + 1] -= part[2 * k + 1];
        });
    }
}

} // namespace gr::gsk::kernel
