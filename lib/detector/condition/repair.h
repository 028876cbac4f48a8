#pragma once

#include "detector/medians.h"
#include "detector/spectra.h"

#include <cfloat>

namespace gr::gsk::detector {

namespace fault {
enum : uint8_t {
    none,
    corrupt, ///< Negative, infinite, or a lone NaN. It spoils its estimate.
    lost, ///< NaN in adjacent channels, as of a row or a hop that never came. It is left
          ///< out.
};
}

/// Finds the cells that hold no power, and gives them values that harm no test: each gets
/// the one before it in time, at the gain of its own spectrum. That keeps the spread of
/// the channel, where a mean would lower it.
class repair : stage
{
public:
    using stage::stage;

    /// A spectrum that is lost whole is marked in `blanked` instead of `faults`.
    spectra mend(const spectra& input, table<uint8_t>& faults, bytes& blanked)
    {
        const size_t rows = input.rows;
        input.visit([&](auto* in) { d_cells.assign(in, in + rows * channels); });
        faults.resize(rows, channels);
        doubles gains(rows, 1);
        size_t before = rows;
        for (size_t row = 0; row < rows; row++) {
            if (classify(&d_cells[row * channels], DBL_MAX / (2.0 * rows), faults[row])) {
                blanked[row] = fault::lost;
                continue;
            }
            gains[row] = before < rows ? gains[before] * gain_between(before, row) : 1;
            before = row;
        }
        // Forwards, and then backwards for the cells that have none before them.
        doubles held(channels, -1);
        for (size_t step = 0; step < 2 * rows; step++) {
            const size_t row = std::min(step, 2 * rows - 1 - step);
            for (size_t c = 0; c < channels; c++) {
                double& cell = d_cells[row * channels + c];
                cell = cell >= 0 ? cell : held[c] * gains[row];
                held[c] = blanked[row] == 0 ? cell / gains[row] : held[c];
            }
        }
        for (double& cell : d_cells)
            cell = within(cell, 0.0, DBL_MAX / (2.0 * rows));
        return { nullptr, d_cells.data(), rows, channels };
    }

    bool saw_negative = false;

private:
    /// Leaves -1 in each faulty cell. Returns whether the whole row is lost.
    bool classify(double* row, double most, uint8_t* faults)
    {
        for (size_t c = 0; c < channels; c++) {
            const bool beside = (c > 0 && std::isnan(row[c - 1])) ||
                                (c + 1 < channels && std::isnan(row[c + 1]));
            const uint8_t kind =
                std::isnan(row[c]) && beside ? fault::lost : fault::corrupt;
            faults[c] = row[c] >= 0 && row[c] < most ? uint8_t{ fault::none } : kind;
            saw_negative = saw_negative || row[c] < 0;
        }
        for (size_t c = 0; c < channels; c++)
            row[c] = faults[c] == fault::none ? row[c] : -1;
        return size_t(std::count(faults, faults + channels, fault::lost)) == channels;
    }

    double gain_between(size_t before, size_t row) const
    {
        const double gain = median_gain(channels, gain_channels, [=](size_t c) {
            const double from = d_cells[before * channels + c],
                         to = d_cells[row * channels + c];
            return from > 0 && to > 0 ? to / from : 0;
        });
        return within(gain, 1 / max_ratio, max_ratio);
    }

    doubles d_cells;
};

} // namespace gr::gsk::detector
