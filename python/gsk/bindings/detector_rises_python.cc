// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the functions of detector_rises.h along a first axis of estimates.
#include "detector_arrays.h"
#include "kernel/detector_rises.h"

namespace gr::gsk::detector {
namespace {

//! The columns of a table of estimates that make up a levelled_estimate.
class levelled_table
{
public:
    explicit levelled_table(const py::dict& table)
        : d_means(table["blocks"]),
          d_shape(table["block_shape"]),
          d_rise(table["rise"]),
          d_height(table["height"]),
          d_noise(table["noise"]),
          d_coupling(table["coupling"])
    {
        require_shape(d_means, count(), blocks(), channels());
        require_shape(d_shape, count(), blocks());
        require_shape(d_height, count(), channels());
    }

    size_t count() const { return table_shape(d_rise).first; }
    size_t channels() const { return table_shape(d_rise).second; }
    size_t blocks() const { return table_shape(d_shape).second; }

    levelled_estimate operator[](size_t index) const
    {
        return { channels(),          blocks(),
                 d_means.data(index), d_shape.data(index),
                 d_rise.data(index),  d_height.data(index),
                 d_noise.at(index),   d_coupling.at(index) };
    }

private:
    py::array_t<float, py::array::c_style | py::array::forcecast> d_means, d_shape,
        d_rise, d_height, d_noise, d_coupling;
};

py::tuple rises_of(const py::dict& columns, const array<float>& relative_shape)
{
    const levelled_table table(columns);
    require_shape(relative_shape, table.channels());
    auto evidence = empty<float>(table.count(), table.blocks(), table.channels());
    auto gains = empty<float>(table.count(), table.channels());
    for (size_t index = 0; index < table.count(); ++index)
        weigh_rises(table[index],
                    relative_shape.data(),
                    evidence.mutable_data(index),
                    gains.mutable_data(index));
    return py::make_tuple(evidence, gains);
}

//! Returns the skirts of the `steady` sources, and of the `marked` ones. Adds to `marks`.
py::tuple skirts_of(const py::dict& columns,
                    const array<bool>& steady,
                    const array<bool>& marked,
                    array<bool>& marks)
{
    const levelled_table table(columns);
    const size_t channels = table.channels();
    require_shape(steady, table.count(), channels);
    require_shape(marked, table.count(), channels);
    require_shape(marks, table.count(), table.blocks(), channels);
    auto of_steady = empty<bool>(table.count(), channels);
    auto of_marked = empty<bool>(table.count(), channels);
    std::fill_n(bytes(of_steady), of_steady.size(), 0);
    std::fill_n(bytes(of_marked), of_marked.size(), 0);
    for (size_t index = 0, row = 0; index < table.count(); ++index, row += channels) {
        grow_steady(table[index], bytes(steady) + row, bytes(of_steady) + row);
        grow_transient(table[index],
                       bytes(marked) + row,
                       bytes(marks) + row * table.blocks(),
                       bytes(of_marked) + row);
    }
    return py::make_tuple(of_steady, of_marked);
}

} // namespace

void bind_rises(py::module_& module)
{
    module.attr("LEAST_RISE") = least_rise;
    module.def("weigh_rises", &rises_of);
    module.def("grow_skirts",
               &skirts_of,
               py::arg(),
               py::arg(),
               py::arg(),
               py::arg().noconvert());
}

} // namespace gr::gsk::detector
