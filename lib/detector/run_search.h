#pragma once

// The one search that the tests share: Viterbi's algorithm for a chain of two states,
// noise and interference, run forwards and backwards.
//
// Each cell holds evidence e: the log-likelihood ratio of interference against noise. The
// likeliest account of the data is the set of runs with the greatest Σ e - cost · (runs).
// So a run may have any length, a long one may be weak, and its ends fall where the
// evidence turns. With h = cost / 2, and both ends starting at -h:
//
//     past[t + 1] = clip(past[t] + e[t], -h, h)
//     ahead[t - 1] = clip(ahead[t] + e[t], -h, h)
//     marked[t] = past[t] + e[t] + ahead[t] > 0
//
// On noise, runs arise at a rate near exp(-cost). tests/detect/test_run_search.py has a
// reference in NumPy.

#include "setup.h"

#include <functional>

namespace gr::gsk::detector {

/// Finds runs down the rows of a table, in each column by itself.
class run_search : stage
{
public:
    /// With a `hop`, a run may move to the next column at that cost.
    run_search(const setup& chosen, size_t columns, float hop = 0)
        : stage(chosen), d_columns(columns), d_hop(hop)
    {
    }

    /// Sets the `marks`, which must start as 0, of the first rows: as many as that table
    /// has. The others are a look ahead, and the next call goes on from the first of
    /// them. Returns false only if it marked nothing.
    bool mark(const std::vector<const float*>& rows, float cost, table<uint8_t>& marks);

    /// The same at the usual cost, for the first of some estimates that have a table
    /// each.
    void mark(ring<table<float>>& evidence, size_t estimates, table<uint8_t>& marks);

    /// The next row does not follow those so far, and has so many columns: no more.
    void forget(size_t columns)
    {
        std::fill_n(d_past.begin(), d_columns = columns, -HUGE_VALF);
    }

    static constexpr size_t widest =
        16; ///< The floats in a vector. Rows are padded to it.

private:
    bool
    mark_fixed(const float* const* rows, size_t count, float half, table<uint8_t>& marks);
    void mark_moving(const float* const* rows,
                     size_t count,
                     float half,
                     table<uint8_t>& marks);

    size_t d_columns;
    const float d_hop;
    floats d_past = floats(d_columns + widest, -HUGE_VALF);
    floats d_padded = floats(d_hop > 0 ? d_columns + 2 : 0, -HUGE_VALF);
    table<float> d_work;
    std::vector<const float*> d_rows;
};

/// Finds runs of channels within each row of a table, of up to 16 rows.
class channel_search : stage
{
public:
    using stage::stage;

    /// Calls `found(row, channel)` for each cell in a run. A window makes `coupling`
    /// channels tell only as much as one.
    void find(const table<float>& evidence,
              float coupling,
              const std::function<void(size_t, size_t)>& found);

private:
    run_search d_search{ chosen, run_search::widest };
    std::vector<const float*> d_rows;
    table<float> d_turned{ channels, run_search::widest };
    table<uint8_t> d_strict{ channels, run_search::widest }, d_loose = d_strict;
};

} // namespace gr::gsk::detector
