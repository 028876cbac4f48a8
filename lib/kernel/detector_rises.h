// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

//! Power against each channel's quiet level, for one estimate at a time.
namespace gr::gsk::detector {

//! A smaller change of power is taken for drift, however significant it is.
constexpr float least_rise = 0.1F;

struct levelled_estimate {
    size_t channels, blocks;
    const float* block_means; //!< (block, channel) in units of the estimate's mean
    const float* block_shape; //!< (block) their gamma shape on noise
    const float* rise;        //!< (channel) the estimate's mean over the quiet level
    const float* height;      //!< (channel) that level over the floor of the band
    float level_noise;        //!< the relative scatter of a level
    float coupling;           //!< channels for each independent one
};

/*!
 * Writes `evidence` (block, channel), the log-likelihood ratio of a rise in power, and
 * `gains` (channel), the sum of it where it is positive. `relative_shape` (channel)
 * scales the gamma shape.
 */
void weigh_rises(const levelled_estimate& estimate,
                 const float* relative_shape,
                 float* evidence,
                 float* gains);

//! Sets `skirts` on the way down from each of `sources` to the floor of the band.
void grow_steady(const levelled_estimate& estimate,
                 const uint8_t* sources,
                 uint8_t* skirts);

/*!
 * Sets `skirts` in the channels that rose while a neighbour was marked, and gives them
 * its `marks` (block, channel). `sources` says which channels have any.
 */
void grow_transient(const levelled_estimate& estimate,
                    const uint8_t* sources,
                    uint8_t* marks,
                    uint8_t* skirts);

} // namespace gr::gsk::detector
