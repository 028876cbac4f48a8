#pragma once

#include "constants.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

/// Says how each quiet level stands among its neighbours. The floor of the band is their
/// morphological opening, which cuts off every hump narrower than 2·floor_reach channels.
class band_floor : stage
{
public:
    using stage::stage;

    /// Writes `over_floor`, `over_neighbours` and `over_surroundings`.
    void measure(estimate& e)
    {
        each(channels,
             [=, &e](size_t c) { d_floor[c] = e.level[c] > 0 ? e.level[c] : HUGE_VAL; });
        run(HUGE_VAL, [](double a, double b) { return smaller(a, b); });
        run(0, [](double a, double b) { return larger(a, b); });
        // The least of so many levels lies under their mean.
        const double lift = 1 + floor_sigmas * e.level_noise;
        each(channels, [=, &e, padded = pad(e.level, 0) + floor_reach](size_t c) {
            const double* at = padded + c;
            const double around = larger(larger(at[-1], at[1]), larger(at[-2], at[2]));
            e.over_floor[c] = larger(*at / (d_floor[c] * lift), 1.0);
            e.over_neighbours[c] = *at / around;
            e.over_surroundings[c] = *at / larger(at[-3], at[3]);
        });
    }

private:
    double* pad(const doubles& row, double filler)
    {
        std::fill_n(d_rows[0], d_rows.stride(), filler);
        std::copy(row.begin(), row.end(), d_rows[0] + floor_reach);
        return d_rows[0];
    }

    /// Replaces each value of d_floor by the pick of those within reach, by doubling.
    template <typename Pick>
    void run(double filler, Pick pick)
    {
        static_assert(floor_reach >= 4 && (floor_reach & (floor_reach - 1)) == 0);
        double *in = pad(d_floor, filler), *out = d_rows[1];
        size_t count = channels + 2 * floor_reach;
        for (size_t span = 1; span <= floor_reach; span *= 2, std::swap(in, out))
            each(count -= span, [=](size_t c) { out[c] = pick(in[c], in[c + span]); });
        each(channels, [=](size_t c) { d_floor[c] = pick(in[c], in[c + 1]); });
    }

    table<double> d_rows{ 2, channels + 2 * floor_reach };
    doubles d_floor = doubles(channels);
};

} // namespace gr::gsk::detector
