// The accumulator on NumPy arrays. Needs nothing of GNU Radio.

#include "kernel/accumulator.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::gsk;

namespace {

template <typename T>
py::tuple sums(const py::array_t<T, py::array::c_style>& rows, size_t M, size_t N)
{
    if (rows.ndim() != 2 || M == 0 || N == 0) {
        throw py::value_error("rows must be (time, channel), and M and N at least 1");
    }
    const size_t vlen = rows.shape(1);
    const size_t estimates = rows.shape(0) / M / N;
    py::array_t<double> s1({ estimates, vlen });
    py::array_t<double> s2({ estimates, vlen });
    double* next_s1 = s1.mutable_data();
    double* next_s2 = s2.mutable_data();
    kernel::accumulator accumulator(vlen, M, N);
    {
        const py::gil_scoped_release unlocked;
        accumulator.add(
            rows.data(), estimates * M * N, [&](const auto* a, const auto* b) {
                next_s1 = std::copy_n(a, vlen, next_s1);
                next_s2 = std::copy_n(b, vlen, next_s2);
            });
    }
    return py::make_tuple(s1, s2);
}

} // namespace

PYBIND11_MODULE(_kernel, module)
{
    const auto rows = py::arg("rows").noconvert();
    module.def("sums", &sums<float>, rows, py::arg("M"), py::arg("N"));
    module.def("sums", &sums<double>, rows, py::arg("M"), py::arg("N"));
    module.def("sums", &sums<kernel::complex>, rows, py::arg("M"), py::arg("N"));
    module.def("simd_in_use", [] { return kernel::best_simd().name; });
    module.def("simd_runnable", [] {
        std::vector<std::string> names;
        for (const kernel::simd* loops : kernel::runnable_simd()) {
            names.emplace_back(loops->name);
        }
        return names;
    });
}
