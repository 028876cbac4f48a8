#pragma once

#include "constants.h"
#include "detector/medians.h"
#include "products.h"

#include <numeric>

namespace gr::gsk::detector {

/// Adds up the batches of one estimate. Its memory does not depend on M.
///
/// Each batch is summed in float about its own mean, and then moved in double to the unit
/// and the centre of the estimate's first. So SK keeps its digits at any N·d.
class moment_sums : stage
{
public:
    using stage::stage;

    /// Adds rows of a batch, which follow the `filled` that the estimate already has.
    void add(const batch& spectra, size_t first, size_t rows, size_t filled, estimate& e)
    {
        if (filled == 0) {
            e.kept = e.lost = 0;
            e.has_holes = false;
            zero(e.part_kept,
                 d_part_gains,
                 d_holes,
                 e.sky,
                 e.raw,
                 e.power,
                 d_unit,
                 d_centre);
            e.part_power.fill(0);
            d_sums.fill(0);
            e.cells.resize(chosen.cell_mask && chosen.may_reach(min_sifted_shape) ? M : 0,
                           channels);
        }
        d_weights.assign(rows, 0);
        size_t kept = 0;
        for (size_t row = first; row < first + rows; row++) {
            if (spectra.blanked[row] == fault::lost) {
                e.lost++;
                continue;
            }
            if (spectra.faults.rows() > 0)
                count_faults(spectra.faults[row], e);
            if (spectra.blanked[row] != 0) {
                spectra.received.slice(row, 1).visit([&](auto* power) {
                    each(channels, [=, &e](size_t c) { e.raw[c] += power[c]; });
                });
            } else {
                d_weights[row - first] = 1 / spectra.gain[row];
                kept++;
            }
        }
        if (kept == 0)
            return;
        const double gain = find_factors(spectra, e.kept > 0 && chosen.uses("gain"));
        add_powers(spectra, first, filled, e);
        for (size_t row = 0; row < rows; row++)
            if (d_weights[row] != 0) {
                d_part_gains[(filled + row) * parts / M] += gain / d_weights[row];
                add_row(spectra, first + row, filled + row, d_weights[row], e);
            }
        each(channels, [=, &e, &spectra, count = float(kept)](size_t c) {
            e.power[c] += d_sum[c] * spectra.unit[c];
            d_mean[c] /= count;
        });
        if (e.kept == 0)
            std::copy(d_mean.begin(), d_mean.end(), d_centre.begin());
        d_products.sum(spectra, first, d_weights, d_mean);
        add_products(kept, e.kept == 0);
        e.kept += kept;
    }

