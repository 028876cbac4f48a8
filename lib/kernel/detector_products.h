// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace gr::gsk::detector {

constexpr size_t max_frame_rows = 128;

//! Spectra between the two factors of each serial product.
constexpr std::array<size_t, 4> serial_lags{ 1, 2, 4, 8 };

//! The first and last of the channels above, in `near` and `far`.
constexpr std::pair<size_t, size_t> near_span{ 2, 5 }, far_span{ 6, 21 };

//! What is summed over spectra. y is a channel's deviation from its mean.
enum product : uint8_t {
    first,     //!< y
    second,    //!< y²
    third,     //!< y³
    logarithm, //!< the natural logarithm of the value itself, to within 0.04
    neighbour, //!< y times y of the next channel
    near,      //!< y times the sum of y over near_span
    far,       //!< the same, over far_span
    serial     //!< y times an earlier y, for each of serial_lags
};
constexpr size_t product_kinds = serial + serial_lags.size();

//! Room to leave after the means, and after each row of sums.
constexpr size_t product_padding = 16;

//! Memory that will be wanted next, and is fetched while the sums keep the processor
//! busy.
struct upcoming {
    const char* start = nullptr;
    const char* end = nullptr;
};

/*!
 * Writes `sums` (product, channels + product_padding) for up to max_frame_rows spectra.
 * Each is multiplied by its weight first, and one with a weight of 0 counts for nothing.
 */
void sum_products(const float* values,
                  size_t rows,
                  size_t channels,
                  const float* weight,
                  const float* mean,
                  float* sums,
                  upcoming next);

} // namespace gr::gsk::detector
