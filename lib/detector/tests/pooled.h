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
// Together they take under 2% of the budget of 2·pfa.

#include "score_runs.h"

namespace gr::gsk::detector {

class pooled_test : public score_runs
{
public:
    explicit pooled_test(const setup& chosen)
        : score_runs(chosen, 5, kernel::flag_pooled),
          d_across(chosen, 1),
          d_group_evidence(1, chosen.channels),
          d_mixed(chosen.channels),
          d_running(chosen.channels + 1)
    {
    }

    void weigh(estimate& e) override
    {
        using namespace tuning;
        const auto high = e.above(score::untrended_sk), low = e.below(score::sk);
        const auto lag1 = e.above(score::serial), lag2 = e.above(score::serial + 1);
        const auto near = e.below(score::near), far = e.below(score::far);
        start(e);
        add(high);
        add(low);
        add([=, faint = is_faint(e), allowed = may_correlate(d_setup, e)](size_t c) {
            const float sum =
                pulse_mix[0] * high(c) + pulse_mix[1] * lag1(c) + pulse_mix[2] * lag2(c);
            return both(faint(c), allowed(c)) ? sum : 0;
        });

        favour([height = e.height.data()](size_t c) { return height[c] > hump; });
        add_pooled(e, narrow_reach, [=](size_t c) {
            // A channel whose own SK is plainly low must not accuse the others.
            const float own = std::abs(low(c)) < plain_score ? low(c) : 0;
            return narrow_mix[0] * near(c) +
                   narrow_mix[1] * within(own, -most_own_score, most_own_score);
        });
        add_pooled(e, wide_reach, [=](size_t c) {
            return wide_mix[0] * near(c) + wide_mix[1] * far(c);
        });
    }

    void decide(estimate& e, size_t seen) override
    {
        using namespace tuning;
        // The same evidence, against a larger shift.
        const float* high = oldest(0);
        d_setup.each_channel([=, out = d_group_evidence[0]](size_t c) {
            out[c] = sought_in_groups *
                     (high[c] / sought_score - (sought_in_groups - sought_score) / 2);
        });
        // A run may span clean channels between sources, so each must show a sign of its
        // own.
        d_across.find(d_group_evidence, e.noise.coupling, [&](size_t /*row*/, size_t c) {
            e.flags[c] |= high[c] > 0 ? kernel::flag_pooled : 0;
        });
        score_runs::decide(e, seen);
    }

private:
    /// Sums a score with those within `reach`, on the same hump or stretch of floor.
    template <typename Score>
    void add_pooled(const estimate& e, size_t reach, Score score)
    {
        const size_t channels = d_setup.channels;
        float* mixed = d_mixed.data();
        d_setup.each_channel([=](size_t c) { mixed[c] = score(c); });
        for (size_t c = 0; c < channels; c++) {
            d_running[c + 1] = d_running[c] + mixed[c];
        }
        std::vector<float> scale(2 * reach + 2);
        for (size_t count = 1; count < scale.size(); count++) {
            scale[count] = 1 / std::sqrt((count - 1) * e.noise.coupling + 1);
        }
        for (size_t first = 0, end = 0; first < channels; first = end) {
            const bool raised = e.height[first] > tuning::hump;
            while (end < channels && (e.height[end] > tuning::hump) == raised) {
                end++;
            }
            for (size_t c = first; c < end; c++) {
                const size_t low = std::max(c, first + reach) - reach;
                const size_t high = std::min(c + reach + 1, end);
                mixed[c] = (d_running[high] - d_running[low]) * scale[high - low];
            }
        }
        add([=](size_t c) { return mixed[c]; });
    }

    channel_search d_across;
    table<float> d_group_evidence;
    values<float> d_mixed;
    std::vector<double> d_running;
};

} // namespace gr::gsk::detector
