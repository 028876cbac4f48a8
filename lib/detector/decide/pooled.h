#pragma once

// The `pooled` test: signals too weak for one estimate of one channel.
//
// Method: a CUSUM along time (score_runs.h) of five scores, and a run search across the
// channels of one estimate for the first of them.
// Formula, in the scores of measure/scores.h:
//     pulses        untrended_sk
//     carriers      -sk
//     short pulses  untrended_sk + serial at lags 1 and 2: the SK of short sums
//     narrow PSK    -near - sk, summed over 7 channels
//     wide PSK      -near - far, summed over 17
// Each sum is weighted to a variance of 1. The powers of Gaussian channels are never
// anticorrelated; those of a signal with a constant envelope are, since what one channel
// gains the others lose.
// False alarms: each search starts false runs at about exp(-run_cost) an estimate.
// At M = 128 they take under 2% of the budget of 2·pfa.

#include "constants.h"
#include "score_runs.h"

namespace gr::gsk::detector {

class pooled_test : public score_runs<5, kernel::flag_pooled>
{
public:
    using score_runs::score_runs;

    void weigh(estimate& e) override
    {
        const auto high = e.excess(score::untrended_sk, 1), low = e.excess(score::sk, -1);
        const auto lag1 = e.excess(score::serial, 1),
                   lag2 = e.excess(score::serial + 1, 1);
        const auto near = e.excess(score::near, -1), far = e.excess(score::far, -1);
        start(e);
        add(e, high);
        add(e, low);
        add(e, [=](size_t c) {
            return d_faint[c] * d_may_correlate[c] *
                   (pulse_mix[0] * high(c) + pulse_mix[1] * lag1(c) +
                    pulse_mix[2] * lag2(c));
        });
        each(channels, [=, &e](size_t c) {
            d_weight[c] = sought_score * (e.over_floor[c] > hump ? favoured_weight : 1);
            // A channel whose own SK is plainly low must not accuse the others.
            const float own = std::abs(low(c)) < plain_score ? low(c) : 0;
            d_narrow[c] = narrow_mix[0] * near(c) +
                          narrow_mix[1] * within(own, -max_own_score, max_own_score);
            d_wide[c] = wide_mix[0] * near(c) + wide_mix[1] * far(c);
        });
        add_pooled(e, d_narrow, narrow_reach);
        add_pooled(e, d_wide, wide_reach);
    }

    void decide(estimate& e, size_t seen) override
    {
        // The same evidence, against a larger shift.
        const float* high = d_evidence[0][0];
        const float shift = (sought_in_groups - sought_score) / 2;
        each(channels, [=](size_t c) {
            d_in_groups[0][c] = sought_in_groups * (high[c] / sought_score - shift);
        });
        // A run may span clean channels between sources, so each must show a sign itself.
        d_across.find(d_in_groups, e.noise.coupling, [&](size_t /*row*/, size_t c) {
            e.flags[c] |= high[c] > 0 ? kernel::flag_pooled : 0;
        });
        score_runs::decide(e, seen);
    }

private:
    /// Sums each score with those within `reach`, on the same hump or stretch of floor.
    void add_pooled(const estimate& e, floats& scores, size_t reach)
    {
        for (size_t c = 0; c < channels; c++)
            d_running[c + 1] = d_running[c] + scores[c];
        std::vector<float> scale(2 * reach + 2);
        for (size_t count = 1; count < scale.size(); count++)
            scale[count] = 1 / std::sqrt((count - 1) * e.noise.coupling + 1);
        for (size_t first = 0, end = 0; first < channels; first = end) {
            while (end < channels &&
                   (e.over_floor[end] > hump) == (e.over_floor[first] > hump))
                end++;
            for (size_t c = first; c < end; c++) {
                const size_t low = std::max(c, first + reach) - reach;
                const size_t high = std::min(c + reach + 1, end);
                scores[c] = (d_running[high] - d_running[low]) * scale[high - low];
            }
        }
        add(e, [&](size_t c) { return scores[c]; });
    }

    channel_search d_across{ chosen };
    table<float> d_in_groups{ 1, channels };
    floats d_narrow = floats(channels), d_wide = d_narrow;
    doubles d_running = doubles(channels + 1);
};

} // namespace gr::gsk::detector
