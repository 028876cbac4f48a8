#pragma once

#include "constants.h"
#include "detector/measure/scores.h"
#include "detector/run_search.h"
#include "test.h"

namespace gr::gsk::detector {

/// What `pooled` and `cycle` share: Page's CUSUM of several scores along time, through
/// the run search. A score z that a source would shift by μ = sought_score gives
/// the evidence μ · (z - μ/2). It is capped, so that no estimate starts a run on its own.
template <size_t Scores, uint8_t Flag>
class score_runs : public test
{
public:
    using test::test;

    void decide(estimate& e, size_t seen) override
    {
        d_marks.fill(0);
        d_search.mark(d_evidence, seen, d_marks);
        for (size_t index = 0; index < Scores; index++) {
            raise(e.flags, d_marks[0] + index * channels, Flag);
            raise(e.persistent, d_marks[0] + index * channels, 1);
        }
        d_evidence.pop();
    }

protected:
    /// Starts on an estimate. Noise seldom makes a narrow peak, so a faint one needs less
    /// proof.
    void start(const estimate& e)
    {
        d_next = d_evidence.push(size_t{ 1 }, Scores * channels)[0];
        const float contrast =
            1 + std::max(min_contrast, contrast_sigmas * e.level_noise);
        const float most = cycles_can_hide(e) ? max_correlated : 0;
        each(channels, [=, &e](size_t c) {
            const float over_floor = e.over_floor[c], over = e.over_neighbours[c];
            d_faint[c] = both(over_floor<faint, over * faint_slope> 1) ? 1 : 0;
            d_may_correlate[c] = both(over_floor <= most, !(over < steep_slope)) ? 1 : 0;
        });
        each(channels, [=, &e](size_t c) {
            const bool is_peak = d_faint[c] * e.over_surroundings[c] > contrast;
            d_weight[c] = sought_score * (is_peak ? favoured_weight : 1);
        });
    }

    template <typename Score>
    void add(const estimate& e, Score score)
    {
        each(channels, [=, &e](size_t c) {
            const float z = smaller(score(c), max_score) * e.unexplained[c];
            d_next[c] = (z - sought_score / 2) * d_weight[c];
        });
        d_next += channels;
    }

    /// 1 where a channel stands a little above the floor, and no lower than its
    /// neighbours. A spectral line there is too faint to be correlated from one spectrum
    /// to the next.
    floats d_faint = floats(channels);
    /// 1 where such correlation can accuse a channel. A narrow line has it too, above all
    /// on its slopes, and a bright source shows two levels of power anyway.
    floats d_may_correlate = d_faint;
    floats d_weight = d_faint;     ///< μ, or more where less proof is needed.
    ring<table<float>> d_evidence; ///< One row an estimate, with the scores side by side.

private:
    run_search d_search{ chosen, Scores* channels };
    table<uint8_t> d_marks{ 1, Scores* channels };
    float* d_next = nullptr;
};

} // namespace gr::gsk::detector
