#include "run_search.h"

#include <limits>

namespace gr::gsk::detector {
namespace {

constexpr size_t widest = 16; // The floats in a vector, and in a cache line.
constexpr float impossible = -std::numeric_limits<float>::infinity();

} // namespace

run_search::run_search(const setup& chosen, size_t columns, float hop)
    : d_setup(chosen),
      d_columns(columns),
      d_hop(hop),
      d_past(columns + widest, impossible),
      d_padded(hop > 0 ? columns + 2 : 0, impossible)
{
}

void run_search::forget() { std::fill(d_past.begin(), d_past.end(), impossible); }

bool run_search::mark(const std::vector<const float*>& rows,
                      float cost,
                      table<uint8_t>& marks)
{
    d_setup.each(d_columns, [half = cost / 2, past = d_past.data()](size_t i) {
        past[i] = within(past[i], -half, half);
    });
    if (d_hop == 0) {
        return mark_fixed(rows, cost / 2, marks);
    }
    d_work.resize(marks.rows(), d_columns);
    d_setup.vectorised([&] { mark_moving(rows, cost / 2, marks); });
    return true;
}

/// One vector of columns at a time.
bool run_search::mark_fixed(const std::vector<const float*>& evidence,
                            float half,
                            table<uint8_t>& marks)
{
    d_work.resize(evidence.size(), widest);
    const size_t count = evidence.size();
    const size_t decided = marks.rows();
    const float* const* rows = evidence.data();
    return kernel::in_vectors(
        *d_setup.simd, [&, count, decided, rows, half](auto vectors) {
            using floats = typename decltype(vectors)::floats;
            const floats top = floats{} + half;
            const floats bottom = -top;
            floats* const sums = reinterpret_cast<floats*>(d_work[0]);
            bool found = false;
            for (size_t first = 0; first < d_columns; first += vectors.lanes) {
                floats past = *reinterpret_cast<floats*>(&d_past[first]);
                floats best = bottom;
                for (size_t row = 0; row < count; row++) {
                    past = sums[row] =
                        past + *reinterpret_cast<const floats*>(rows[row] + first);
                    __builtin_prefetch(rows[row] + first + 2 * widest);
                    best = past > best ? past : best;
                    past = past > bottom ? past : bottom;
                    past = past < top ? past : top;
                    if (row + 1 == decided) {
                        *reinterpret_cast<floats*>(&d_past[first]) = past;
                    }
                }
                // A run takes the sum from its least to over its greatest, which is rare.
                if (!kernel::any(best > top)) {
                    continue;
                }
                for (size_t lane = 0; lane < std::min(vectors.lanes, d_columns - first);
                     lane++) {
                    if (best[lane] <= half) {
                        continue;
                    }
                    found = true;
                    float ahead = -half;
                    for (size_t row = count; row-- > 0;) {
                        if (row < decided) {
                            marks[row][first + lane] = sums[row][lane] + ahead > 0;
                        }
                        ahead = within(ahead + rows[row][first + lane], -half, half);
                    }
                }
            }
            return found;
        });
}

/// One row at a time, since a run may come from the column to either side.
inline __attribute__((always_inline)) void run_search::mark_moving(
    const std::vector<const float*>& rows, float half, table<uint8_t>& marks)
{
    const size_t columns = d_columns;
    // Three paths lead on from each cell, which would multiply false runs.
    const float penalty = std::log1p(2 * std::exp(-d_hop));
    float* padded = d_padded.data();
    const auto advance = [&](const float* from, const float* own, float* to) {
        kernel::each(columns, [=](size_t i) {
            padded[i + 1] = within(from[i] + own[i] - penalty, -half, half);
        });
        kernel::each(columns, [=, hop = d_hop](size_t i) {
            to[i] = larger(padded[i + 1], larger(padded[i], padded[i + 2]) - hop);
        });
    };
    // The rows beyond those decided share the last one's place.
    const size_t last = marks.rows() - 1;
    std::fill_n(d_work[last], d_columns, -half);
    for (size_t row = rows.size() - 1; row > 0; row--) {
        advance(d_work[std::min(row, last)], rows[row], d_work[std::min(row - 1, last)]);
    }
    float* past = d_past.data();
    for (size_t row = 0; row <= last; row++) {
        kernel::each(columns, [=, own = rows[row], ahead = d_work[row]](size_t i) {
            padded[i + 1] = past[i] + own[i] + ahead[i];
        });
        // A run could make a detour through any neighbour: mark only its best column.
        kernel::each(columns, [=, out = marks[row]](size_t i) {
            out[i] = padded[i + 1] > larger(larger(padded[i], padded[i + 2]), penalty);
        });
        advance(past, rows[row], past);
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
    if (d_count == 0) {
        return false;
    }
    // Always as many rows as a vector has, so that turning them vectorises.
    static_assert(tuning::parts <= widest);
    std::array<const float*, widest> rows{};
    for (size_t row = 0; row < widest; row++) {
        rows[row] = evidence[std::min(row, d_count - 1)];
    }
    d_setup.each_channel([=, turned = d_turned[0]](size_t c) {
#pragma GCC unroll 16
        for (size_t row = 0; row < widest; row++) {
            turned[c * widest + row] = smaller(rows[row][c] * weight, most);
        }
    });
    d_search.forget();
    if (!d_search.mark(d_rows, cost + tuning::channel_run_margin, d_strict)) {
        return false;
    }
    d_search.forget();
    d_search.mark(d_rows, tuning::gap_cost, d_loose);
    return true;
}

} // namespace gr::gsk::detector
