// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

/*!
 * Finds runs of interference in tables of evidence: the log-likelihood ratio,
 * interference against noise, of each cell. A cell is marked if the likeliest account of
 * the data has it in a run, when each run costs `cost`. So a run may have any length, a
 * long one may be weak, and its ends fall where the evidence turns. On noise, runs arise
 * at a rate near exp(-cost).
 */
namespace gr::gsk::detector {

struct time_search {
    size_t lanes;     //!< values in a row
    size_t rows;      //!< rows of evidence at hand
    size_t decided;   //!< how many of the first rows to mark
    size_t step;      //!< rows are marked so many at a time,
    size_t lookahead; //!< from so many rows beyond them,
    size_t horizon;   //!< or from all the rows before this one, if that is more
    float cost;
    float hop; //!< the cost of moving to the next lane; 0 if a run may not move
};

//! `state` (lanes) carries the evidence of the past from call to call, and starts at
//! -cost.
void runs_in_time(const float* evidence,
                  const time_search& search,
                  float* state,
                  uint8_t* marks);

//! Finds runs within each row, weighted by its value in `weights`. No cell counts for
//! more than `most`.
void runs_in_frequency(const float* evidence,
                       const float* weights,
                       size_t rows,
                       size_t channels,
                       float cost,
                       float most,
                       uint8_t* marks);

} // namespace gr::gsk::detector
