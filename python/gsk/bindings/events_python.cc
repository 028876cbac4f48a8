// The tracker of lib/events on NumPy arrays. Needs nothing of GNU Radio.

#include "events/tracker.h"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::gsk::events;

namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

py::array_t<track_totals> as_array(const std::vector<track_totals>& tracks)
{
    return py::array_t<track_totals>(py::ssize_t(tracks.size()), tracks.data());
}

/// A file may record anything.
double if_sound(double count) { return count > 1e-9 && count < 1e18 ? count : NAN; }

/// `facts` has a row for each estimate: start, stop, M, shape, blanked, impulse and
/// pause.
void push(tracker& self,
          const array<double>& facts,
          const array<float>& raw,
          const array<float>& power,
          const array<float>& sk,
          const array<uint8_t>& flags,
          const array<uint8_t>& reasons)
{
    const auto fact = facts.unchecked<2>();
    const size_t rows = fact.shape(0), channels = self.channels();
    for (const size_t size :
         { raw.size(), power.size(), sk.size(), flags.size(), reasons.size() })
        if (size != rows * channels || fact.shape(1) != 7)
            throw py::value_error("every array must have a row for each estimate");
    const py::gil_scoped_release unlocked;
    judged e;
    for (size_t row = 0; row < rows; row++) {
        const auto copy = [&](const auto& from, auto& to) {
            to.assign(from.data() + row * channels, from.data() + (row + 1) * channels);
        };
        e.start = fact(row, 0), e.stop = fact(row, 1), e.M = if_sound(fact(row, 2));
        e.shape = if_sound(fact(row, 3)), e.blanked = fact(row, 4),
        e.impulse = fact(row, 5);
        e.pause = std::fmax(fact(row, 6), bridge);
        copy(raw, e.raw), copy(power, e.power), copy(sk, e.sk);
        copy(flags, e.flags), copy(reasons, e.reasons);
        self.push(e);
    }
}

} // namespace

PYBIND11_MODULE(_events, module)
{
    PYBIND11_NUMPY_DTYPE(on_time,
                         timed,
                         on,
                         doubt,
                         certain,
                         pools,
                         pool_estimates,
                         pool_excess,
                         pool_square,
                         pool_variance,
                         pairs,
                         scatter,
                         of_carrier,
                         full,
                         full_total,
                         steps,
                         conserved);
    PYBIND11_NUMPY_DTYPE(track_totals,
                         start,
                         stop,
                         late,
                         early,
                         estimates,
                         cells,
                         lowest,
                         highest,
                         sightings,
                         energy,
                         first,
                         last,
                         centre,
                         width,
                         peak,
                         steady_power,
                         bursty_power,
                         time,
                         ended,
                         real,
                         swept);
    module.attr("TRACK") = py::dtype::of<track_totals>();
    module.attr("REAL_NATS") = real_nats;
    py::class_<tracker>(module, "Tracker")
        .def(py::init<bytes, double>())
        .def("push", &push)
        .def("flush", &tracker::flush)
        .def("copy", [](const tracker& self) { return self; })
        .def("take_ended", [](tracker& self) { return as_array(self.take_ended()); })
        .def("open", [](const tracker& self) { return as_array(self.open()); });
}
