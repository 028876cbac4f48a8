// SPDX-License-Identifier: GPL-3.0-or-later
// The Detector's per-sample work and its recursions, on NumPy arrays. Only gsk.detect
// calls it.
#include "detector_arrays.h"
#include "kernel/detector_baseline.h"
#include "kernel/detector_mask.h"
#include "kernel/detector_runs.h"
#include "kernel/detector_sums.h"

#include <pybind11/stl.h>

using namespace gr::gsk::detector;
using namespace pybind11::literals;

namespace {

template <typename T>
py::dict push(summer& self,
              const array<T>& power,
              bool last,
              bool blank,
              bool correct_gain,
              float sigmas,
              bool list_blanked)
{
    const auto [rows, channels] = table_shape(power);
    require(channels == self.channels());
    const size_t count = self.ready_after(rows, last);
    auto raw = empty<double>(count, channels);
    auto mean = empty<double>(count, channels);
    auto moments = empty<float>(count, product_kinds, channels);
    auto blocks = empty<float>(count, self.blocks(), channels);
    auto block_rows = empty<double>(count, self.blocks());
    auto blanked_rows = empty<bool>(count, list_blanked ? self.m() : 0);
    const estimate_arrays out{
        raw.mutable_data(),        mean.mutable_data(),
        moments.mutable_data(),    blocks.mutable_data(),
        block_rows.mutable_data(), list_blanked ? bytes(blanked_rows) : nullptr
    };
    {
        const T* data = power.data();
        const size_t length = rows;
        const py::gil_scoped_release unlocked;
        self.push(data, length, last, { blank, correct_gain, sigmas }, out);
    }
    return py::dict("raw"_a = raw,
                    "power"_a = mean,
                    "moments"_a = moments,
                    "blocks"_a = blocks,
                    "block_rows"_a = block_rows,
                    "blanked_rows"_a = blanked_rows);
}

//! Adds to `partial` (2, channel), which holds `filled` spectra. Returns (estimate, 2,
//! channel).
template <typename T>
array<double>
plain_sums(const array<T>& power, size_t m, size_t filled, array<double>& partial)
{
    auto [rows, channels] = table_shape(power);
    require(filled < m && table_shape(partial) == std::pair<size_t, size_t>(2, channels));
    auto sums = empty<double>((filled + rows) / m, 2, channels);
    const T* data = power.data();
    double* running = partial.mutable_data();
    double* out = sums.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        while (rows > 0) {
            const size_t taken = std::min(rows, m - filled);
            add_plain_sums(data, taken, channels, running, running + channels);
            data += taken * channels;
            rows -= taken;
            filled = (filled + taken) % m;
            if (filled == 0) {
                out = std::copy_n(running, 2 * channels, out);
                std::fill_n(running, 2 * channels, 0);
            }
        }
    }
    return sums;
}

array<bool> in_time(const array<float>& evidence,
                    array<float>& state,
                    size_t decided,
                    size_t step,
                    size_t lookahead,
                    size_t horizon,
                    float cost,
                    float hop)
{
    const auto [rows, lanes] = table_shape(evidence);
    require(decided <= rows && step > 0 && cost > 0 &&
            static_cast<size_t>(state.size()) == lanes);
    auto marks = empty<bool>(decided, lanes);
    const time_search search{ lanes, rows, decided, step, lookahead, horizon, cost, hop };
    float* past = state.mutable_data();
    uint8_t* out = bytes(marks);
    {
        const py::gil_scoped_release unlocked;
        runs_in_time(evidence.data(), search, past, out);
    }
    return marks;
}

array<bool> in_frequency(const array<float>& evidence,
                         const array<float>& weights,
                         float cost,
                         float most)
{
    const auto [rows, channels] = table_shape(evidence);
    require_shape(weights, rows);
    auto marks = empty<bool>(rows, channels);
    uint8_t* out = bytes(marks);
    {
        const py::gil_scoped_release unlocked;
        runs_in_frequency(
            evidence.data(), weights.data(), rows, channels, cost, most, out);
    }
    return marks;
}

