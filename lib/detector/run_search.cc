#include "run_search.h"

#include <limits>

namespace gr::gsk::detector {
namespace {

constexpr float impossible = -std::numeric_limits<float>::infinity();

/// One row's step, for runs that stay in their column.
struct fixed_steps {
    void advance(const float* from, const float* evidence, float* to) const
    {
        kernel::each(columns, [=, half = half](size_t i) {
            to[i] = within(from[i] + evidence[i], -half, half);
        });
    }

    void mark(const float* past, const float* own, const float* ahead, uint8_t* marks) const
    {
        kernel::each(columns, [=](size_t i) { marks[i] = past[i] + own[i] + ahead[i] > 0; });
    }

    size_t columns;
    float half;
};

/// The same for runs that may move.
struct moving_steps {
    void advance(const float* from, const float* evidence, float* to) const
    {
        kernel::each(columns, [=, *this](size_t i) {
            padded[i + 1] = within(from[i] + evidence[i] - penalty, -half, half);
        });
        kernel::each(columns, [=, *this](size_t i) {
            to[i] = larger(padded[i + 1], larger(padded[i], padded[i + 2]) - hop);
        });
    }

    /// A run could make a detour through any neighbour, so only its best column is marked.
    void mark(const float* past, const float* own, const float* ahead, uint8_t* marks) const
    {
        kernel::each(columns,
                     [=, *this](size_t i) { padded[i + 1] = past[i] + own[i] + ahead[i]; });
        kernel::each(columns, [=, *this](size_t i) {
            marks[i] = padded[i + 1] > larger(larger(padded[i], padded[i + 2]), penalty);
        });
    }

    size_t columns;
    float half, hop;
    float penalty; ///< Three paths lead on from each cell, which would multiply false runs.
    float* padded; ///< A row, with a spare at either end.
};

} // namespace

run_search::run_search(const setup& chosen, size_t columns, float hop)
    : d_setup(chosen),
      d_columns(columns),
      d_hop(hop),
      d_past(columns, impossible),
      d_padded(hop > 0 ? columns + 2 : 0, impossible)
{
}

void run_search::forget() { std::fill(d_past.begin(), d_past.end(), impossible); }

void run_search::mark(const std::vector<const float*>& rows,
                      float cost,
                      table<uint8_t>& marks)
{
    const size_t decided = marks.rows();
    const float half = cost / 2;
    d_ahead.resize(decided, d_columns);
    const auto search = [&](auto steps) {
        kernel::vectorised(*d_setup.simd, [&, steps, decided, half] {
            // The rows beyond those decided share the last one's place.
            const auto ahead = [&](size_t row) { return d_ahead[smaller(row, decided - 1)]; };
            std::fill_n(ahead(decided - 1), steps.columns, -half);
            for (size_t row = rows.size() - 1; row > 0; row--) {
                steps.advance(ahead(row), rows[row], ahead(row - 1));
            }
            float* past = d_past.data();
            kernel::each(steps.columns,
                         [=](size_t i) { past[i] = within(past[i], -half, half); });
            for (size_t row = 0; row < decided; row++) {
                steps.mark(past, rows[row], ahead(row), marks[row]);
                steps.advance(past, rows[row], past);
            }
        });
    };
    if (d_hop == 0) {
        search(fixed_steps{ d_columns, half });
    } else {
        const float penalty = std::log1p(2 * std::exp(-d_hop));
        search(moving_steps{ d_columns, half, d_hop, penalty, d_padded.data() });
    }
}

void run_search::mark(const ring<table<float>>& evidence,
                      size_t estimates,
                      float cost,
                      table<uint8_t>& marks)
{
    d_rows.clear();
    for (size_t index = 0; index < std::min(estimates, evidence.size()); index++) {
        for (size_t row = 0; row < evidence[index].rows(); row++) {
            d_rows.push_back(evidence[index][row]);
        }
    }
    mark(d_rows, cost, marks);
}

channel_search::channel_search(const setup& chosen, size_t rows)
    : d_setup(chosen),
      d_count(rows),
      d_search(chosen, rows),
      d_turned(chosen.channels, rows),
      d_strict(chosen.channels, rows),
      d_loose(chosen.channels, rows)
{
    for (size_t c = 0; c < chosen.channels; c++) {
        d_rows.push_back(d_turned[c]);
    }
}

/// A strict search says that a run is real, and a loose one where it has gaps.
bool channel_search::search(const table<float>& evidence, float coupling)
{
    const float cost = d_setup.run_cost();
    const float most = cost / tuning::least_run_channels;
    const float weight = 1 / coupling;
    for (size_t c = 0; c < d_setup.channels; c++) {
        for (size_t row = 0; row < d_count; row++) {
            d_turned[c][row] = smaller(evidence[row][c] * weight, most);
        }
    }
    d_search.forget();
    d_search.mark(d_rows, cost + tuning::channel_run_margin, d_strict);
    const uint8_t* marks = d_strict[0];
    if (std::all_of(marks, marks + d_strict.rows() * d_strict.stride(), std::logical_not())) {
        return false;
    }
    d_search.forget();
    d_search.mark(d_rows, tuning::gap_cost, d_loose);
    return true;
}

} // namespace gr::gsk::detector
