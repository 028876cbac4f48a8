#include "run_search.h"

namespace gr::gsk::detector {

/// One vector of columns at a time.
bool run_search::mark_fixed(const float* const* rows,
                            size_t count,
                            float half,
                            table<uint8_t>& marks)
{
    d_work.resize(count, widest);
    return kernel::in_vectors(
        *chosen.simd, [=, &marks, decided = marks.rows()](auto vectors) {
            using vector = typename decltype(vectors)::floats;
            const vector top = vector{} + half, bottom = -top;
            auto* const sums = reinterpret_cast<vector*>(d_work[0]);
            const auto any = [](const auto& truths) {
                std::array<uint64_t, (sizeof truths + 7) / 8> words{};
                std::memcpy(words.data(), &truths, sizeof truths);
                return words != decltype(words){};
            };
            bool found = false;
            for (size_t first = 0; first < d_columns; first += vectors.lanes) {
                const auto step = [&](vector& state, size_t row) {
                    __builtin_prefetch(rows[row] + first + 2 * widest);
                    state += *reinterpret_cast<const vector*>(rows[row] + first);
                    sums[row] = state;
                    state = state > bottom ? state : bottom;
                    state = state < top ? state : top;
                };
                auto* const kept = reinterpret_cast<vector*>(&d_past[first]);
                vector past = *kept, best = bottom, ahead = bottom;
                for (size_t row = 0; row < count; row++) {
                    step(past, row);
                    best = sums[row] > best ? sums[row] : best;
                    if (row + 1 == decided)
                        *kept = past;
                }
                // A run takes the sum from its least to over its greatest, which is rare.
                if (!any(best > top))
                    continue;
                found = true;
                const size_t lanes = std::min(vectors.lanes, d_columns - first);
                for (size_t row = count; row-- > 0; step(ahead, row))
                    if (const auto in_run = sums[row] + ahead > 0;
                        row < decided && any(in_run))
                        for (size_t lane = 0; lane < lanes; lane++)
                            marks[row][first + lane] = in_run[lane] != 0;
            }
            return found;
        });
}

/// One row at a time, since a run may come from the column to either side.
inline void run_search::mark_moving(const float* const* rows,
                                    size_t count,
                                    float half,
                                    table<uint8_t>& marks)
{
    // Three paths lead on from each cell, which would multiply false runs.
    const float hop = d_hop, penalty = std::log1p(2 * std::exp(-hop));
    float *padded = d_padded.data(), *past = d_past.data();
    const auto advance = [=](const float* from, const float* own, float* to) {
        kernel::each(d_columns, [=](size_t i) {
            padded[i + 1] = within(from[i] + own[i] - penalty, -half, half);
        });
        kernel::each(d_columns, [=](size_t i) {
            to[i] = larger(padded[i + 1], larger(padded[i], padded[i + 2]) - hop);
        });
    };
    // The rows beyond those decided share the last one's place.
    const size_t last = marks.rows() - 1;
    std::fill_n(d_work[last], d_columns, -half);
    for (size_t row = count - 1; row > 0; row--)
        advance(d_work[std::min(row, last)], rows[row], d_work[std::min(row - 1, last)]);
    for (size_t row = 0; row <= last; row++) {
        kernel::each(d_columns, [=, own = rows[row], ahead = d_work[row]](size_t i) {
            padded[i + 1] = past[i] + own[i] + ahead[i];
        });
        // A run could make a detour through any neighbour: mark only its best column.
        kernel::each(d_columns, [=, out = marks[row]](size_t i) {
            out[i] = padded[i + 1] > larger(larger(padded[i], padded[i + 2]), penalty);
        });
        advance(past, rows[row], past);
    }
}

bool run_search::mark(const std::vector<const float*>& rows,
                      float cost,
                      table<uint8_t>& marks)
{
    const float half = cost / 2;
    each(d_columns, [=](size_t i) { d_past[i] = within(d_past[i], -half, half); });
    if (d_hop == 0)
        return mark_fixed(rows.data(), rows.size(), half, marks);
    d_work.resize(marks.rows(), d_columns);
    kernel::vectorised(*chosen.simd,
                       [&] { mark_moving(rows.data(), rows.size(), half, marks); });
    return true;
}

void run_search::mark(ring<table<float>>& evidence,
                      size_t estimates,
                      table<uint8_t>& marks)
{
    d_rows.clear();
    for (size_t index = 0; index < std::min(estimates, evidence.size()); index++)
        for (size_t row = 0; row < evidence[index].rows(); row++)
            d_rows.push_back(evidence[index][row]);
    mark(d_rows, chosen.run_cost(), marks);
}

void channel_search::find(const table<float>& evidence,
                          float coupling,
                          const std::function<void(size_t, size_t)>& found)
{
    const size_t count = evidence.rows();
    if (count == 0)
        return;
    // Always as many rows as a vector has, so that turning them vectorises.
    std::array<const float*, run_search::widest> in{};
    for (size_t row = 0; row < in.size(); row++)
        in[row] = evidence[std::min(row, count - 1)];
    const float cost = chosen.run_cost(), most = cost / min_run_channels;
    each(channels, [=, turned = d_turned[0], weight = 1 / coupling](size_t c) {
#pragma GCC unroll 16
        for (size_t row = 0; row < run_search::widest; row++)
            turned[c * in.size() + row] = smaller(in[row][c] * weight, most);
    });
    while (d_rows.size() < channels)
        d_rows.push_back(d_turned[d_rows.size()]);
    d_search.forget(count);
    // A strict search says that a run is real, and a loose one where it has gaps.
    if (!d_search.mark(d_rows, cost + channel_run_margin, d_strict))
        return;
    d_search.forget(count);
    d_search.mark(d_rows, gap_cost, d_loose);
    const std::array<uint8_t, run_search::widest> none{};
    for (size_t c = 0; c < channels; c++)
        if (std::memcmp(d_strict[c], &none, sizeof none) != 0)
            for (size_t row = 0; row < count; row++)
                if ((d_strict[c][row] & d_loose[c][row]) != 0)
                    found(row, c);
    d_strict.fill(0);
    d_loose.fill(0);
}

} // namespace gr::gsk::detector
