#pragma once

// The `power` test: bursts, sweeps and slow switching.
//
// Method: a likelihood-ratio test for a rise in the scale of gamma noise, in each part of
// an estimate, added up by the run search: along time, along slow sweeps, and across the
// channels of one part and of four.
// Formula: a part has the gamma shape k on noise, and x times its channel's quiet level.
// Against a rise to r times that level, with r = 1 + √(8/k) kept between 1.2 and 2,
//     e = k · (x · (1 - 1/r) - ln r).
// In averaged spectra a far smaller rise counts, if it is sudden and narrow.
// A channel is held only to its own history, which is why a spectral line is kept.
// False alarms: each of the four searches starts false runs at about exp(-run_cost) a
// part. At M = 128 they take under 2% of the budget of 2·pfa.

#include "constants.h"
#include "detector/run_search.h"
#include "test.h"

namespace gr::gsk::detector {

class power_test : public test
{
public:
    using test::test;

    void weigh(estimate& e) override
    {
        float fullest = 0;
        for (size_t part = 0; part < parts; part++)
            fullest = std::max(fullest, e.part_shape(part));
        const float sought = std::sqrt(rise_sigmas_squared / fullest);
        const float ratio = 1 + within(sought, 2 * min_rise, max_sought_rise);
        const float slope = 1 - 1 / ratio, offset = std::log(ratio);
        each(channels, [=, &e](size_t c) {
            const float trust = e.over_floor[c] > bright_line ? trust_in_bright_lines : 1;
            d_trust[c] = trust * float(chosen.relative_d[c]) * e.trust[c];
            d_gains[c] = 0;
        });
        table<float>& evidence = d_evidence.push(parts, channels);
        for (size_t part = 0; part < parts; part++)
            each(channels,
                 [=, &e, k = e.part_shape(part), out = evidence[part]](size_t c) {
                     const float x = e.part_power[part][c] * e.rise[c];
                     out[c] = k * d_trust[c] * (x * slope - offset);
                     d_gains[c] += larger(out[c], 0.0F);
                 });
        // What this test can place in time says nothing of the estimates around it.
        each(channels, [=, &e, certain = certain_rise * chosen.run_cost()](size_t c) {
            e.unexplained[c] *=
                both(d_gains[c] > certain, e.over_floor[c] < at_floor) ? 0.0F : 1.0F;
        });
    }

    void decide(estimate& e, size_t /*seen*/) override
    {
        table<uint8_t>& marks = e.part_marks;
        const table<float>& evidence = d_evidence[0];
        const size_t ahead =
            std::min((rise_lookahead_spectra + M - 1) / M, chosen.lookahead());
        d_along_time.mark(d_evidence, 1 + ahead, marks);
        d_along_sweeps.mark(d_evidence, 1 + ahead, d_sweeps);
        d_joined.fill(0);
        for (size_t part = 0; part < parts; part++) {
            const float* own = evidence[part];
            each(channels,
                 [=,
                  out = marks[part],
                  sweep = d_sweeps[part],
                  stepped = e.stepped.data()](size_t c) {
                     out[c] =
                         ((out[c] | sweep[c]) & (own[c] > gap_evidence)) | stepped[c];
                 });
            if (d_joins > 0)
                each(channels,
                     [=](size_t c) { d_joined[part / joined_parts][c] += own[c]; });
        }
        const float coupling = e.noise.coupling;
        d_across.find(
            evidence, coupling, [&](size_t part, size_t c) { marks[part][c] = 1; });
        d_across.find(d_joined, coupling, [&](size_t join, size_t c) {
            for (size_t part = 0; part < joined_parts; part++)
                marks[join * joined_parts + part][c] = 1;
        });
        for (size_t part = 0; part < parts; part++)
            raise(e.flags, marks[part], kernel::flag_power);
        d_evidence.pop();
    }

private:
    const size_t d_joins = parts % joined_parts == 0 ? parts / joined_parts : 0;
    ring<table<float>> d_evidence;
    run_search d_along_time{ chosen, channels },
        d_along_sweeps{ chosen, channels, sweep_hop };
    channel_search d_across{ chosen };
    table<float> d_joined{ d_joins, channels };
    table<uint8_t> d_sweeps{ parts, channels };
    floats d_trust = floats(channels), d_gains = d_trust;
};

} // namespace gr::gsk::detector
