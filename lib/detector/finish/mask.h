#pragma once

// The mask of single spectra, which is finer than the flags.
//
// It covers the blanked spectra and the flagged channels, and then gives back what a
// source left alone: the parts outside a burst, or the spectra between bright pulses.
// Adjacent flagged channels are likely to share one source, so their sum, weighted by
// their excess, says when it was on. Nothing is given back unless its mean is that of
// noise. For averaged spectra, sieve.h has the last word.

#include "constants.h"
#include "sieve.h"

namespace gr::gsk::detector {

class masker : stage
{
public:
    using stage::stage;

    /// Writes M rows with a byte for each channel: 1 where a cell should not be used.
    void write(const estimate& e, uint8_t* mask)
    {
        zeros((M + 7) / 8 * 8, d_series, d_kept, d_off, d_unmarked);
        each(channels, [in = e.flags.data(), out = d_flagged.data()](size_t c) {
            out[c] = in[c] != 0;
        });
        for (size_t row = 0; row < M; row++) {
            d_kept[row] = e.blanked[row] != 0 ? 0 : 1;
            std::copy_n((e.blanked[row] != 0 ? d_all : d_flagged).data(),
                        channels,
                        mask + row * channels);
        }
        if (chosen.plain || mostly_blanked(chosen, e))
            return;
        for (size_t first = 0, end = 0; first < channels; first = ++end) {
            while (end < channels && may_have_been_off(e, end))
                end++;
            if (end == first)
                continue;
            const bool timed = find_off_spectra(e, first, end);
            if (is_sifted(e))
                d_sieve.start(e, first, end);
            for (size_t c = first; c < end; c++) {
                const float* usable = usable_spectra(e, c, d_excess[c - first], timed);
                if (is_sifted(e))
                    usable = d_sieve.sift(e, c, usable);
                for (size_t row = 0, rows = M, stride = channels;
                     usable != nullptr && row < rows;
                     row++)
                    mask[row * stride + c] = usable[row] > 0 ? 0 : 1;
            }
        }
    }

    /// Masks the faulty cells, whatever else was decided.
    void add_holes(const estimate& e, uint8_t* mask) const
    {
        e.rows.view().visit([&](auto* power) {
            for (size_t cell = 0; cell < M * channels; cell++)
                mask[cell] |= power[cell] >= 0 ? 0 : 1;
        });
    }

private:
    static constexpr float largest_excess = 1e9F; // Its square still fits a float.

    static bool may_have_been_off(const estimate& e, size_t c)
    {
        const bool steady =
            (e.flags[c] & (kernel::flag_low | kernel::flag_undefined)) != 0;
        return e.flags[c] != 0 && !steady && (e.reasons[c] & reason::spur) == 0 &&
               quiet_power(e, c) > 0;
    }

    /// Sums a·b, in an order that vectorises.
    float dot(const float* a, const floats& b) const
    {
        using eight = kernel::vectors<8>::floats;
        return kernel::vectorised(*chosen.simd, [a, &b] {
            eight sum = {};
            for (size_t i = 0; i < b.size(); i += 8)
                sum += *(const eight*)&a[i] * *(const eight*)&b[i];
            return ((sum[0] + sum[4]) + (sum[2] + sum[6])) +
                   ((sum[1] + sum[5]) + (sum[3] + sum[7]));
        });
    }

