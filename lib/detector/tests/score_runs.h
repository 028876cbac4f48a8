#pragma once

#include "detector/measure/scores.h"
#include "detector/run_search.h"
#include "test.h"

namespace gr::gsk::detector {

/// A channel that stands a little above the floor, and no lower than its neighbours. A
/// spectral line there is too faint to be correlated from one spectrum to the next.
inline auto is_faint(const estimate& e)
{
    return [height = e.height.data(), over = e.over_neighbours.data()](size_t c) {
        return both(height[c]<tuning::faint, over[c] * tuning::faint_slope> 1);
    };
}

/// What `pooled` and `cycle` share: Page's CUSUM of several scores along time, through
/// the run search. A score z that a source would shift by μ = tuning::sought_score gives
/// the evidence μ · (z - μ/2). It is capped, so that no estimate starts a run on its own.
class score_runs : public test
{
public:
    void decide(estimate& e, size_t seen) override
    {
        d_marks.fill(0);
        d_search.mark(d_evidence, seen, d_setup.run_cost(), d_marks);
        uint8_t *flags = e.flags.data(), *persistent = e.persistent.data();
        for (size_t index = 0; index < d_scores; index++) {
            const uint8_t* marks = d_marks[0] + index * d_setup.channels;
            d_setup.each_channel([=, flag = d_flag](size_t c) {
                flags[c] |= marks[c] * flag;
                persistent[c] |= marks[c];
            });
        }
        d_evidence.pop();
    }

protected:
    score_runs(const setup& chosen, size_t scores, uint8_t flag)
        : d_setup(chosen),
          d_scores(scores),
          d_flag(flag),
          d_search(chosen, scores * chosen.channels),
          d_marks(1, scores * chosen.channels),
          d_weight(chosen.channels)
    {
    }

    /// Starts on an estimate. Noise seldom makes a narrow peak, so a faint one needs less
    /// proof.
    void start(const estimate& e)
    {
        using namespace tuning;
        d_next = d_evidence.push(size_t{ 1 }, d_scores * d_setup.channels)[0];
        d_unexplained = e.unexplained.data();
        const float contrast =
            1 + std::max(least_contrast, contrast_sigmas * e.level_noise);
        favour([=, faint = is_faint(e), over = e.over_surroundings.data()](size_t c) {
            return both(faint(c), over[c] > contrast);
        });
    }

    /// Says in which channels the scores to come need less proof.
    template <typename Where>
    void favour(Where where)
    {
        d_setup.each_channel([=, weight = d_weight.data()](size_t c) {
            weight[c] = tuning::sought_score * (where(c) ? tuning::favoured_weight : 1);
        });
    }

    template <typename Score>
    void add(Score score)
    {
        const float *weight = d_weight.data(), *unexplained = d_unexplained;
        d_setup.each_channel([=, out = d_next](size_t c) {
            const float z = smaller(score(c), tuning::largest_score) * unexplained[c];
            out[c] = (z - tuning::sought_score / 2) * weight[c];
        });
        d_next += d_setup.channels;
    }

    /// The evidence of one score, for the estimate to be decided next.
    const float* oldest(size_t index) const
    {
        return d_evidence[0][0] + index * d_setup.channels;
    }

    const setup& d_setup;

private:
    size_t d_scores;
    uint8_t d_flag;
    ring<table<float>> d_evidence; // One row an estimate, with the scores side by side.
    run_search d_search;
    table<uint8_t> d_marks;
    values<float> d_weight;
    float* d_next = nullptr;
    const float* d_unexplained = nullptr;
};

/// Where correlation from one spectrum to the next can accuse a channel. A narrow line
/// has it too, above all on its slopes, and a bright source shows two levels of power
/// anyway.
inline auto may_correlate(const setup& chosen, const estimate& e)
{
    const float most = cycles_can_hide(chosen, e) ? tuning::most_correlated_height : 0;
    return [most, height = e.height.data(), over = e.over_neighbours.data()](size_t c) {
        return both(height[c] <= most, !(over[c] < tuning::steep_slope));
    };
}

} // namespace gr::gsk::detector
