#pragma once

// The `bright` test, with keep = nothing: steady transmitters that look like noise.
//
// Method: each quiet level against a floor that is fitted at several widths, from the
// whole band down to a few channels. At each, the floor is the higher of the medians to
// the left and to the right. So it follows the slopes and the edges of a bandpass, and
// the dips between the hops of a sweep, but not a hump of less than half that width.
// Formula: a channel is flagged if, at any width,
//     level > floor · (1 + max(margin, z · the noise of a level)).
// A bandpass bulges more over a greater width, so the margin grows with it, and a wide
// hump must also have an edge. What one width has flagged counts as floor for the next.
// False alarms: z is that of exp(-run_cost), which is under 1% of 2·pfa at each width.

#include "constants.h"
#include "test.h"

namespace gr::gsk::detector {

class bright_test : public test
{
public:
    using test::test;

    void decide(estimate& e, size_t /*seen*/) override
    {
        if (chosen.keep != keeping::nothing)
            return;
        // With no look ahead, a level is slow to drop after its transmitter has gone off.
        const double fallen = chosen.hopping ? std::sqrt(e.noise.range.first) : 0;
        find(e.level, e.level_noise, 1, channels, [=, &e](size_t c, double floor) {
            if (e.power[c] < e.level[c] * std::min(fallen, std::sqrt(floor / e.level[c])))
                return;
            e.over_floor[c] = std::min(e.level[c] / floor, max_ratio);
            e.flags[c] |= kernel::flag_power;
            e.reasons[c] |= reason::bright;
            e.persistent[c] = 1;
        });
    }

    /// Calls `found(channel, floor)` for the levels that stand out, by a ratio of at
    /// least `least`, from a floor of up to `widest` channels on either side.
    template <typename Found>
    void
    find(const doubles& levels, float scatter, float least, size_t widest, Found found)
    {
        d_levels = levels;
        const float noise = std::max(
            least, gamma_limit(sigmas_of(std::exp(-chosen.run_cost())), scatter));
        for (size_t reach = std::min(widest, channels); reach >= min_floor_reach;
             reach /= 2) {
            const double share = double(reach) / channels;
            const double ripple = max_ripple * std::min(1.0, reach / ripple_reach);
            const double most = std::max<double>(
                noise, (1 + ripple) * std::pow(widest_bulge, std::pow(share, 1.5)));
            const size_t group = std::max<size_t>(1, reach / floor_groups);
            fit_floor(group, reach / group);
            if (group > 1)
                keep_sharp_humps(most);
            for (size_t c = 0; c < channels; c++)
                if (const double floor = d_floor[c / group];
                    floor > 0 && d_levels[c] > floor * most) {
                    d_levels[c] = floor;
                    found(c, floor);
                }
        }
    }

private:
    /// Of the levels that are known; 0 if none is.
    double median(const doubles& levels, size_t first, size_t end)
    {
        d_list.clear();
        std::copy_if(levels.data() + first,
                     levels.data() + end,
                     std::back_inserter(d_list),
                     [](double level) { return level > 0; });
        return d_list.empty() ? 0 : ranked(d_list, (d_list.size() - 1) / 2);
    }

    /// Writes a floor for each group of channels, from so many groups on either side.
    void fit_floor(size_t group, size_t reach)
    {
        const size_t groups = (channels + group - 1) / group;
        zeros(groups, d_groups, d_floor);
        for (size_t g = 0; g < groups; g++)
            d_groups[g] =
                median(d_levels, g * group, std::min((g + 1) * group, channels));
        for (size_t g = 0; g < groups; g++)
            d_floor[g] =
                std::max(median(d_groups, g - std::min(g, reach), g),
                         median(d_groups, g + 1, std::min(g + 1 + reach, groups)));
    }

    /// Leaves a floor only under the humps that have an edge, and beside them.
    void keep_sharp_humps(double most)
    {
        const size_t groups = d_groups.size();
        const auto over_floor = [&](size_t g) {
            return d_floor[g] > 0 ? std::max(d_groups[g] / d_floor[g], 1.0) : 1;
        };
        const auto step = [](double a, double b) {
            return std::max(a, b) / std::min(a, b);
        };
        zeros(groups, d_list);
        for (size_t first = 0, end = 0; first < groups; first = ++end) {
            while (end < groups && over_floor(end) > most)
                end++;
            const size_t low = first - std::min<size_t>(first, 1),
                         high = std::min(end + 1, groups);
            double steepest = 1;
            for (size_t g = low + 1; g < high && end > first; g++)
                steepest = std::max(steepest,
                                    std::min(step(over_floor(g), over_floor(g - 1)),
                                             step(d_groups[g], d_groups[g - 1])));
            if (steepest > std::pow(most, min_edge))
                std::copy(&d_floor[low], d_floor.data() + high, &d_list[low]);
        }
        d_floor = d_list;
    }

    doubles d_levels, d_groups, d_floor, d_list;
};

} // namespace gr::gsk::detector
