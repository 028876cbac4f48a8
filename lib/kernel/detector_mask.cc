// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_mask.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::gsk::detector {
namespace {

constexpr double least_rise = 0.1; // a smaller one may be gain
constexpr double wide = 6;         // independent channels that time a source on their own

//! The excess over noise in some of a channel's spectra.
struct tally {
    double sum = 0;
    double count = 0;

    void add(double excess, bool counted)
    {
        sum += counted ? excess : 0;
        count += counted ? 1 : 0;
    }
    bool is_noise(double shape) const
    {
        return sum <= 2.5 * std::sqrt(count / shape) + least_rise / 2 * count;
    }
};

//! Masks a span of adjacent flagged channels, which are likely to share one source.
template <typename T>
class span_masker
{
public:
    span_masker(const T* power, const judged_estimate& estimate, uint8_t* mask)
        : d_power(power),
          d_at(estimate),
          d_mask(mask),
          d_series(estimate.m),
          d_on(estimate.m)
    {
        d_block.reserve(estimate.m);
        for (size_t row = 0; row < estimate.m; ++row)
            d_block.push_back(row * estimate.blocks / estimate.m);
    }

    void mask(size_t first, size_t end)
    {
        const bool timed = find_bright_spectra(first, end);
        for (size_t c = first; c < end; ++c)
            if (timed || d_at.verdicts[c] == transient)
                give_back(c, timed);
    }

private:
    T value(size_t row, size_t c) const { return d_power[row * d_at.channels + c]; }
    bool marked(size_t row, size_t c) const
    {
        return d_at.marks[d_block[row] * d_at.channels + c] != 0;
    }

    //! Sums the channels, weighted by their excess. Returns how many are independent.
    double sum_channels(size_t first, size_t end)
    {
        std::fill(d_series.begin(), d_series.end(), 0);
        double weights = 0;
        double squares = 0;
        for (size_t c = first; c < end; ++c) {
            const double scale = 1 / d_at.quiet[c];
            tally all;
            for (size_t row = 0; row < d_at.m; ++row)
                all.add(value(row, c) * scale - 1, d_at.blanked[row] == 0);
            if (!(all.sum > 0))
                continue;
            weights += all.sum;
            squares += all.sum * all.sum;
            for (size_t row = 0; row < d_at.m; ++row)
                d_series[row] += all.sum * (value(row, c) * scale - 1);
        }
        if (!std::isnormal(squares))
            return 0;
        for (size_t row = 0; row < d_at.m; ++row)
            d_series[row] = d_at.blanked[row] != 0 ? 0 : d_series[row] / weights;
        return std::max(1.0, weights * weights / squares / d_at.coupling);
    }

    //! Returns whether the source is bright enough for d_on to say when it was on.
    bool find_bright_spectra(size_t first, size_t end)
    {
        const double independent = sum_channels(first, end);
        if (independent == 0)
            return false;
        const double noise = 1 / std::sqrt(independent * d_at.shape);
        const double limit = std::max(2.5 * noise, least_rise);
        double sum = 0;
        double squares = 0;
        for (const double excess : d_series) {
            sum += excess > limit ? excess : 0;
            squares += excess > limit ? excess * excess : 0;
        }
        if (!(squares > (independent < wide ? 4 : 2) * limit * sum))
            return false;
        // A source fades, and starts part of the way through a spectrum.
        const double beside = independent < wide ? -1 : noise / 2;
        for (size_t row = 0; row < d_at.m; ++row) {
            const double before = d_series[row > 0 ? row - 1 : row];
            const double after = d_series[std::min(row + 1, d_at.m - 1)];
            d_on[row] =
                d_series[row] >
                (std::max(before, after) > limit ? std::min(beside, limit) : limit);
        }
        return true;
    }

    void give_back(size_t c, bool timed)
    {
        const double scale = 1 / d_at.quiet[c];
        tally off;
        tally unmarked;
        tally disputed;
        for (size_t row = 0; row < d_at.m; ++row) {
            if (d_at.blanked[row] != 0)
                continue;
            const double excess = value(row, c) * scale - 1;
            off.add(excess, d_on[row] == 0);
            unmarked.add(excess, !marked(row, c));
            disputed.add(excess, d_on[row] == 0 && marked(row, c));
        }
        const bool by_blocks =
            d_at.verdicts[c] == transient && unmarked.is_noise(d_at.shape);
        const bool by_spectra = timed && off.is_noise(d_at.shape) &&
                                disputed.is_noise(d_at.shape) &&
                                8 * off.count >= static_cast<double>(d_at.m) &&
                                (!by_blocks || off.count > unmarked.count);
        if (!by_blocks && !by_spectra)
            return;
        for (size_t row = 0; row < d_at.m; ++row)
            d_mask[row * d_at.channels + c] =
                d_at.blanked[row] | (by_spectra ? d_on[row] : marked(row, c));
    }

    const T* d_power;
    const judged_estimate& d_at;
    uint8_t* d_mask;
    std::vector<double> d_series;
    std::vector<uint8_t> d_on;
    std::vector<size_t> d_block;
};

} // namespace

template <typename T>
void mask_cells(const T* power, const judged_estimate& estimate, uint8_t* mask)
{
    const size_t channels = estimate.channels;
    std::vector<uint8_t> flagged(channels);
    for (size_t c = 0; c < channels; ++c)
        flagged[c] = estimate.verdicts[c] != clean ? 1 : 0;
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
