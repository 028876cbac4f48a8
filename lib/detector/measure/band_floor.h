#pragma once

#include "detector/estimate.h"

#include <limits>

namespace gr::gsk::detector {

/// Says how each quiet level stands among its neighbours. The floor of the band is their
/// morphological opening, which cuts off every hump narrower than 2·floor_reach channels.
class band_floor
{
public:
    explicit band_floor(const setup& chosen)
        : d_setup(chosen),
          d_rows(2, chosen.channels + 2 * reach),
          d_floor(chosen.channels)
    {
    }

    /// Writes `height`, `over_neighbours` and `over_surroundings`.
    void measure(estimate& e)
    {
        constexpr double unknown = std::numeric_limits<double>::infinity();
        const double* level = e.level.data();
        double* floor = d_floor.data();
        d_setup.each_channel(
            [=](size_t c) { floor[c] = level[c] > 0 ? level[c] : unknown; });
        run(unknown, [](double a, double b) { return smaller(a, b); });
        run(0, [](double a, double b) { return larger(a, b); });

        // The least of so many levels lies under their mean.
        const double lift = 1 + tuning::floor_sigmas * e.level_noise;
        const double* padded = pad(level, 0);
        float *near = e.over_neighbours.data(), *far = e.over_surroundings.data();
        d_setup.each_channel([=, height = e.height.data()](size_t c) {
            const double* at = padded + reach + c;
            height[c] = larger(*at / (floor[c] * lift), 1.0);
            near[c] = *at / larger(larger(at[-1], at[1]), larger(at[-2], at[2]));
            far[c] = *at / larger(at[-3], at[3]);
        });
    }

private:
    static constexpr size_t reach = tuning::floor_reach;
    static_assert(reach >= 4 && (reach & (reach - 1)) == 0, "spans are doubled");

    double* pad(const double* row, double filler)
    {
        std::fill_n(d_rows[0], d_setup.channels + 2 * reach, filler);
        std::copy_n(row, d_setup.channels, d_rows[0] + reach);
        return d_rows[0];
    }

    /// Replaces each value of d_floor by the pick of those within reach.
    template <typename Pick>
    void run(double filler, Pick pick)
    {
        double* in = pad(d_floor.data(), filler);
        double* out = d_rows[1];
        size_t count = d_setup.channels + 2 * reach;
        for (size_t span = 1; span <= reach; span *= 2, std::swap(in, out)) {
            count -= span;
            d_setup.each(count, [=](size_t c) { out[c] = pick(in[c], in[c + span]); });
        }
        d_setup.each_channel(
            [=, floor = d_floor.data()](size_t c) { floor[c] = pick(in[c], in[c + 1]); });
    }

    const setup& d_setup;
    table<double> d_rows;
    values<double> d_floor;
};

} // namespace gr::gsk::detector