    /// Fills d_excess, and d_series with its weighted mean. Returns how many of the
    /// channels are independent.
    double read_span(const estimate& e, size_t first, size_t end)
    {
        d_excess.resize(end - first, d_kept.size());
        zero(d_series);
        double weights = 0, squares = 0;
        for (size_t c = first; c < end; c++) {
            float* excess = d_excess[c - first];
            e.rows.view().visit([&, scale = 1 / quiet_power(e, c)](auto* power) {
                each(M, [=](size_t row) {
                    const float ratio = power[row * channels + c] * scale;
                    excess[row] = ratio >= 0 ? smaller(ratio, largest_excess) - 1 : 0;
                });
            });
            const float weight = std::max(dot(excess, d_kept), 0.0F);
            weights += weight;
            squares += double{ weight } * weight;
            each(M, [=](size_t row) { d_series[row] += weight * excess[row]; });
        }
        if (!std::isnormal(squares))
            return 0;
        each(M, [=, by = float(1 / weights)](size_t row) {
            d_series[row] *= d_kept[row] * by;
        });
        return std::max(1.0, weights * weights / squares / e.noise.coupling);
    }

    /// Returns whether the source is bright enough for d_off to say when it was off.
    bool find_off_spectra(const estimate& e, size_t first, size_t end)
    {
        const double independent = read_span(e, first, end);
        const bool wide = independent >= wide_source;
        const double noise = 1 / std::sqrt(independent * e.noise.shape);
        const float limit = std::max<double>(noise_sigmas * noise, min_rise);
        each(M,
             [=](size_t row) { d_off[row] = d_series[row] > limit ? d_series[row] : 0; });
        const float least = (wide ? bright_wide_pulse : bright_pulse) * limit;
        if (independent == 0 ||
            dot(d_off.data(), d_off) <= least * dot(d_off.data(), d_kept))
            return false;
        // A source fades, and starts part of the way through a spectrum. So those beside
        // a bright one go too, unless the source is wide enough to show them clean.
        const float beside = wide ? fading_sigmas * noise : -largest_excess;
        for (size_t row = 0; row < M; row++) {
            const float before = d_series[row > 0 ? row - 1 : row];
            const float around = larger(before, d_series[std::min(row + 1, M - 1)]);
            d_off[row] =
                d_series[row] > (around > limit ? beside : limit) ? 0 : d_kept[row];
        }
        return true;
    }

    /// Returns 1 or 0 for each spectrum of a channel, or null if none can be given back.
    const float*
    usable_spectra(const estimate& e, size_t c, const float* excess, bool timed)
    {
        const bool placed = (e.flags[c] & (kernel::flag_power | kernel::flag_skirt)) != 0;
        const bool transient = placed && e.persistent[c] == 0;
        if (!timed && !transient)
            return nullptr;
        const auto marked = [&](size_t part) {
            return part < parts && e.part_marks[part][c];
        };
        for (size_t part = 0, row = 0; part < parts; part++) {
            // A burst begins and ends within parts that it did not fill.
            const bool near = marked(part - 1) || marked(part) || marked(part + 1);
            for (const size_t end = first_row_of_part(part + 1); row < end; row++)
                d_unmarked[row] = near ? 0 : d_kept[row];
        }
        // The number of some spectra if their mean is that of noise, and else -1.
        const auto clean = [&](const floats& rows) {
            const double count = dot(rows.data(), rows),
                         scatter = std::sqrt(count / e.noise.shape);
            return dot(excess, rows) <= noise_sigmas * scatter + min_rise / 2 * count
                       ? count
                       : -1;
        };
        const double outside = transient ? clean(d_unmarked) : -1;
        // The spectra between pulses must also pass within the marked parts alone.
        each(M, [=](size_t row) { d_series[row] = d_off[row] * (1 - d_unmarked[row]); });
        const double off = timed ? clean(d_off) : -1;
        if (off > outside && off >= min_off_share * M && clean(d_series) >= 0)
            return d_off.data();
        return outside >= 0 ? d_unmarked.data() : nullptr;
    }

    sieve d_sieve{ chosen };
    bytes d_flagged = bytes(channels), d_all = bytes(channels, 1);
    // These have a value for each spectrum, then zeros to fill the last vector.
    table<float> d_excess; // For each channel of a span, in units of its noise.
    floats d_series;
    floats d_kept, d_off, d_unmarked; // 1 or 0
};

} // namespace gr::gsk::detector
