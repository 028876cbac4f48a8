// The kernels on NumPy arrays. Needs nothing of GNU Radio.

#include "kernel/accumulator.h"
#include "kernel/band_median.h"
#include "kernel/estimates.h"
#include "kernel/fading_mean.h"
#include "kernel/input_check.h"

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

/// `means` has one record for each channel, and takes the values that are `usable`.
void follow_means(py::array_t<kernel::fading_mean> means,
                  const py::array_t<double>& values,
                  const py::array_t<bool>& usable,
                  double memory)
{
    auto mean = means.mutable_unchecked<1>();
    const auto value = values.unchecked<2>();
    const auto use = usable.unchecked<2>();
    if (value.shape(1) != mean.size() || use.shape(1) != mean.size() ||
        use.shape(0) != value.shape(0)) {
        throw py::value_error("values and usable must both be (time, channel)");
    }
    for (py::ssize_t row = 0; row < value.shape(0); row++) {
        for (py::ssize_t c = 0; c < mean.size(); c++) {
            if (use(row, c)) {
                mean(c).add(value(row, c), memory);
            }
        }
    }
}

} // namespace

PYBIND11_MODULE(_kernel, module)
{
    const auto rows = py::arg("rows").noconvert();
    module.def("sums", &sums<float>, rows, py::arg("M"), py::arg("N"));
    module.def("sums", &sums<double>, rows, py::arg("M"), py::arg("N"));
    module.def("sums", &sums<kernel::complex>, rows, py::arg("M"), py::arg("N"));
    module.def("sk_of_sums", py::vectorize(kernel::sk_of_sums));
    PYBIND11_NUMPY_DTYPE(kernel::fading_mean, mean, count, variance);
    module.attr("FADING_MEAN") = py::dtype::of<kernel::fading_mean>();
    module.def("follow_means", &follow_means);
    // The median of each row of ratios, as kernel/band_median.h takes it, or NaN.
    module.def(
        "band_gains", [](const py::array_t<double>& ratios, size_t wanted, size_t least) {
            const auto rows = ratios.unchecked<2>();
            py::array_t<double> gains(rows.shape(0));
            for (py::ssize_t row = 0; row < rows.shape(0); row++) {
                const auto found = kernel::band_middle(
                    rows.shape(1), wanted, least, [&](size_t c) { return rows(row, c); });
                gains.mutable_at(row) = found ? found->median() : NAN;
            }
            return gains;
        });
    using values = const std::vector<double>&;
    py::class_<kernel::scale_check>(module, "ScaleCheck")
        .def(py::init<bool>())
        .def_property_readonly("done", &kernel::scale_check::done)
        .def("add",
             [](kernel::scale_check& self, values s1, values s2, double M, double shape) {
                 return self.add(
                     s1.data(), s2.data(), std::min(s1.size(), s2.size()), M, shape);
             });
    py::class_<kernel::order_check>(module, "OrderCheck")
        .def(py::init())
        .def_property_readonly("done", &kernel::order_check::done)
        .def("add", [](kernel::order_check& self, values sum, size_t spectra) {
            return self.add(sum.data(), sum.size(), spectra);
        });
    module.def("simd_in_use", [] { return kernel::best_simd().name; });
    module.def("simd_runnable", [] {
        std::vector<std::string> names;
        for (const kernel::simd* loops : kernel::runnable_simd()) {
            names.emplace_back(loops->name);
        }
        return names;
    });
}
