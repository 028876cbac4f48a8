#pragma once

// The `cycle` test: signals that are on about half the time, which leave SK at 1.
//
// Method: a CUSUM along time (score_runs.h) of seven scores: Bartlett's test for two
// levels of power, an analysis of variance between the parts, and serial correlations.
// Formula, in the scores of measure/scores.h:
//     two levels   -logarithm
//     slow cycles  between_parts, and in a faint channel serial at lag 1
//     fast cycles  serial at lags 2, 4 and 8, and in a faint channel at lag 1
//     alternation  -serial, at each of the four lags: no noise is anticorrelated
// Each sum is weighted to a variance of 1.
// False alarms: each search starts false runs at about exp(-run_cost) an estimate.
// At M = 128 they take under 2% of the budget of 2·pfa.

#include "constants.h"
#include "score_runs.h"

namespace gr::gsk::detector {

class cycle_test : public score_runs<3 + lags, kernel::flag_cycle>
{
public:
    using score_runs::score_runs;

    void weigh(estimate& e) override
    {
        const auto slow = e.excess(score::between_parts, 1);
        const auto lag1 = e.excess(score::serial, 1),
                   lag2 = e.excess(score::serial + 1, 1);
        const auto lag4 = e.excess(score::serial + 2, 1),
                   lag8 = e.excess(score::serial + 3, 1);
        start(e);
        add(e, e.excess(score::logarithm, -1));
        add(e, [=](size_t c) {
            const float all = faint_slow_mix[0] * slow(c) + faint_slow_mix[1] * lag1(c);
            return d_may_correlate[c] * (d_faint[c] > 0 ? all : slow(c));
        });
        add(e, [=](size_t c) {
            const float later =
                cycle_mix[0] * lag2(c) + cycle_mix[1] * lag4(c) + cycle_mix[2] * lag8(c);
            const float all = faint_cycle_mix[0] * later + faint_cycle_mix[1] * lag1(c);
            return d_may_correlate[c] * (d_faint[c] > 0 ? all : later);
        });
        for (size_t lag = 0; lag < lags; lag++)
            add(e, e.excess(score::serial + lag, -1));
    }
};

} // namespace gr::gsk::detector
