// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_runs.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace gr::gsk::detector {
namespace {

constexpr float impossible = -std::numeric_limits<float>::infinity();

// A score is the log-odds of being in a run. Starting or ending one costs half of the
// whole, so that is the most that one row can tell the next.
GSK_INLINE float bounded(float score, float half)
{
    return smaller(larger(score, -half), half);
}

//! One row's step in a search along time.
class stepper
{
public:
    explicit stepper(const time_search& search)
        : d_lanes(search.lanes),
          d_half(search.cost / 2),
          d_hop(search.hop),
          // A moving run has three ways on from each cell, which would multiply false
          // runs.
          d_toll(d_hop > 0 ? std::log1p(2 * std::exp(-d_hop)) : 0),
          d_padded(d_hop > 0 ? d_lanes + 2 : 0, impossible)
    {
    }

    //! `from` may be `to`.
    GSK_INLINE void
    advance(const float* from, const float* __restrict evidence, float* to)
    {
        const size_t lanes = d_lanes;
        const float half = d_half;
        const float toll = d_toll;
        const float hop = d_hop;
        float* scores = hop > 0 ? &d_padded[1] : to;
        for (size_t i = 0; i < lanes; ++i)
            scores[i] = bounded(from[i] + evidence[i] - toll, half);
        const float* __restrict beside = d_padded.data();
        if (hop > 0)
            for (size_t i = 0; i < lanes; ++i)
                to[i] = larger(beside[i + 1], larger(beside[i], beside[i + 2]) - hop);
    }

    GSK_INLINE void mark(const float* __restrict past,
                         const float* __restrict own,
                         const float* __restrict ahead,
                         uint8_t* __restrict marks)
    {
        const size_t lanes = d_lanes;
        if (d_hop == 0) {
            for (size_t i = 0; i < lanes; ++i)
                marks[i] = static_cast<uint8_t>(past[i] + own[i] + ahead[i] > 0);
            return;
        }
        // A moving run could make a detour through any neighbour: mark only its best
        // lane.
        float* __restrict scores = d_padded.data();
        const float toll = d_toll;
        for (size_t i = 0; i < lanes; ++i)
            scores[i + 1] = past[i] + own[i] + ahead[i];
        for (size_t i = 0; i < lanes; ++i)
            marks[i] = static_cast<uint8_t>(
                scores[i + 1] > larger(larger(scores[i], scores[i + 2]), toll));
    }

private:
    size_t d_lanes;
    float d_half, d_hop, d_toll;
    std::vector<float> d_padded; // a row of scores, with a spare at either end
};

} // namespace

GSK_CLONES void runs_in_time(const float* evidence,
                             const time_search& search,
                             float* state,
                             uint8_t* marks)
{
    const size_t lanes = search.lanes;
    const float half = search.cost / 2;
    const size_t reach = search.step + search.lookahead;
    std::vector<float> future(std::min(search.rows, std::max(reach, search.horizon)) *
                              lanes);
    stepper steps(search);
    for (size_t i = 0; i < lanes; ++i)
        state[i] = bounded(state[i], half);

    size_t first = 0; // `future` holds the rows from `first` to `end`
    size_t end = 0;
    for (size_t start = 0; start < search.decided; start += search.step) {
        const auto ahead = [&](size_t row) { return &future[(row - first) * lanes]; };
        if (const size_t seen =
                std::min(std::max(start + reach, search.horizon), search.rows);
            seen != end) {
            first = start;
            end = seen;
            // The run must be worth its whole cost within the rows at hand.
            std::fill_n(ahead(end - 1), lanes, -half);
            for (size_t row = end - 1; row > start; --row)
                steps.advance(ahead(row), evidence + row * lanes, ahead(row - 1));
        }
        for (size_t row = start; row < std::min(start + search.step, search.decided);
             ++row) {
            steps.mark(state, evidence + row * lanes, ahead(row), marks + row * lanes);
            steps.advance(state, evidence + row * lanes, state);
        }
    }
}

GSK_CLONES void runs_in_frequency(const float* evidence,
                                  const float* weights,
                                  size_t rows,
                                  size_t channels,
                                  float cost,
                                  float most,
                                  uint8_t* marks)
{
    // Rows are turned into lanes, a few at a time, so that the search along them
    // vectorises.
    constexpr size_t lanes = 8;
    using floats = float __attribute__((vector_size(lanes * 4), aligned(4), may_alias));
    const float half = cost / 2;
    std::vector<float> turned(channels * lanes);
    std::vector<float> past(channels * lanes);
    std::fill_n(marks, rows * channels, 0);
    for (size_t first = 0; first < rows; first += lanes) {
        const size_t count = std::min(lanes, rows - first);
        floats weight = {};
        for (size_t lane = 0; lane < count; ++lane)
            weight[lane] = weights[first + lane];
        for (size_t lane = 0; lane < count; ++lane)
#pragma GCC unroll 8
            for (size_t c = 0; c < channels; ++c)
                turned[c * lanes + lane] = evidence[(first + lane) * channels + c];

        const floats cap = floats{} + most;
        const floats top = floats{} + half;
        floats score = -top;
        floats best = -top;
        for (size_t c = 0; c < channels; ++c) {
            floats own = *reinterpret_cast<floats*>(&turned[c * lanes]) * weight;
            own = own < cap ? own : cap;
            *reinterpret_cast<floats*>(&turned[c * lanes]) = own;
            *reinterpret_cast<floats*>(&past[c * lanes]) = score;
            score += own;
            score = score > -top ? score : -top;
            score = score < top ? score : top;
            best = best > score ? best : score;
        }
        for (size_t lane = 0; lane < count; ++lane) {
            // A run takes the score from its least to its greatest.
            if (best[lane] < half)
                continue;
            uint8_t* row = marks + (first + lane) * channels;
            float ahead = -half;
            for (size_t c = channels; c-- > 0;) {
                ahead += turned[c * lanes + lane];
                row[c] = static_cast<uint8_t>(past[c * lanes + lane] + ahead > 0);
                ahead = bounded(ahead, half);
            }
        }
    }
}

} // namespace gr::gsk::detector
