// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/detector_frame.h"
#include "kernel/detector_products.h"

namespace gr::gsk::detector {

//! Where estimates are written. Each array has the estimate as its first axis.
struct estimate_arrays {
    double* raw;   //!< (channel) mean of all spectra
    double* power; //!< (channel) mean of those not blanked
    /*!
     * (product, channel) After gain correction, with power in units of its mean: `second`
     * is the variance, `third` the third central moment, `logarithm` the mean logarithm,
     * and the rest are correlations, or their sums. `first` is unused.
     */
    float* moments;
    float* blocks;      //!< (block, channel) mean of each part of the estimate, likewise
    double* block_rows; //!< (block) spectra kept in each part
    uint8_t* blanked_row; //!< (M) whether each spectrum was blanked; may be null
};

/*!
 * Turns a stream of power spectra into the sums that all of the Detector's tests share.
 *
 * Spectra are taken a frame at a time: some whole estimates if M is small, else part of
 * one. Frames are fixed in the stream, so the results do not depend on how it is cut into
 * pushes.
 */
class summer
{
public:
    summer(size_t channels, size_t m);

    size_t channels() const { return d_channels; }
    size_t m() const { return d_m; }
    size_t blocks() const { return d_blocks; }
    size_t estimates_per_frame() const { return d_estimates_per_frame; }
    bool saw_negative() const { return d_frame.saw_negative(); }

    //! How many estimates `push` will write.
    size_t ready_after(size_t rows, bool last) const;

    //! With `last`, also finishes every whole estimate, and drops the partial one.
    template <typename T>
    void push(const T* power,
              size_t rows,
              bool last,
              const screening& options,
              estimate_arrays out);

private:
    size_t next_frame_rows() const;
    size_t waiting_rows() const;
    template <typename T>
    void wait(const T* power, size_t rows);
    void add_waiting(size_t rows, const screening& options, estimate_arrays& out);
    template <typename T>
    void add_frame(const T* power,
                   size_t rows,
                   const screening& options,
                   estimate_arrays& out);
    size_t block_of(size_t row) const { return (d_filled + row) * d_blocks / d_m; }
    void start_estimate();
    void add_segment(size_t start, size_t rows, bool correct_gain);
    size_t add_levels(size_t start, size_t rows);
    void merge_products(double kept);
    double gain_since_start();
    void write_moments(float* out);
    void finish_estimate(estimate_arrays& out);

    size_t d_channels, d_m, d_blocks, d_estimates_per_frame, d_frames_per_estimate;
    frame d_frame;
    upcoming d_upcoming;
    // The spectra of a frame not yet complete. At most one of these holds any.
    std::vector<float> d_waiting_floats;
    std::vector<double> d_waiting_doubles;

    // The estimate so far. Moments are of power/unit - centre, after gain correction.
    size_t d_filled = 0;
    double d_kept = 0;
    std::vector<double> d_unit, d_centre, d_moments, d_block_sums, d_block_rows,
        d_kept_sum, d_blanked_sum;
    std::vector<uint8_t> d_invalid, d_blanked_row;

    // One frame's share of it.
    std::vector<float> d_mean, d_part, d_block_parts, d_weights, d_products;
    std::vector<double> d_factor;
};

//! Adds spectra to the paper's S1 and S2, in order.
template <typename T>
void add_plain_sums(const T* power, size_t rows, size_t channels, double* s1, double* s2);

} // namespace gr::gsk::detector
