// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_mask.h"

#include "kernel/detector_rises.h"
#include "kernel/detector_simd.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace gr::gsk::detector {
namespace {

constexpr size_t lanes = 8;
constexpr float largest_excess = 1e9F;
constexpr double wide = 6; // independent channels that time a source on their own

//! The excess over noise in some of a channel's spectra.
struct tally {
    double sum = 0;
    double count = 0;

    bool is_noise(double shape) const
    {
        return sum <= 2.5 * std::sqrt(count / shape) + least_rise / 2 * count;
    }
};

//! Sums a·b, in an order that vectorises.
GSK_CLONES double dot(const std::vector<float>& a, const std::vector<float>& b)
{
    using floats = float __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
    floats sums = {};
    for (size_t i = 0; i < a.size(); i += lanes)
        sums += *reinterpret_cast<const floats*>(&a[i]) *
                *reinterpret_cast<const floats*>(&b[i]);
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

template <typename T>
GSK_CLONES void read_excess(const T* __restrict power,
                            size_t rows,
                            size_t stride,
                            double scale,
                            float* __restrict excess)
{
    for (size_t row = 0; row < rows; ++row)
        excess[row] =
            smaller(static_cast<float>(power[row * stride] * scale), largest_excess) - 1;
}

//! Masks a span of adjacent flagged channels, which are likely to share one source.
template <typename T>
class span_masker
{
public:
    span_masker(const T* power, const judged_estimate& estimate, uint8_t* mask)
        : d_power(power), d_at(estimate), d_mask(mask)
    {
        for (auto* rows : { &d_kept, &d_excess, &d_series, &d_off, &d_unmarked })
            rows->resize((estimate.m + lanes - 1) / lanes * lanes);
        for (size_t row = 0; row < estimate.m; ++row)
            d_kept[row] = estimate.blanked[row] != 0 ? 0 : 1;
        for (size_t block = 0; block <= estimate.blocks; ++block)
            d_edges.push_back((block * estimate.m + estimate.blocks - 1) /
                              estimate.blocks);
    }

    void mask(size_t first, size_t end)
    {
        const bool timed = find_bright_spectra(first, end);
        for (size_t c = end; c-- > first;) // the last channel is still at hand
            if (timed || d_at.verdicts[c] == transient)
                give_back(c, timed);
    }

private:
    //! Fills d_excess, in units of the channel's noise.
    void read(size_t c)
    {
        if (std::exchange(d_read, c) != c)
            read_excess(
                d_power + c, d_at.m, d_at.channels, 1 / d_at.quiet[c], d_excess.data());
    }

    bool marked(size_t block, size_t c) const
    {
        return block < d_at.blocks && d_at.marks[block * d_at.channels + c] != 0;
    }

    tally count(const std::vector<float>& rows) const
    {
        return { dot(d_excess, rows), dot(rows, rows) };
    }

    //! Sums the channels, weighted by their excess. Returns how many are independent.
    double sum_channels(size_t first, size_t end)
    {
        std::fill(d_series.begin(), d_series.end(), 0);
        double weights = 0;
        double squares = 0;
        for (size_t c = first; c < end; ++c) {
            read(c);
            const auto weight = static_cast<float>(std::max(dot(d_excess, d_kept), 0.0));
            weights += weight;
            squares += double{ weight } * weight;
            for (size_t row = 0; row < d_at.m; ++row)
                d_series[row] += weight * d_excess[row];
        }
        if (!std::isnormal(squares))
            return 0;
        const auto scale = static_cast<float>(1 / weights);
        for (size_t row = 0; row < d_at.m; ++row)
            d_series[row] *= d_kept[row] * scale;
        return std::max(1.0, weights * weights / squares / d_at.coupling);
    }

    //! Returns whether the source is bright enough for d_off to say when it was off.
    bool find_bright_spectra(size_t first, size_t end)
    {
        const double independent = sum_channels(first, end);
        if (independent == 0)
            return false;
        const double noise = 1 / std::sqrt(independent * d_at.shape);
        const auto limit = static_cast<float>(std::max<double>(2.5 * noise, least_rise));
        for (size_t row = 0; row < d_at.m; ++row)
            d_off[row] = d_series[row] > limit ? d_series[row] : 0;
        if (dot(d_off, d_off) <=
            (independent < wide ? 4 : 2) * limit * dot(d_off, d_kept))
            return false;
        // A source fades, and starts part of the way through a spectrum.
        const float beside = independent < wide ? -2 : static_cast<float>(noise / 2);
        for (size_t row = 0; row < d_at.m; ++row) {
            const float before = d_series[row > 0 ? row - 1 : row];
            const float after = d_series[std::min(row + 1, d_at.m - 1)];
            const bool on =
                d_series[row] > (larger(before, after) > limit ? beside : limit);
            d_off[row] = on ? 0 : d_kept[row];
        }
        return true;
    }

    void give_back(size_t c, bool timed)
    {
        read(c);
        for (size_t block = 0; block < d_at.blocks; ++block) {
            // A burst begins and ends within blocks that it did not fill.
            const bool near =
                marked(block - 1, c) || marked(block, c) || marked(block + 1, c);
            const float unmarked = near ? 0 : 1;
            for (size_t row = d_edges[block]; row < d_edges[block + 1]; ++row)
                d_unmarked[row] = unmarked * d_kept[row];
        }
        const tally unmarked = count(d_unmarked);
        const bool by_blocks =
            d_at.verdicts[c] == transient && unmarked.is_noise(d_at.shape);
        bool by_spectra = false;
        if (timed) {
            const tally off = count(d_off);
            for (size_t row = 0; row < d_at.m; ++row)
                d_series[row] = d_off[row] * (1 - d_unmarked[row]);
            by_spectra = off.is_noise(d_at.shape) &&
                         count(d_series).is_noise(d_at.shape) &&
                         8 * off.count >= static_cast<double>(d_at.m) &&
                         (!by_blocks || off.count > unmarked.count);
        }
        if (!by_blocks && !by_spectra)
            return;
        const float* usable = by_spectra ? d_off.data() : d_unmarked.data();
        uint8_t* mask = d_mask + c;
        for (size_t row = 0, rows = d_at.m, stride = d_at.channels; row < rows; ++row)
            mask[row * stride] = usable[row] > 0 ? 0 : 1;
    }

    const T* d_power;
    const judged_estimate& d_at;
    uint8_t* d_mask;
    size_t d_read = ~size_t{ 0 }; // the channel in d_excess
    std::vector<size_t> d_edges;  // the first spectrum of each block
    // A value for each spectrum, then zeros to fill the last vector.
    std::vector<float> d_excess, d_series;
    std::vector<float> d_kept, d_off, d_unmarked; // 1 or 0
};

} // namespace

template <typename T>
void mask_cells(const T* power, const judged_estimate& estimate, uint8_t* mask)
{
    const size_t channels = estimate.channels;
    std::vector<uint8_t> flagged(channels);
    std::transform(estimate.verdicts,
                   estimate.verdicts + channels,
                   flagged.begin(),
                   [](uint8_t verdict) { return verdict != clean; });
    for (size_t row = 0; row < estimate.m; ++row)
        if (estimate.blanked[row] != 0)
            std::fill_n(mask + row * channels, channels, 1);
        else
            std::copy(flagged.begin(), flagged.end(), mask + row * channels);

    span_masker<T> masker(power, estimate, mask);
    size_t first = 0;
    for (size_t c = 0; c <= channels; ++c) {
        if (c < channels && flagged[c] != 0 && estimate.verdicts[c] != steady &&
            estimate.quiet[c] > 0)
            continue;
        if (c > first)
            masker.mask(first, c);
        first = c + 1;
    }
}

template void mask_cells(const float*, const judged_estimate&, uint8_t*);
template void mask_cells(const double*, const judged_estimate&, uint8_t*);

} // namespace gr::gsk::detector
