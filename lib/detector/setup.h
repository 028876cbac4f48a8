#pragma once

#include "kernel/vectorised.h"
#include "tuning.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

namespace gr::gsk::detector {

using kernel::both;
using kernel::larger;
using kernel::smaller;
using kernel::within;

/// Adjacent channels with the same d.
struct channel_span {
    size_t first, end;
    size_t kind; ///< Its place in setup::relative_d.
};

/// What the user chose, and the lengths that follow from it. Every stage reads it.
struct setup {
    bool uses(const std::string& test) const { return tests.count(test) > 0; }

    /// The power test and the mask divide an estimate into so many parts.
    size_t parts() const { return std::min(M, tuning::parts); }
    size_t first_row_of_part(size_t part) const
    {
        return (part * M + parts() - 1) / parts();
    }

    /// The estimates before the first verdict, and between two calibrations.
    size_t period() const
    {
        using namespace tuning;
        return plain ? 1
                     : std::max({ std::min(period_spectra / M, usual_period),
                                  least_period_spectra / M,
                                  least_period });
    }

    /// The estimates that the quiet level looks ahead, and then the tests as well.
    size_t lookahead() const
    {
        using namespace tuning;
        return plain ? 0
                     : std::clamp(lookahead_spectra / M, least_lookahead, most_lookahead);
    }

    size_t estimates_a_batch() const
    {
        return plain ? 1 : (tuning::least_batch + M - 1) / M;
    }

    /// The log-likelihood ratio that a run must reach. On noise, runs arise at a rate
    /// near exp(-cost).
    float run_cost() const { return tuning::run_margin - std::log(pfa); }

    /// Loops in the chosen instructions: see kernel/vectorised.h. Many short ones are
    /// quicker as one job.
    template <typename Job>
    auto vectorised(Job job) const
    {
        return kernel::vectorised(*simd, job);
    }
    template <typename Body>
    void each(size_t n, Body body) const
    {
        kernel::each(*simd, n, body);
    }
    template <typename Body>
    void each_channel(Body body) const
    {
        each(channels, body);
    }

    size_t channels = 1;
    size_t M = 2;
    double N = 1;
    double d = 1;       ///< Of the usual channel, until one is fitted.
    double pfa = 0.001; ///< Of each tail.
    std::vector<double>
        relative_d; ///< Each distinct d over the usual one, which is first.
    std::vector<channel_span> spans;
    std::set<std::string> tests; ///< The switches that are on.
    bool plain = false;          ///< The paper's sums, with no calibration and no delay.
    bool cell_mask = false;      ///< Also mask single spectra, which must then be held.
    const kernel::simd* simd = &kernel::best_simd();
};

} // namespace gr::gsk::detector
