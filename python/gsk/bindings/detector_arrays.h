// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <stdexcept>

namespace gr::gsk::detector {

namespace py = pybind11;

template <typename T>
using array = py::array_t<T, py::array::c_style>;

template <typename T, typename... Sizes>
array<T> empty(Sizes... sizes)
{
    return array<T>(std::vector<py::ssize_t>{ static_cast<py::ssize_t>(sizes)... });
}

inline void require(bool condition)
{
    if (!condition)
        throw std::invalid_argument(
            "the arrays given to the detector's kernel do not fit");
}

template <typename... Sizes>
void require_shape(const py::array& table, Sizes... sizes)
{
    const std::array shape{ static_cast<py::ssize_t>(sizes)... };
    require(std::equal(
        shape.begin(), shape.end(), table.shape(), table.shape() + table.ndim()));
}

inline std::pair<size_t, size_t> table_shape(const py::array& table)
{
    require(table.ndim() == 2);
    return { table.shape(0), table.shape(1) };
}

inline uint8_t* bytes(array<bool>& marks)
{
    return reinterpret_cast<uint8_t*>(marks.mutable_data());
}

inline const uint8_t* bytes(const array<bool>& marks)
{
    return reinterpret_cast<const uint8_t*>(marks.data());
}

void bind_rises(py::module_& module);
void bind_scores(py::module_& module);

} // namespace gr::gsk::detector
