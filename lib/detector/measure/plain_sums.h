#pragma once

#include "detector/estimate.h"

namespace gr::gsk::detector {

/// The paper's S1 and S2 alone, added in order, so that cutting the stream changes
/// nothing. Of several inputs it also notes what `joint` needs to tell whether they are
/// alive and independent.
class plain_sums : stage
{
public:
    using stage::stage;

    /// Adds spectra, which follow the `filled` that the estimate already has.
    void add(const spectra& power, size_t filled, estimate& e)
    {
        for (size_t row = 0; row < power.rows; row++) {
            power.slice(row, 1).visit([&](auto* x) {
                each(channels, [=](size_t c) {
                    d_s1[c] += x[c];
                    d_s2[c] += double{ x[c] } * x[c];
                });
                d_faulty += std::isfinite(x[0]) ? 0 : 1;
            });
            const size_t part = (filled + row) * parts / M;
            if (chosen.inputs > 1 && filled + row + 1 == first_row_of_part(part + 1)) {
                std::copy(d_s1.begin(), d_s1.end(), d_until[part + 1]);
                e.part_kept[part] = filled + row + 1 - first_row_of_part(part);
            }
        }
    }

    /// Writes `kept`, `raw`, `power` and `sk`.
    void finish(estimate& e)
    {
        write(d_s1.data(), d_s2.data(), e);
        for (size_t part = 0; chosen.inputs > 1 && part < parts; part++)
            each(channels, [=, &e, by = double(M) / e.part_kept[part]](size_t c) {
                e.part_power[part][c] =
                    (d_until[part + 1][c] - d_until[part][c]) / d_s1[c] * by;
            });
        e.has_holes = chosen.inputs > 1 && 0 < d_faulty && d_faulty < M;
        zero(d_s1, d_s2);
        d_faulty = 0;
    }

    /// The same, from sums that were made elsewhere. They have no parts, so the estimate
    /// before and this one stand for two.
    void take(const double* s1, const double* s2, estimate& e)
    {
        write(s1, s2, e);
        e.part_kept[0] = e.part_kept[1] = std::exchange(d_has_before, true) ? 1 : 0;
        each(channels, [=, &e](size_t c) {
            e.part_power[0][c] = 2 * d_s1[c] / (d_s1[c] + s1[c]);
            e.part_power[1][c] = 2 - e.part_power[0][c];
            d_s1[c] = s1[c];
        });
    }

private:
    void write(const double* s1, const double* s2, estimate& e) const
    {
        e.kept = M;
        each(channels, [=, &e](size_t c) {
            e.raw[c] = e.power[c] = s1[c] / M;
            const double shape = chosen.N * chosen.d * chosen.relative_d[c];
            e.sk[c] = kernel::sk_of_sums(s1[c], s2[c], M, shape);
            e.moments[moment::spread][c] = e.sk[c] / kernel::sk_of_spread(1, M, shape);
        });
    }

    doubles d_s1 = doubles(channels), d_s2 = d_s1;
    table<double> d_until{ chosen.inputs > 1 ? parts + 1 : 0,
                           channels }; // S1, before each part.
    size_t d_faulty = 0;               // Spectra that start with no number.
    bool d_has_before = false;
};

} // namespace gr::gsk::detector
