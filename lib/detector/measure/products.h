#pragma once

#include "constants.h"
#include "detector/condition/batch.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

/// Sums the products behind each `moment` over some spectra. Most of the Detector's time
/// goes here, so it works a tile at a time, which stays in the first cache. Its rows are
/// added in registers, and the tile before holds the earlier rows of the serial products.
class product_sums : stage
{
public:
    using stage::stage;

    /// Takes y = row · scale · weight - mean, for as many rows from `first` as there are
    /// weights. A row with a weight of 0 counts for nothing.
    void
    sum(const batch& spectra, size_t first, const floats& weights, const floats& mean)
    {
        d_sums.fill(0);
        spectra.upcoming.visit([&](auto* next) {
            const size_t cells = std::min(spectra.upcoming.rows * channels, max_fetched);
            d_fetched = reinterpret_cast<const char*>(next);
            d_fetch_end = reinterpret_cast<const char*>(next + cells);
        });
        for (size_t start = 0; start < channels; start += tile_channels) {
            zero(d_tiles);
            float *y = &d_tiles[0], *earlier = &d_tiles[tile_size];
            for (size_t top = 0; top < weights.size(); top += tile_rows) {
                tile_weights weight{};
                std::copy_n(
                    &weights[top], std::min(tile_rows, weights.size() - top), &weight[0]);
                const float* cells = spectra.row(first + top) + start;
                kernel::vectorised(*chosen.simd, [=, &spectra, &mean] {
                    fill_tile(
                        cells, &spectra.scale[start], weight, &mean[start], start, y);
                    add_tile(y, earlier, weight, &mean[start], start);
                });
                std::swap(y, earlier);
            }
        }
    }

    /// Plain sums, not yet means or correlations. One more channel holds 0.
    const float* operator[](size_t kind) const { return d_sums[kind]; }

private:
    static constexpr size_t tile_rows = serial_lags.back(), tile_channels = 256;
    static constexpr size_t stride = tile_channels + 32, tile_size = tile_rows * stride;
    static constexpr size_t max_fetched = 1U << 17U; // More would not stay in the cache.
    static_assert(near_channels == 4 && far_channels == 16, "as add_tile has them");
    using tile_weights = std::array<float, tile_rows>;

    /// Asks for a little of the next batch, while the sums keep the processor busy.
    void fetch(size_t bytes)
    {
        for (size_t done = 0; done < bytes && d_fetched < d_fetch_end; done += 64)
            __builtin_prefetch(std::exchange(d_fetched, d_fetched + 64), 0, 2);
    }

    void fill_tile(const float* cells,
                   const float* scale,
                   const tile_weights& weights,
                   const float* mean,
                   size_t start,
                   float* tile)
    {
        const size_t known = std::min(stride, channels - start);
        for (size_t row = 0; row < tile_rows; row++) {
            fetch(2 * known);
            float* y = tile + row * stride;
            if (const float weight = weights[row]; weight != 0)
                kernel::each(known, [=, in = cells + row * channels](size_t c) {
                    y[c] = in[c] * scale[c] * weight - mean[c];
                });
            else
                std::fill_n(y, known, 0);
        }
        for (size_t row = 0; row < tile_rows; row++) {
            fetch(2 * known);
            kernel::each(std::min(known, tile_channels) + 16, [=](size_t c) {
                const float* y = tile + row * stride + c;
                d_fours[row * stride + c] = (y[2] + y[3]) + (y[4] + y[5]);
            });
        }
    }

    /// The bits of a float are a straight line through its logarithm at each power of 2,
    /// and on average 1.5·ln 2 - 1 below it.
    static float bits_of(float value)
    {
        const float bounded = larger<float>(value, min_logged_power);
        int32_t bits = 0;
        std::memcpy(&bits, &bounded, sizeof bits);
        return bits;
    }

    void add_tile(const float* tile,
                  const float* earlier,
                  tile_weights present,
                  const float* mean,
                  size_t start)
    {
        float offset = 0;
        for (float& weight : present) {
            offset += weight != 0 ? 1.5 * M_LN2 - 1 - 127 * M_LN2 : 0;
            weight = weight != 0 ? M_LN2 / (1 << 23) : 0;
        }
        kernel::each(std::min(tile_channels, channels - start), [=](size_t c) {
            std::array<float, moment::count> sum{};
            sum[moment::logarithm] = offset;
#pragma GCC unroll 8
            for (size_t row = 0; row < tile_rows; row++) {
                const float *y = tile + row * stride + c,
                            *four = &d_fours[row * stride + c];
                sum[moment::mean] += y[0];
                sum[moment::spread] += y[0] * y[0];
                sum[moment::third] += y[0] * y[0] * y[0];
                sum[moment::logarithm] += present[row] * bits_of(y[0] + mean[c]);
                sum[moment::neighbour] += y[0] * y[1];
                sum[moment::near] += y[0] * four[0];
                sum[moment::far] += y[0] * ((four[4] + four[8]) + (four[12] + four[16]));
#pragma GCC unroll 4
                for (size_t lag = 0; lag < lags; lag++) {
                    const float* before = row >= serial_lags[lag] ? tile : earlier;
                    const size_t at = (row + tile_rows - serial_lags[lag]) % tile_rows;
                    sum[moment::serial + lag] += y[0] * before[at * stride + c];
                }
            }
#pragma GCC unroll 16
            for (size_t kind = 0; kind < moment::count; kind++)
                d_sums[kind][start + c] += sum[kind];
        });
    }

    table<float> d_sums{ moment::count, channels + 1 };
    floats d_tiles = floats(2 * tile_size);
    floats d_fours = floats(tile_size); // The sums of y over near_channels above.
    const char *d_fetched = nullptr, *d_fetch_end = nullptr;
};

} // namespace gr::gsk::detector
