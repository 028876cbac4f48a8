// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_runs.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <limits>
#include <vector>

namespace gr::gsk::detector {
namespace {

constexpr float impossible = -std::numeric_limits<float>::infinity();

GSK_INLINE float larger(float a, float b) { return a > b ? a : b; }
GSK_INLINE float smaller(float a, float b) { return a < b ? a : b; }

// A score is the log-odds of being in a run. Starting or ending one costs half of the
// whole, so that is the most that one row can tell the next.

GSK_INLINE void carry(const float* __restrict from,
                      const float* __restrict evidence,
                      size_t lanes,
                      float half,
                      float* __restrict to)
{
    for (size_t i = 0; i < lanes; ++i)
        to[i] = smaller(larger(from[i] + evidence[i], -half), half);
}

//! `scores` has a spare value at either end.
GSK_INLINE void
spread(const float* __restrict scores, size_t lanes, float hop, float* __restrict to)
{
    for (size_t i = 0; i < lanes; ++i)
        to[i] = larger(scores[i + 1], larger(scores[i], scores[i + 2]) - hop);
}

} // namespace

GSK_CLONES void runs_in_time(const float* evidence,
                             const time_search& search,
                             float* state,
                             uint8_t* marks)
{
    const size_t lanes = search.lanes;
    const float half = search.cost / 2;
    const float hop = search.hop;
    std::vector<float> future(
        std::min(search.rows, std::max(search.step + search.lookahead, search.horizon)) *
        lanes);
    std::vector<float> padded(lanes + 2, impossible);
    float* __restrict scores = padded.data() + 1;
    const auto advance = [&](const float* from, size_t row, float* to)
        __attribute__((always_inline))
    {
        carry(from, evidence + row * lanes, lanes, half, scores);
        if (hop > 0)
            spread(padded.data(), lanes, hop, to);
        else
            std::copy_n(scores, lanes, to);
    };

    for (size_t i = 0; i < lanes; ++i)
        state[i] = std::clamp(state[i], -half, half);
    for (size_t start = 0; start < search.decided; start += search.step) {
        const size_t seen =
            std::min(std::max(start + search.step + search.lookahead, search.horizon),
                     search.rows) -
            start;
        // The run must be worth its whole cost within the rows at hand.
        std::fill_n(&future[(seen - 1) * lanes], lanes, -half);
        for (size_t row = seen - 1; row > 0; --row)
            advance(&future[row * lanes], start + row, &future[(row - 1) * lanes]);

        for (size_t row = start; row < std::min(start + search.step, search.decided);
             ++row) {
            const float* __restrict own = evidence + row * lanes;
            const float* __restrict ahead = &future[(row - start) * lanes];
            uint8_t* __restrict mark = marks + row * lanes;
            for (size_t i = 0; i < lanes; ++i)
                scores[i] = state[i] + own[i] + ahead[i];
            // A moving run could make a detour through any neighbour: mark only its best
            // lane.
            const float* beside = padded.data();
            if (hop > 0)
                for (size_t i = 0; i < lanes; ++i)
                    mark[i] = static_cast<uint8_t>(
                        beside[i + 1] > larger(larger(beside[i], beside[i + 2]), 0));
            else
                for (size_t i = 0; i < lanes; ++i)
                    mark[i] = static_cast<uint8_t>(scores[i] > 0);
            advance(state, row, state);
        }
    }
}

GSK_CLONES void runs_in_frequency(const float* evidence,
                                  size_t rows,
                                  size_t channels,
                                  float cost,
                                  float most,
                                  uint8_t* marks)
{
    // Rows are turned into lanes, a few at a time, so that the search along them
    // vectorises.
    constexpr size_t lanes = 16;
    const float half = cost / 2;
    std::vector<float> turned(channels * lanes);
    std::vector<float> past((channels + 1) * lanes, -half);
    std::vector<float> future((channels + 1) * lanes, -half);
    for (size_t first = 0; first < rows; first += lanes) {
        const size_t count = std::min(lanes, rows - first);
        for (size_t lane = 0; lane < count; ++lane)
            for (size_t c = 0; c < channels; ++c)
                turned[c * lanes + lane] =
                    smaller(evidence[(first + lane) * channels + c], most);
        for (size_t c = 0, back = channels; c < channels; ++c, --back) {
            carry(&past[c * lanes],
                  &turned[c * lanes],
                  lanes,
                  half,
                  &past[(c + 1) * lanes]);
            carry(&future[back * lanes],
                  &turned[(back - 1) * lanes],
                  lanes,
                  half,
                  &future[(back - 1) * lanes]);
        }
        std::fill_n(marks + first * channels, count * channels, 0);
        for (size_t c = 0; c < channels; ++c) {
            float* __restrict score = &turned[c * lanes];
            int found = 0;
            for (size_t lane = 0; lane < lanes; ++lane) {
                score[lane] += past[c * lanes + lane] + future[(c + 1) * lanes + lane];
                found |= static_cast<int>(score[lane] > 0);
            }
            for (size_t lane = 0; lane < count && found != 0; ++lane)
                marks[(first + lane) * channels + c] =
                    static_cast<uint8_t>(score[lane] > 0);
        }
    }
}

} // namespace gr::gsk::detector
