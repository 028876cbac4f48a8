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
#include "table.h"

namespace gr::gsk::detector {

/// Finds runs down the rows of a table, in each column by itself.
class run_search
{
public:
    /// With a `hop`, a run may move to the next column at that cost.
    run_search(const setup& chosen, size_t columns, float hop = 0);

    /// Sets the `marks` of the first rows: as many as that table has. They must start as
    /// 0. The other rows are a look ahead, and the next call goes on from the first of
    /// them. All are rows of tables. Returns false only if it marked nothing.
    bool mark(const std::vector<const float*>& rows, float cost, table<uint8_t>& marks);

    /// The same for the first of some estimates, which have a table each.
    void mark(const ring<table<float>>& evidence,
              size_t estimates,
              float cost,
              table<uint8_t>& marks);

    /// The next row does not follow those so far.
    void forget();

private:
    bool
    mark_fixed(const std::vector<const float*>& rows, float half, table<uint8_t>& marks);
    void
    mark_moving(const std::vector<const float*>& rows, float half, table<uint8_t>& marks);

    const setup& d_setup;
    size_t d_columns;
    float d_hop;
    values<float> d_past, d_padded;
    table<float> d_work;
    std::vector<const float*> d_rows;
};

/// Finds runs of channels within each row of a table.
class channel_search
{
public:
    channel_search(const setup& chosen, size_t rows);

    /// Calls `found(row, channel)` for each cell in a run. A window makes `coupling`
    /// channels tell only as much as one.
    template <typename Found>
    void find(const table<float>& evidence, float coupling, Found found)
    {
        if (!search(evidence, coupling)) {
            return;
        }
        for (size_t c = 0; c < d_setup.channels; c++) {
            for (size_t row = 0; row < d_count; row++) {
                if ((d_strict[c][row] & d_loose[c][row]) != 0) {
                    found(row, c);
                }
            }
        }
        d_strict.fill(0);
        d_loose.fill(0);
    }

private:
    bool search(const table<float>& evidence, float coupling);

    const setup& d_setup;
    size_t d_count;
    run_search d_search;
    table<float> d_turned; // (channel, row)
    std::vector<const float*> d_rows;
    table<uint8_t> d_strict, d_loose;
};

} // namespace gr::gsk::detector