    /// Completes the fields from `kept` to `part_power`, which so far hold sums.
    void finish(estimate& e)
    {
        using namespace moment;
        const double kept = e.kept, share = kept > 0 ? 1 / kept : 0;
        each(channels, [=, &e, all = double(M - e.lost)](size_t c) {
            const double received = e.power[c] + e.sky[c], power = received / kept;
            const double raw = e.raw[c] = (received + e.raw[c]) / all;
            e.sky[c] = e.power[c] > 0 ? received / e.power[c] : 0;
            e.power[c] = kept > 0 ? power : raw;

            const double one = d_sums[mean][c], offset = one * share;
            const double level = d_centre[c] + offset;
            const double squares = larger(d_sums[spread][c] - offset * one, 0.0);
            const double cubes = d_sums[third][c] - offset * (3 * squares + offset * one);
            const bool defined = (power >= 0) & (kept > 1) & (level > 0);
            const double scale = defined ? 1 / level : 0;
            const double variance = squares * share * scale * scale;
            e.moments[spread][c] = defined ? variance : kernel::not_a_number;
            e.moments[third][c] = cubes * share * scale * scale * scale;
            d_scale[c] = scale;
        });
        for (size_t k = logarithm; k < count; k++)
            each(channels, [=, &e](size_t c) { e.moments[k][c] = d_sums[k][c] * share; });
        for (size_t c = 0; c < channels; c++) {
            const float over = d_scale[c] - 1; // As a rule it is tiny.
            e.moments[logarithm][c] += std::abs(over) < 1e-3F ? over : std::log1p(over);
        }
        for (size_t part = 0; part < parts; part++) {
            const float by = 1 / std::max(e.part_kept[part], 1.0F);
            each(channels,
                 [=, &e](size_t c) { e.part_power[part][c] *= d_scale[c] * by; });
        }
        for (size_t row = 0; row < e.cells.rows(); row++)
            each(channels, [=, &e](size_t c) { e.cells[row][c] *= d_scale[c]; });
        find_end_gains(e);
    }

private:
    /// They take in a drift too small to have been corrected, if it is gradual.
    void find_end_gains(estimate& e) const
    {
        e.opening_gain = e.closing_gain = 1;
        if (!chosen.uses("gain") || d_jumped || e.part_kept[0] == 0 ||
            e.part_kept[parts - 1] == 0)
            return;
        const double mean =
            std::accumulate(d_part_gains.begin(), d_part_gains.end(), 0.0) / e.kept;
        e.opening_gain = d_part_gains[0] / e.part_kept[0] / mean;
        e.closing_gain = d_part_gains[parts - 1] / e.part_kept[parts - 1] / mean;
        std::array<float, max_parts> rest{};
        for (size_t part = 0; part < parts; part++) {
            float count = 0;
            for (size_t c = 0; c < channels;
                 c += sampling_step(2 * channels, gain_channels)) {
                rest[part] += e.part_power[part][c];
                count += d_scale[c] > 0 ? 1 : 0;
            }
            rest[part] /= count;
            const double noise = 1 / std::sqrt(count * e.part_kept[part] * chosen.N);
            if (!(rest[part] > 0) ||
                (part > 0 &&
                 rest[part] >
                     rest[part - 1] * (1 + std::min(max_drift + noise, 1.5 * max_drift))))
                return;
        }
        e.opening_gain *= rest[0];
        e.closing_gain *= rest[parts - 1];
    }

    void count_faults(const uint8_t* faults, estimate& e)
    {
        for (size_t c = 0; c < channels; c++) {
            d_holes[c] += faults[c] == fault::lost ? 1 : 0;
            e.has_holes = e.has_holes || faults[c] != fault::none;
            if (faults[c] == fault::corrupt || d_holes[c] > max_lost_share * M)
                e.power[c] = kernel::not_a_number;
        }
    }

    /// What only averaged spectra need of each one kept. `sky` gets what it has lost.
    void
    add_row(const batch& spectra, size_t row, size_t place, float weight, estimate& e)
    {
        const float* in = spectra.row(row);
        if (spectra.replaced)
            spectra.received.slice(row, 1).visit([&](auto* power) {
                each(channels, [=, &e, &spectra](size_t c) {
                    e.sky[c] += power[c] - in[c] * spectra.scale[c] * spectra.unit[c];
                });
            });
        if (e.cells.rows() > 0)
            each(channels, [=, &spectra, out = e.cells[place]](size_t c) {
                out[c] = in[c] * spectra.scale[c] * weight * d_scale[c];
            });
    }

    /// Returns the gain of this batch, over that of the estimate's first.
    double find_factors(const batch& spectra, bool correct_gain)
    {
        each(channels, [=, &spectra](size_t c) {
            const double now = spectra.unit[c], first = d_unit[c] > 0 ? d_unit[c] : now;
            d_factor[c] = first > 0 ? now / first : 0;
            d_unit[c] = first;
        });
        const double found =
            correct_gain
                ? median_gain(channels, channels, [=](size_t c) { return d_factor[c]; })
                : 1;
        // A gain may wander far, but a jump may be a burst.
        const bool gradual = found < d_gain * max_gain && d_gain < found * max_gain;
        d_jumped = correct_gain && (d_jumped || !gradual);
        d_gain = gradual || !correct_gain ? found : d_gain;
        const double most = max_gain * max_gain;
        const double gain = within(found, d_gain / most, d_gain * most);
        each(channels, [=](size_t c) { d_scale[c] = d_factor[c] /= gain; });
        return gain;
    }

