// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::gsk::detector {

//! How much of a channel's estimate the mask may give back.
enum verdict : uint8_t {
    clean,        //!< all of it
    transient,    //!< what lies outside the marked blocks, or between bright spectra
    intermittent, //!< only what lies between bright spectra
    steady        //!< nothing
};

//! What is known of one estimate.
struct judged_estimate {
    size_t m, channels, blocks;
    const uint8_t* verdicts; //!< (channel)
    const double* quiet;     //!< (channel) the power of noise alone
    const uint8_t* marks;    //!< (block, channel)
    const uint8_t* blanked;  //!< (m)
    double shape;            //!< N·d
    double coupling;         //!< channels for each independent one
};

/*!
 * Writes the mask (m, channel) of one estimate. Spectra of a flagged channel are given
 * back only if their mean is that of noise.
 */
template <typename T>
void mask_cells(const T* power, const judged_estimate& estimate, uint8_t* mask);

} // namespace gr::gsk::detector
