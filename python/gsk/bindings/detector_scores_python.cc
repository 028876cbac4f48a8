// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the functions of detector_scores.h along a first axis of estimates.
#include "detector_arrays.h"
#include "kernel/detector_scores.h"

namespace gr::gsk::detector {
namespace {

array<float> scores_of(const array<float>& moments,
                       const array<float>& blocks,
                       const array<double>& block_rows,
                       double coupling,
                       const array<double>& log_mean,
                       const array<double>& log_deviation)
{
    const auto [count, parts] = table_shape(block_rows);
    const size_t channels = moments.shape(2);
    require_shape(moments, count, product_kinds, channels);
    require_shape(blocks, count, parts, channels);
    auto scores = empty<float>(count, score_kinds, channels);
    for (size_t index = 0; index < count; ++index)
        find_scores({ channels,
                      parts,
                      moments.data(index),
                      blocks.data(index),
                      block_rows.data(index) },
                    { coupling, log_mean.at(index), log_deviation.at(index) },
                    scores.mutable_data(index));
    return scores;
}

array<float> places_of(const array<float>& values, const array<float>& knots)
{
    const auto [count, channels] = table_shape(values);
    const size_t length = table_shape(knots).second;
    auto places = empty<float>(count, channels);
    for (size_t index = 0; index < count && channels > 0; ++index)
        place_among(values.data(index),
                    channels,
                    knots.data(index),
                    length,
                    places.mutable_data(index));
    return places;
}

array<float> evidence_of(const array<float>& scores,
                         const array<float>& allowed,
                         const array<double>& level,
                         const array<float>& height,
                         const array<bool>& silent,
                         const array<float>& scale,
                         const array<float>& coupling,
                         const array<float>& level_noise,
                         const array<bool>& slow_cycles)
{
    const auto [count, channels] = table_shape(level);
    require_shape(scores, count, score_kinds, channels);
    require_shape(allowed, count, 2, score_kinds);
    require_shape(height, count, channels);
    require_shape(silent, count, channels);
    auto evidence = empty<float>(count, ways, channels);
    for (size_t index = 0; index < count; ++index)
        weigh_scores({ channels,
                       scores.data(index),
                       allowed.data(index),
                       level.data(index),
                       height.data(index),
                       silent.data(index),
                       scale.at(index),
                       coupling.at(index),
                       level_noise.at(index),
                       slow_cycles.at(index) },
                     evidence.mutable_data(index));
    return evidence;
}

} // namespace

void bind_scores(py::module_& module)
{
    module.attr("WAYS") = ways;
    module.attr("POOLED_WAYS") = pooled_ways;
    module.attr("SOUGHT_SCORE") = sought_score;
    module.def("find_scores", &scores_of);
    module.def("place_among", &places_of);
    module.def("weigh_scores", &evidence_of);
}

} // namespace gr::gsk::detector
