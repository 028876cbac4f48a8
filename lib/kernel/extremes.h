#pragma once

#include "vectorised.h"

#include <array>
#include <limits>

namespace gr::gsk::kernel {

/// The least and the greatest of some numbers, passing over NaN.
struct extremes {
    template <typename T>
    void add(const simd& variant, const T* numbers, size_t count)
    {
        // Kept side by side, since no compiler may reorder a search among floats.
        constexpr size_t width = 256 / sizeof(T);
        std::array<T, width> lows, highs;
        lows.fill(std::numeric_limits<T>::max());
        highs.fill(std::numeric_limits<T>::lowest());
        vectorised(variant, [=, low = lows.data(), high = highs.data()] {
            for (size_t first = 0; first < count; first += width) {
                each(smaller(width, count - first), [=, in = numbers + first](size_t i) {
                    low[i] = smaller(in[i], low[i]);
                    high[i] = larger(in[i], high[i]);
                });
            }
        });
        for (size_t i = 0; i < width; i++) {
            least = smaller<float>(lows[i], least);
            greatest = larger<float>(highs[i], greatest);
        }
    }

    float least = std::numeric_limits<float>::infinity();
    float greatest = -std::numeric_limits<float>::infinity();
};

} // namespace gr::gsk::kernel
