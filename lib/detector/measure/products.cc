#include "products.h"

#include <cstring>

namespace gr::gsk::detector {
namespace {

using tuning::far_channels;
using tuning::near_channels;
using tuning::serial_lags;

// The work goes a tile at a time, which stays in the first cache. Its rows are added in
// registers, and the tile before holds the earlier spectra of the serial products.
constexpr size_t tile_rows = serial_lags.back();
constexpr size_t tile_channels = 256;
constexpr size_t reach = 32;
constexpr size_t stride = tile_channels + reach;
constexpr size_t tile_size = tile_rows * stride;
static_assert(near_channels == 4 && far_channels == 16, "as add_tile has them");

/// Asks for the next batch while the sums keep the processor busy.
class prefetcher
{
public:
    explicit prefetcher(const spectra& next)
    {
        constexpr size_t most_cells = 1U << 17U; // More would not stay in the cache.
        next.visit([&](auto* cells) {
            d_next = reinterpret_cast<const char*>(cells);
            d_bytes = std::min(next.rows * next.channels, most_cells) * sizeof *cells;
        });
    }

    /// Half as many floats, as each row of a tile asks twice.
    void fetch(size_t cells)
    {
        for (const size_t end = std::min(d_done + 2 * cells, d_bytes); d_done < end;
             d_done += 64) {
            __builtin_prefetch(d_next + d_done, 0, 2);
        }
    }

private:
    const char* d_next = nullptr;
    size_t d_bytes = 0;
    size_t d_done = 0;
};

struct tile {
    float* y;
    const float* earlier;
    float* fours;
    std::array<float, tile_rows> present; // 1 or 0
};

/// The bits of a float are a straight line through its logarithm at each power of 2.
inline float scaled_logarithm(float value)
{

    const float bounded = larger<float>(value, tuning::least_logged_power);
    int32_t bits = 0;
    std::memcpy(&bits, &bounded, sizeof bits);
    return static_cast<float>(bits - (127 << 23));
}
constexpr float logarithm_a_bit = M_LN2 / (1 << 23);
constexpr float mean_sag = 1.5 * M_LN2 - 1; // Of that line, below the curve.

inline void
add_tile(const tile& in, size_t width, const float* mean, float* sums, size_t sums_stride)
{
    kernel::each(width, [=](size_t c) {
        std::array<float, moment::count> sum{};
#pragma GCC unroll 8
        for (size_t row = 0; row < tile_rows; row++) {
            const float* y = in.y + row * stride + c;
            const float* fours = in.fours + row * stride + c;
            sum[moment::mean] += y[0];
            sum[moment::spread] += y[0] * y[0];
            sum[moment::third] += y[0] * y[0] * y[0];
            sum[moment::logarithm] += in.present[row] * scaled_logarithm(y[0] + mean[c]);
            sum[moment::neighbour] += y[0] * y[1];
            sum[moment::near] += y[0] * fours[0];
            sum[moment::far] += y[0] * ((fours[4] + fours[8]) + (fours[12] + fours[16]));
#pragma GCC unroll 4
            for (size_t lag = 0; lag < lags; lag++) {
                const float* before = row >= serial_lags[lag] ? in.y : in.earlier;
                const size_t at = (row + tile_rows - serial_lags[lag]) % tile_rows;
                sum[moment::serial + lag] += y[0] * before[at * stride + c];
            }
        }
#pragma GCC unroll 16
        for (size_t kind = 0; kind < moment::count; kind++) {
            sums[kind * sums_stride + c] += sum[kind];
        }
    });
}

} // namespace

product_sums::product_sums(const setup& chosen)
    : d_setup(chosen), d_sums(moment::count, chosen.channels + 1), d_work(3 * tile_size)
{
}

void product_sums::sum(const batch& spectra,
                       size_t first,
                       const std::vector<float>& weights,
                       const float* mean)
{
    d_sums.fill(0);
    prefetcher next(spectra.upcoming);
    for (size_t start = 0; start < d_setup.channels; start += tile_channels) {
        const size_t width = std::min(tile_channels, d_setup.channels - start);
        const size_t known = std::min(stride, d_setup.channels - start);
        const float *scale = &spectra.scale[start], *centre = mean + start;
        zero(d_work);
        for (size_t top = 0; top < weights.size(); top += tile_rows) {
            const size_t half = top / tile_rows % 2 * tile_size;
            tile in{
                &d_work[half], &d_work[tile_size - half], &d_work[2 * tile_size], {}
            };
            d_setup.vectorised([&] {
                for (size_t row = 0; row < tile_rows; row++) {
                    float* y = in.y + row * stride;
                    const float weight =
                        top + row < weights.size() ? weights[top + row] : 0;
                    in.present[row] = weight != 0 ? 1 : 0;
                    if (weight == 0) {
                        std::fill_n(y, known, 0);
                        continue;
                    }
                    next.fetch(width);
                    const float* power = spectra.row(first + top + row) + start;
                    kernel::each(known, [=](size_t c) {
                        y[c] = power[c] * scale[c] * weight - centre[c];
                    });
                }
                for (size_t row = 0; row < tile_rows; row++) {
                    const float* y = in.y + row * stride;
                    next.fetch(width);
                    kernel::each(
                        width + 16, [=, out = in.fours + row * stride](size_t c) {
                            out[c] = (y[c + 2] + y[c + 3]) + (y[c + 4] + y[c + 5]);
                        });
                }
                add_tile(in, width, centre, d_sums[0] + start, d_sums.stride());
            });
        }
    }
    const float kept = weights.size() - std::count(weights.begin(), weights.end(), 0.0F);
    d_setup.each_channel([=, sum = d_sums[moment::logarithm]](size_t c) {
        sum[c] = sum[c] * logarithm_a_bit + kept * mean_sag;
    });
}

} // namespace gr::gsk::detector
