#pragma once

#include "kernel/band_median.h"
#include "kernel/vectorised.h"
#include "measure/coherence.h"
#include "tails.h"

#include <map>
#include <memory>
#include <set>
#include <string>

namespace gr::gsk::detector {

using kernel::both, kernel::larger, kernel::sampling_step, kernel::smaller,
    kernel::within;

/// Adjacent channels with the same d.
struct channel_span {
    size_t first, end, kind;
};

/// What the user has decided for a channel.
enum class user_override : uint8_t { none, never_flag, always_flag };

/// What the sky is allowed to do.
enum class keeping : uint8_t { lines, transients, nothing };

/// The share of the false alarms that each input's own tests get.
inline double own_share(size_t inputs)
{
    return inputs > 1 ? (1 - joint_share) / inputs : 1;
}

/// What the user chose, and the lengths that follow from it. Every stage reads it.
struct setup {
    bool uses(const std::string& test) const { return tests.count(test) > 0; }

    /// The estimates between two calibrations.
    size_t period() const
    {
        return plain ? 1
                     : std::max({ std::min(period_spectra / M, usual_period),
                                  min_period_spectra / M,
                                  min_period });
    }

    /// The estimates before the first verdict.
    size_t first_period() const { return hopping ? 1 : period(); }

    /// The estimates that the quiet level looks ahead, and then the tests as well.
    size_t lookahead() const
    {
        return plain || hopping
                   ? 0
                   : std::clamp(lookahead_spectra / M, min_lookahead, max_lookahead);
    }

    size_t estimates_a_batch() const
    {
        return plain || hopping ? 1 : (min_batch + M - 1) / M;
    }

    /// The log-likelihood ratio that a run must reach. On noise, runs arise at a rate
    /// near exp(-cost).
    float run_cost() const { return run_margin - std::log(pfa); }

    /// Whether a spectrum is, or may turn out to be, an average with at least this N·d.
    bool may_reach(double shape) const { return !plain && (fit_d || N * d >= shape); }

    bool follows_sky() const { return uses("sky") && may_reach(min_sky_shape); }

    size_t inputs = 1;
    size_t input = 0; ///< The one that a stage belongs to.
    size_t channels = 1;
    size_t M = 2;
    double N = 1;
    double d = 1; ///< Of the usual channel, until one is fitted.
    bool fit_d = false;
    double pfa = 0.001; ///< Of each tail.
    doubles relative_d; ///< Each channel's d, over the usual one.
    std::vector<channel_span> spans;
    size_t kinds = 1;            ///< The distinct values of d. The usual one is kind 0.
    std::set<std::string> tests; ///< The switches that are on.
    keeping keep = keeping::lines;
    bool plain = false;     ///< The paper's sums, with no calibration and no delay.
    bool cell_mask = false; ///< Also mask single spectra, which must then be held.
    /// Each estimate is a visit to one hop of a sweep. The next may be minutes away, so
    /// none waits for another, and the calibration starts from the first alone.
    bool hopping = false;
    const kernel::simd* simd = &kernel::best_simd();
    /// By input. They are shared by the stretches of one tuning.
    using spur_memories_by_input = std::map<size_t, spur_memory>;
    std::shared_ptr<spur_memories_by_input> spurs =
        std::make_shared<spur_memories_by_input>();
};

/// What every step of the Detector starts from.
class stage
{
public:
    explicit stage(const setup& chosen) : chosen(chosen) {}

protected:
    /// Loops in the chosen instructions: see kernel/vectorised.h.
    template <typename Body>
    void each(size_t n, Body body) const
    {
        kernel::each(*chosen.simd, n, body);
    }

    size_t first_row_of_part(size_t part) const { return (part * M + parts - 1) / parts; }

    const setup& chosen;
    const size_t channels = chosen.channels;
    const size_t M = chosen.M;
    /// The power test and the mask divide an estimate into so many.
    const size_t parts = std::min(M, max_parts);
};

} // namespace gr::gsk::detector
