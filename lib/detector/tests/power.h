#pragma once

// The `power` test: bursts, sweeps and slow switching.
//
// Method: a likelihood-ratio test for a rise in the scale of gamma noise, in each part of
// an estimate, added up by the run search: along time, along slow sweeps, and across the
// channels of one part and of four.
// Formula: a part has the gamma shape k on noise, and x times its channel's quiet level.
// Against a rise to r times that level, with r = 1 + √(8/k) kept between 1.2 and 2,
//     e = k · (x · (1 - 1/r) - ln r).
// A channel is held only to its own history, which is why a spectral line is kept.
// False alarms: each of the four searches starts false runs at about exp(-run_cost) a
// part. Together they take under 2% of the budget of 2·pfa.

#include "detector/run_search.h"
#include "test.h"

namespace gr::gsk::detector {

class power_test : public test
{
public:
    explicit power_test(const setup& chosen)
        : d_setup(chosen),
          d_parts(chosen.parts()),
          d_joins(d_parts % tuning::joined_parts == 0 ? d_parts / tuning::joined_parts
                                                      : 0),
          d_along_time(chosen, chosen.channels),
          d_along_sweeps(chosen, chosen.channels, tuning::sweep_hop),
          d_across_parts(chosen, d_parts),
          d_across_joins(chosen, d_joins),
          d_joined(d_joins, chosen.channels),
          d_sweeps(d_parts, chosen.channels)
    {
        d_relative_d = d_trust = d_gains = values<float>(chosen.channels);
        for (const auto& [first, end, kind] : chosen.spans) {
            std::fill_n(&d_relative_d[first], end - first, chosen.relative_d[kind]);
        }
    }

    void weigh(estimate& e) override
    {
        using namespace tuning;
        const size_t fullest = std::max_element(e.part_kept.begin(), e.part_kept.end()) -
                               e.part_kept.begin();
        const float sought =
            std::sqrt(rise_sigmas_squared / e.part_shape(d_setup, fullest));
        const float ratio = 1 + within(sought, 2 * least_rise, most_sought_rise);
        const float slope = 1 - 1 / ratio;
        const float offset = std::log(ratio);

        const float *height = e.height.data(), *rise = e.rise.data();
        float *trust = d_trust.data(), *gains = d_gains.data();
        d_setup.each_channel([=, relative_d = d_relative_d.data()](size_t c) {
            trust[c] =
                relative_d[c] * (height[c] > bright_line ? trust_in_bright_lines : 1);
            gains[c] = 0;
        });
        table<float>& evidence = d_evidence.push(d_parts, d_setup.channels);
        for (size_t part = 0; part < d_parts; part++) {
            const float shape = e.part_shape(d_setup, part);
            d_setup.each_channel(
                [=, x = e.part_power[part], out = evidence[part]](size_t c) {
                    out[c] = shape * trust[c] * (x[c] * rise[c] * slope - offset);
                    gains[c] += larger(out[c], 0.0F);
                });
        }
        // What this test can place in time says nothing of the estimates around it.
        const float certain = certain_rise * d_setup.run_cost();
        d_setup.each_channel([=, unexplained = e.unexplained.data()](size_t c) {
            const bool placed = (gains[c] > certain) & (height[c] < at_floor);
            unexplained[c] *= placed ? 0.0F : 1.0F;
        });
    }

    void decide(estimate& e, size_t /*seen*/) override
    {
        mark_along_time(e.part_marks);
        mark_across_channels(e.part_marks, e.noise.coupling);
        for (size_t part = 0; part < d_parts; part++) {
            d_setup.each_channel(
                [flags = e.flags.data(), marks = e.part_marks[part]](size_t c) {
                    flags[c] |= marks[c] * kernel::flag_power;
                });
        }
        d_evidence.pop();
    }

private:
    void mark_along_time(table<uint8_t>& marks)
    {
        const size_t enough =
            (tuning::rise_lookahead_spectra + d_setup.M - 1) / d_setup.M;
        const size_t seen = 1 + std::min(enough, d_setup.lookahead());
        d_along_time.mark(d_evidence, seen, d_setup.run_cost(), marks);
        d_along_sweeps.mark(d_evidence, seen, d_setup.run_cost(), d_sweeps);
        for (size_t part = 0; part < d_parts; part++) {
            const float* evidence = d_evidence[0][part];
            d_setup.each_channel(
                [=, out = marks[part], sweep = d_sweeps[part]](size_t c) {
                    out[c] = (out[c] | sweep[c]) & (evidence[c] > tuning::gap_evidence);
                });
        }
    }

    void mark_across_channels(table<uint8_t>& marks, float coupling)
    {
        const table<float>& evidence = d_evidence[0];
        d_across_parts.find(
            evidence, coupling, [&](size_t part, size_t c) { marks[part][c] = 1; });
        d_joined.fill(0);
        for (size_t part = 0; part < d_joins * tuning::joined_parts; part++) {
            d_setup.each_channel([in = evidence[part],
                                  sum = d_joined[part / tuning::joined_parts]](size_t c) {
                sum[c] += in[c];
            });
        }
        d_across_joins.find(d_joined, coupling, [&](size_t join, size_t c) {
            for (size_t part = 0; part < tuning::joined_parts; part++) {
                marks[join * tuning::joined_parts + part][c] = 1;
            }
        });
    }

    const setup& d_setup;
    size_t d_parts, d_joins;
    ring<table<float>> d_evidence;
    run_search d_along_time, d_along_sweeps;
    channel_search d_across_parts, d_across_joins;
    table<float> d_joined;
    table<uint8_t> d_sweeps;
    values<float> d_relative_d, d_trust, d_gains;
};

} // namespace gr::gsk::detector
