#pragma once

// The `skirt` switch: what a source leaks into the channels beside it.
//
// Method: hysteresis. From each flagged source it walks outwards, for as long as a far
// lower limit is passed.
// Formula: beside a persistent source, a channel joins while its quiet level stands over
// the floor by more than min_rise + 2 sigmas, and does not climb again. Beside marked
// parts, it joins if its power in those parts is 1.2 sigmas high. The first channel
// beside a peak needs less, where a window is known to leak into it. False alarms: none
// of its own. It widens those of the other tests, by under 2% of the budget of 2·pfa.

#include "constants.h"
#include "test.h"

namespace gr::gsk::detector {

class skirt : public test
{
public:
    using test::test;

    void decide(estimate& e, size_t /*seen*/) override
    {
        d_sources = e.persistent;
        walk(e, persistent_skirt, [&](const step& next) {
            const bool joins = slopes_to_floor(e, next);
            e.persistent[next.to] |= joins ? 1 : 0;
            return joins;
        });
        d_sources = e.flags;
        for (uint8_t& flag : d_sources)
            flag &= kernel::flag_power;
        walk(e, transient_skirt, [&](const step& next) {
            const bool joins = rose_together(e, next);
            for (size_t part = 0; joins && part < parts; part++)
                e.part_marks[part][next.to] |= e.part_marks[part][next.from];
            return joins;
        });
    }

private:
    /// Four channels in a row. Beyond either edge, an index is >= channels.
    struct step {
        size_t behind, from, to, beyond;
        bool first;
    };

    template <typename Joins>
    void walk(estimate& e, size_t reach, Joins joins) const
    {
        for (size_t source = 0; source < channels; source++) {
            if (d_sources[source] == 0)
                continue;
            for (const size_t side : { size_t{ 1 }, ~size_t{ 0 } }) {
                for (size_t c = source, walked = 0; walked < reach; walked++, c += side) {
                    const step next{ c - side, c, c + side, c + 2 * side, walked == 0 };
                    if (next.to >= channels || d_sources[next.to] != 0 || !joins(next))
                        break;
                    e.flags[next.to] |= kernel::flag_skirt;
                }
            }
        }
    }

    /// Whether a source is at its peak, so that a window puts much of it into the next
    /// channel.
    bool leaks(const estimate& e, const floats& ratio, const step& next) const
    {
        return next.first && e.noise.coupling > leaking_coupling &&
               (next.behind >= channels ||
                ratio[next.from] - 1 > leaking_peak * (ratio[next.behind] - 1));
    }

    bool slopes_to_floor(const estimate& e, const step& next) const
    {
        const float own = e.over_floor[next.to], from = e.over_floor[next.from];
        const float margin = min_rise + skirt_sigmas * e.level_noise;
        // A cliff down to a plateau is a source beside a line.
        const bool line = own > at_floor && from - 1 > cliff * (own - 1) &&
                          next.beyond < channels &&
                          e.over_floor[next.beyond] - 1 > plateau * (own - 1);
        return !line &&
               own > 1 + margin * (leaks(e, e.over_floor, next) ? leaking_margin : 1) &&
               own < std::min(from * (1 + margin), brightest_skirt);
    }

    bool rose_together(const estimate& e, const step& next) const
    {
        float shape = 0, excess = 0;
        for (size_t part = 0; part < parts; part++) {
            if (e.part_marks[part][next.from] != 0) {
                const float weight = e.part_shape(part);
                shape += weight;
                excess += weight * (e.part_power[part][next.to] * e.rise[next.to] - 1);
            }
        }
        const float sigmas =
            leaks(e, e.rise, next) ? leaking_sigmas : rise_together_sigmas;
        return excess > sigmas * std::max(std::sqrt(shape), min_rise / 2 * shape);
    }

    bytes d_sources;
};

} // namespace gr::gsk::detector
