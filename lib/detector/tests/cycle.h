#pragma once

// The `cycle` test: signals that are on about half the time, which leave SK at 1.
//
// Method: a CUSUM along time (score_runs.h) of seven scores: Bartlett's test for two
// levels of power, an analysis of variance between the parts, and serial correlations.
// Formula, in the scores of measure/scores.h:
//     two levels   -logarithm
//     slow cycles  between_parts
//     fast cycles  serial at lags 2, 4 and 8, and in a faint channel at lag 1 too
//     alternation  -serial, at each of the four lags: no noise is anticorrelated
// Each sum is weighted to a variance of 1.
// False alarms: each search starts false runs at about exp(-run_cost) an estimate.
// Together they take under 2% of the budget of 2·pfa.

#include "score_runs.h"

namespace gr::gsk::detector {

class cycle_test : public score_runs
{
public:
    explicit cycle_test(const setup& chosen)
        : score_runs(chosen, 3 + lags, kernel::flag_cycle)
    {
    }

    void weigh(estimate& e) override
    {
        using namespace tuning;
        const auto allowed = may_correlate(d_setup, e);
        const auto lag1 = e.above(score::serial), lag2 = e.above(score::serial + 1);
        const auto lag4 = e.above(score::serial + 2), lag8 = e.above(score::serial + 3);
        start(e);
        add(e.below(score::logarithm));
        add([=, between = e.above(score::between_parts)](size_t c) {
            const float slow = between(c);
            return allowed(c) ? slow : 0;
        });
        add([=, faint = is_faint(e)](size_t c) {
            const float later =
                cycle_mix[0] * lag2(c) + cycle_mix[1] * lag4(c) + cycle_mix[2] * lag8(c);
            const float all = faint_cycle_mix[0] * later + faint_cycle_mix[1] * lag1(c);
            const float fast = faint(c) ? all : later;
            return allowed(c) ? fast : 0;
        });
        for (size_t lag = 0; lag < lags; lag++) {
            add(e.below(score::serial + lag));
        }
    }
};

} // namespace gr::gsk::detector
