// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_rises.h"

#include "kernel/detector_simd.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::gsk::detector {
namespace {

// Heights, over the floor of the band.
constexpr float hump = 1.3F;
constexpr float bright = 2;
// A brighter neighbour shows its own nature to the other tests, and may be a spectral
// line.
constexpr float brightest_skirt = 3;

// A line narrower than a channel is correlated in time, so its blocks scatter more.
constexpr float trust_in_bright = 1.0F / 3;
constexpr float windowed = 1.4F; // a coupling that only a window gives
constexpr int steady_reach = 8;
constexpr int transient_reach = 4;

//! A move from one channel to the next. Beyond either edge, indices are >= channels.
struct move {
    size_t behind, from, to, beyond;
    bool first;
};

//! Walks away from each source, to either side, for as long as `grows` says.
template <typename Test>
void walk(size_t channels, const uint8_t* sources, int reach, uint8_t* skirts, Test grows)
{
    for (size_t source = 0; source < channels; ++source) {
        if (sources[source] == 0)
            continue;
        for (const size_t step : { size_t{ 1 }, ~size_t{ 0 } }) {
            size_t c = source;
            for (int distance = 0; distance < reach; ++distance, c += step) {
                const move next{ c - step, c, c + step, c + 2 * step, distance == 0 };
                if (next.to >= channels || sources[next.to] != 0 || !grows(next))
                    break;
                skirts[next.to] = 1;
            }
        }
    }
}

//! Whether a source is at its peak, so that a window puts much of it into the next
//! channel.
bool leaks(const levelled_estimate& estimate, const float* ratio, const move& next)
{
    return next.first && estimate.coupling > windowed &&
           (next.behind >= estimate.channels ||
            ratio[next.from] - 1 > 0.6F * (ratio[next.behind] - 1));
}

} // namespace

GSK_CLONES void weigh_rises(const levelled_estimate& estimate,
                            const float* relative_shape,
                            float* evidence,
                            float* __restrict gains)
{
    const size_t channels = estimate.channels;
    // The rise looked for is to twice the level, or less if blocks are precise.
    const float usual =
        *std::max_element(estimate.block_shape, estimate.block_shape + estimate.blocks);
    const float ratio = 1 + std::clamp(std::sqrt(8 / usual), 2 * least_rise, 1.0F);
    const float log_ratio = std::log(ratio);
    std::vector<float> slope(channels);
    std::vector<float> offset(channels);
    for (size_t c = 0; c < channels; ++c) {
        const float trust =
            relative_shape[c] * (estimate.height[c] > bright ? trust_in_bright : 1);
        slope[c] = trust * estimate.rise[c] * (1 - 1 / ratio);
        offset[c] = trust * log_ratio;
    }
    std::fill_n(gains, channels, 0);
    for (size_t block = 0; block < estimate.blocks; ++block) {
        const float* __restrict mean = estimate.block_means + block * channels;
        float* __restrict out = evidence + block * channels;
        const float shape = estimate.block_shape[block];
        for (size_t c = 0; c < channels; ++c) {
            const float value = shape * (mean[c] * slope[c] - offset[c]);
            out[c] = value;
            gains[c] += (value + std::abs(value)) / 2;
        }
    }
}

void grow_steady(const levelled_estimate& estimate,
                 const uint8_t* sources,
                 uint8_t* skirts)
{
    const float* height = estimate.height;
    const float margin = least_rise + 2 * estimate.level_noise;
    walk(estimate.channels, sources, steady_reach, skirts, [&](const move& next) {
        const float own = height[next.to];
        // A cliff down to a plateau is a source beside a line.
        const bool line = own > hump && height[next.from] - 1 > 2 * (own - 1) &&
                          next.beyond < estimate.channels &&
                          height[next.beyond] - 1 > 0.7F * (own - 1);
        return !line && own > 1 + (leaks(estimate, height, next) ? margin / 3 : margin) &&
               own < std::min(height[next.from] * (1 + margin), brightest_skirt);
    });
}

void grow_transient(const levelled_estimate& estimate,
                    const uint8_t* sources,
                    uint8_t* marks,
                    uint8_t* skirts)
{
    const size_t channels = estimate.channels;
    walk(channels, sources, transient_reach, skirts, [&](const move& next) {
        float shape = 0;
        float excess = 0;
        for (size_t block = 0, row = 0; block < estimate.blocks;
             ++block, row += channels) {
            const float weight =
                marks[row + next.from] != 0 ? estimate.block_shape[block] : 0;
            shape += weight;
            excess += weight *
                      (estimate.block_means[row + next.to] * estimate.rise[next.to] - 1);
        }
        float sigmas = leaks(estimate, estimate.rise, next) ? -0.5F : 1.2F;
        if (estimate.height[next.to] > hump)
            sigmas = 2.5F;
        if (excess <= sigmas * std::max(std::sqrt(shape), least_rise / 2 * shape))
            return false;
        for (size_t row = 0; row < estimate.blocks * channels; row += channels)
            marks[row + next.to] |= marks[row + next.from];
        return true;
    });
}

} // namespace gr::gsk::detector
