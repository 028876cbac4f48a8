#pragma once

#include "stream/checks.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::gsk::bindings {

namespace py = pybind11;
using namespace py::literals;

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

template <typename Value>
Value checked(const char* name, const py::object& value)
{
    if constexpr (std::is_same_v<Value, int64_t>)
        return whole(name, value);
    else if constexpr (std::is_floating_point_v<Value>)
        return static_cast<Value>(real(name, value));
    else if constexpr (std::is_same_v<Value, bool>)
        return py::bool_(value);
    else if constexpr (std::is_same_v<Value, std::string>)
        return py::str(value);
    else
        return taps(value);
}

template <typename>
using any = const py::object&;

/// Binds a constructor that checks each argument by the type that `make` has for it.
template <typename Class, typename Made, typename... Values, typename... Arguments>
void def_init(Class& binding, Made (*make)(Values...), const Arguments&... arguments)
{
    std::vector<const char*> names;
    const auto note = [&](const auto& one) {
        if constexpr (std::is_base_of_v<py::arg, std::decay_t<decltype(one)>>)
            names.push_back(one.name);
    };
    (note(arguments), ...);
    const auto checking = [=](any<Values>... values) {
        auto name = names.begin();
        // Braces evaluate in order.
        return std::apply(
            make, std::tuple{ checked<std::decay_t<Values>>(*name++, values)... });
    };
    binding.def(py::init(checking), arguments...);
}

/// Binds `set_NAME(NAME)`. The interpreter lock is released while it waits for work().
template <typename Class, typename Block, typename Value>
void def_setter(Class& binding, const char* name, void (Block::*set)(Value))
{
    binding.def((std::string("set_") + name).c_str(),
                [name, set](typename Class::type& block, const py::object& value) {
                    const auto given = checked<Value>(name, value);
                    const py::gil_scoped_release unlocked;
                    (block.*set)(given);
                },
                py::arg(name));
}

void bind_blocks(py::module& module);
void bind_samples(py::module& module);
void bind_timeline(py::module& module);

} // namespace gr::gsk::bindings
