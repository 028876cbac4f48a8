#pragma once

// The medians that the stages share. Most have no branch, so that many are found at once.

#include "setup.h"

namespace gr::gsk::detector {

inline float median_of(float a, float b, float c)
{
    return larger(smaller(a, b), smaller(larger(a, b), c));
}

inline float median_of(float a, float b, float c, float d, float e)
{
    return median_of(
        c, larger(smaller(a, b), smaller(d, e)), smaller(larger(a, b), larger(d, e)));
}

/// The gain between two rows or batches, from the `ratio` in about `wanted` channels; 1
/// if too few tell. A ratio of 0 is unknown.
template <typename Ratio>
double median_gain(size_t channels, size_t wanted, Ratio ratio)
{
    const auto found =
        kernel::band_middle(channels, wanted, min_band_channels, [&](size_t c) {
            const double one = ratio(c);
            return one != 0 ? one : NAN;
        });
    return found ? found->upper : 1;
}

/// Sorts each column of the first rows of a table, by Batcher's merge exchange.
inline void
sort_columns(const kernel::simd& simd, table<float>& cells, size_t rows, size_t n)
{
    kernel::vectorised(simd, [=, &cells] {
        for (size_t p = 1; p < rows; p *= 2)
            for (size_t k = p; k >= 1; k /= 2)
                for (size_t j = k % p; j + k < rows; j += 2 * k)
                    for (size_t i = j; i < std::min(j + k, rows - k); i++) {
                        float *low = cells[i], *high = cells[i + k];
                        kernel::each((i ^ (i + k)) < 2 * p ? n : 0, [=](size_t c) {
                            const float a = low[c], b = high[c];
                            low[c] = smaller(a, b);
                            high[c] = larger(a, b);
                        });
                    }
    });
}

/// Near either end, the median of the first or last `width` values.
inline floats running_median(const setup& chosen, const floats& values, size_t width)
{
    const size_t places = values.size() - width + 1;
    table<float> sorted(width, places);
    for (size_t offset = 0; offset < width; offset++)
        std::copy_n(&values[offset], places, sorted[offset]);
    sort_columns(*chosen.simd, sorted, width, places);
    floats median(values.size());
    for (size_t i = 0; i < values.size(); i++)
        median[i] =
            sorted[(width - 1) / 2][std::min(i - std::min(i, width / 2), places - 1)];
    return median;
}

} // namespace gr::gsk::detector
