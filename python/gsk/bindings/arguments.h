#pragma once

#include "stream/checks.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::gsk::bindings {

namespace py = pybind11;

// Arguments arrive as objects, since pybind11's own refusal would not say which is wrong,
// and would refuse the 128.0 that a Companion slider sends.

inline double real(const char* name, const py::handle& value)
{
    const double number = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred() != nullptr || py::isinstance<py::bool_>(value)) {
        PyErr_Clear();
        throw py::value_error(
            sentence(name, " must be a number, not ", std::string(py::repr(value))));
    }
    return number;
}

inline int64_t whole(const char* name, const py::handle& value)
{
    const double number = real(name, value);
    if (number != std::floor(number) || std::abs(number) > 9e15) {
        throw py::value_error(
            sentence(name, " must be a whole number of modest size, not ", number));
    }
    return static_cast<int64_t>(number);
}

inline std::vector<float> taps(const py::object& window)
{
    try {
        return window.is_none() ? std::vector<float>()
                                : window.cast<std::vector<float>>();
    } catch (const py::cast_error&) {
        throw py::value_error("window must be a list of fft_size taps, such as "
                              "gnuradio.fft.window.blackmanharris(fft_size)");
    }
}

/// Binds `set_NAME(NAME)`. The interpreter lock is released while it waits for work().
template <typename Class, typename Block, typename Value>
void def_setter(Class& binding, const char* name, void (Block::*set)(Value))
{
    binding.def((std::string("set_") + name).c_str(),
                [name, set](typename Class::type& block, const py::object& value) {
                    const auto checked = std::is_integral_v<Value>
                                             ? static_cast<Value>(whole(name, value))
                                             : static_cast<Value>(real(name, value));
                    const py::gil_scoped_release unlocked;
                    (block.*set)(checked);
                },
                py::arg(name));
}

void bind_blocks(py::module& module);
void bind_samples(py::module& module);
void bind_timeline(py::module& module);

} // namespace gr::gsk::bindings