    /// Adds to the parts. Leaves the plain sum in d_sum, and the corrected one in d_mean.
    void add_powers(const batch& spectra, size_t first, size_t filled, estimate& e)
    {
        zero(d_mean, d_sum);
        for (size_t row = 0; row < d_weights.size();) {
            const size_t part = (filled + row) * parts / M;
            const size_t end =
                std::min(first_row_of_part(part + 1) - filled, d_weights.size());
            // Up to four rows at once. The places left over get a weight of 0.
            std::array<const float*, 4> in{};
            std::array<float, 4> weight{}, present{};
            in.fill(spectra.row(first + row));
            for (size_t place = 0; place < in.size() && row < end; place++, row++) {
                in[place] = spectra.row(first + row);
                weight[place] = d_weights[row];
                e.part_kept[part] += present[place] = weight[place] != 0 ? 1 : 0;
            }
            each(channels, [=, &e, &spectra](size_t c) {
                const auto dot = [&](const std::array<float, 4>& by) {
                    return spectra.scale[c] * ((in[0][c] * by[0] + in[1][c] * by[1]) +
                                               (in[2][c] * by[2] + in[3][c] * by[3]));
                };
                const float corrected = dot(weight);
                d_sum[c] += dot(present);
                d_mean[c] += corrected;
                e.part_power[part][c] += corrected * d_scale[c];
            });
        }
    }

    void add_products(double kept, bool is_first)
    {
        using namespace moment;
        for (size_t c = 0; !is_first && c < channels; c++)
            d_sums[logarithm][c] +=
                kept * std::log(std::max(d_factor[c], min_logged_power));
        each(channels, [=](size_t c) {
            const double factor = d_factor[c], shift = factor * d_mean[c] - d_centre[c];
            const double squares = d_products[spread][c];
            const double one = factor * d_products[mean][c],
                         two = factor * factor * squares;
            const double three = factor * factor * factor * d_products[third][c];
            d_sums[mean][c] += one + kept * shift;
            d_sums[spread][c] += two + shift * (2 * one + kept * shift);
            d_sums[third][c] +=
                three + shift * (3 * two + shift * (3 * one + kept * shift));
            d_sums[logarithm][c] += d_products[logarithm][c];

            // A correlation is the mean of those within each batch. A channel's own
            // variance scales its products, so that a wild one cannot sway a sum over
            // channels.
            const double pair = squares * d_products[spread][c + 1];
            const double correlation = d_products[neighbour][c] / std::sqrt(pair);
            d_sums[neighbour][c] += pair > 0 ? kept * correlation : 0;
            d_factor[c] = squares > 0 ? kept / squares : 0;
        });
        for (size_t k = near; k < count; k++)
            each(channels,
                 [=](size_t c) { d_sums[k][c] += d_products[k][c] * d_factor[c]; });
    }

    // The estimate so far. The sums are of power / unit - centre.
    doubles d_unit = doubles(channels), d_centre = d_unit, d_holes = d_unit;
    std::array<double, max_parts> d_part_gains{};
    table<double> d_sums{ moment::count, channels };
    // One batch's share, in its own unit, and the factor from that to the estimate's.
    product_sums d_products{ chosen };
    floats d_weights, d_mean = floats(channels), d_sum = d_mean, d_scale = d_mean;
    doubles d_factor = d_unit;
    double d_gain = 1;     // Of the last batch that it reached gradually.
    bool d_jumped = false; // Whether any did not.
};

} // namespace gr::gsk::detector