//! `rules` is (decided, 3), in the order of baseline_rules. Returns levels and jumps.
py::tuple follow(baseline& self, const array<double>& power, const array<double>& rules)
{
    const auto [rows, channels] = table_shape(power);
    const auto [decided, fields] = table_shape(rules);
    require(decided <= rows && fields == 3 && channels == self.channels());
    std::vector<baseline_rules> each(decided);
    for (size_t row = 0; row < decided; ++row)
        each[row] = { rules.at(row, 0), rules.at(row, 1), rules.at(row, 2) };
    auto levels = empty<double>(decided, channels);
    auto jumps = empty<double>(decided);
    self.follow(power.data(),
                rows,
                decided,
                each.data(),
                { levels.mutable_data(), jumps.mutable_data() });
    return py::make_tuple(levels, jumps);
}

//! Returns the mask. The arguments are those of judged_estimate, with an axis of
//! estimates.
template <typename T>
array<bool> mask_of(const array<T>& power,
                    const array<uint8_t>& verdicts,
                    const array<double>& quiet,
                    const array<bool>& marks,
                    const array<bool>& blanked,
                    const array<double>& shape,
                    const array<double>& coupling)
{
    const auto [count, channels] = table_shape(verdicts);
    const size_t m = table_shape(blanked).second;
    require(table_shape(power) == std::pair(count * m, channels) &&

            table_shape(quiet) == table_shape(verdicts) && marks.ndim() == 3 &&
            static_cast<size_t>(marks.shape(2)) == channels);
    auto mask = empty<bool>(count * m, channels);
    // Indexing checks the remaining lengths.
    for (size_t index = 0; index < count; ++index) {
        const judged_estimate estimate{
            m,
            channels,
            static_cast<size_t>(marks.shape(1)),
            verdicts.data(index),
            quiet.data(index),
            reinterpret_cast<const uint8_t*>(marks.data(index)),
            reinterpret_cast<const uint8_t*>(blanked.data(index)),
            shape.at(index),
            coupling.at(index)
        };
        mask_cells(power.data(index * m), estimate, bytes(mask) + index * m * channels);
    }
    return mask;
}

template <typename T>
void bind_for(py::module_& module, py::class_<summer>& summer_class)
{
    summer_class.def("push",
                     &push<T>,
                     "power"_a.noconvert(),
                     "last"_a,
                     "blank"_a,
                     "correct_gain"_a,
                     "sigmas"_a,
                     "list_blanked"_a);
    module.def("mask_cells",
               &mask_of<T>,
               "power"_a.noconvert(),
               "verdicts"_a,
               "quiet"_a,
               "marks"_a,
               "blanked"_a,
               "shape"_a,
               "coupling"_a);
    module.def("plain_sums",
               &plain_sums<T>,
               "power"_a.noconvert(),
               "m"_a,
               "filled"_a,
               "partial"_a.noconvert());
}

} // namespace

PYBIND11_MODULE(_detector_kernel, module)
{
    module.attr("MIN_BAND_CHANNELS") = min_band_channels;
    module.attr("MAX_GAIN_CHANGE") = max_gain_change;
    bind_rises(module);
    bind_scores(module);
    py::class_<summer> summer_class(module, "Summer");
    summer_class
        .def(py::init([](size_t channels, size_t m) {
            require(channels > 0 && m > 1);
            return summer(channels, m);
        }))
        .def_property_readonly("estimates_per_frame", &summer::estimates_per_frame)
        .def_property_readonly("saw_negative", &summer::saw_negative);
    bind_for<float>(module, summer_class);
    bind_for<double>(module, summer_class);
    module.def("runs_in_time",
               &in_time,
               "evidence"_a,
               "state"_a.noconvert(),
               "decided"_a,
               "step"_a,
               "lookahead"_a,
               "horizon"_a,
               "cost"_a,
               "hop"_a = 0);
    module.def("runs_in_frequency",
               &in_frequency,
               "evidence"_a,
               "weights"_a,
               "cost"_a,
               "most"_a);
    py::class_<baseline>(module, "Baseline")
        .def(py::init([](std::vector<double> level,
                         std::vector<double> count,
                         size_t lookahead,
                         size_t patience,
                         bool follow_gain) {
            require(level.size() == count.size());
            return baseline(
                std::move(level), std::move(count), lookahead, patience, follow_gain);
        }))
        .def("follow", &follow, "power"_a, "rules"_a);
}
