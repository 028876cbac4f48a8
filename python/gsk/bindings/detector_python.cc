// Private: the Detector's core, on NumPy arrays. Needs nothing of GNU Radio.

#include "detector/decide/bright.h"
#include "detector/detector.h"
#include "detector/run_search.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;

namespace gr::gsk::detector {
namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style>;

/// Calls a detect.noise.JointNoise, whose results have the fields of noise_model.h by
/// name.
struct python_calibrator : calibrator {
    explicit python_calibrator(py::object from) : noise(std::move(from)) {}

#define GSK_READ(name) found.name = result.attr(#name).cast<decltype(found.name)>()
    noise_model learn(size_t input, const period_summary& period) override
    {
        const py::gil_scoped_acquire locked;
        const auto rows = [count = period.kept.size()](const auto& list) {
            return py::array({ count, list.size() / count }, list.data());
        };
        const py::object result = of(input).attr("learn")(rows(period.kept),
                                                          rows(period.power),
                                                          rows(period.spread),
                                                          rows(period.third),
                                                          period.neighbour,
                                                          period.serial);
        noise_model found;
        GSK_READ(d), GSK_READ(shape), GSK_READ(coupling), GSK_READ(overlap);
        GSK_READ(first_range), GSK_READ(range);
        GSK_READ(max_sk_offset), GSK_READ(max_sk_scatter);
        return found;
    }

    noise_law law(size_t input, size_t kind, size_t kept) override
    {
        const py::gil_scoped_acquire locked;
        const py::object result = of(input).attr("law")(kind, kept);
        noise_law found;
        GSK_READ(lower), GSK_READ(upper), GSK_READ(quantiles);
        GSK_READ(log_mean), GSK_READ(log_deviation);
        return found;
    }

    sk_limits joint_limits(double d, size_t kept, size_t inputs) override
    {
        const py::gil_scoped_acquire locked;
        return noise.attr("limits")(d, kept, inputs).cast<sk_limits>();
    }

    void notice(symptom seen, size_t input) override
    {
        const py::gil_scoped_acquire locked;
        (input == every_input ? noise : of(input)).attr("symptoms").attr("notice")(seen);
    }

    py::object of(size_t input) const { return noise.attr("inputs")[py::int_(input)]; }

    py::object noise;
};

/// Fills the arrays of a detect.Estimates.
class array_receiver : public receiver
{
public:
    array_receiver(const setup& chosen, size_t count, size_t mask_rows) : d_setup(chosen)
    {
        const size_t channels = chosen.channels;
        d_raw = make<double>("raw", { count, channels });
        d_power = make<double>("power", { count, channels });
        d_sk = make<float>("sk", { count, channels });
        d_flags = make<uint8_t>("flags", { count, channels });
        d_reasons = make<uint8_t>("reasons", { count, channels });
        d_blanked = make<int64_t>("blanked", { count });
        d_impulse = make<float>("impulse", { count });
        d_d = make<double>("d", { count });
        d_lower = make<double>("lower", { count });
        d_upper = make<double>("upper", { count });
        if (chosen.inputs > 1)
            d_input_power =
                make<double>("input_power", { count, chosen.inputs, channels });
        if (chosen.cell_mask) {
            d_mask =
                reinterpret_cast<uint8_t*>(make<bool>("mask", { mask_rows, channels }));
            const size_t rows = (mask_rows + chosen.M - 1) / chosen.M;
            d_clean = make<double>("clean", { rows, channels });
            d_count = make<float>("count", { rows, channels });
            if (chosen.inputs > 1)
                d_input_clean =
                    make<double>("input_clean", { rows, chosen.inputs, channels });
        }
    }

    void take(const estimate& e) override
    {
        d_raw = std::copy(e.raw.begin(), e.raw.end(), d_raw);
        d_power = std::copy(e.power.begin(), e.power.end(), d_power);
        d_sk = std::copy(e.sk.begin(), e.sk.end(), d_sk);
        d_flags = std::copy(e.flags.begin(), e.flags.end(), d_flags);
        d_reasons = std::copy(e.reasons.begin(), e.reasons.end(), d_reasons);
        *d_blanked++ = d_setup.M - e.kept;
        *d_impulse++ = e.impulse;
        *d_d++ = e.noise.d;
        *d_lower++ = e.laws[0].lower;
        *d_upper++ = e.laws[0].upper;
        append(e.input_power, d_input_power);
    }

    uint8_t* mask_rows(size_t count) override
    {
        return std::exchange(d_mask, d_mask + count * d_setup.channels);
    }

    void take_clean(const clean_part& part) override
    {
        d_clean = std::copy(part.mean.begin(), part.mean.end(), d_clean);
        d_count = std::copy(part.count.begin(), part.count.end(), d_count);
        append(part.input_mean, d_input_clean);
    }

    py::dict arrays;

private:
    void append(const table<double>& rows, double*& to) const
    {
        for (size_t row = 0; row < rows.rows(); row++)
            to = std::copy_n(rows[row], d_setup.channels, to);
    }

    template <typename T>
    T* make(const char* name, const std::vector<size_t>& shape)
    {
        array<T> made(shape);
        arrays[name] = made;
        return made.mutable_data();
    }

    const setup& d_setup;
    double *d_raw, *d_power, *d_d, *d_lower, *d_upper;
    float *d_sk, *d_impulse;
    uint8_t *d_flags, *d_reasons;
    uint8_t* d_mask = nullptr;
    double *d_clean = nullptr, *d_input_power = nullptr, *d_input_clean = nullptr;
    float* d_count = nullptr;
    int64_t* d_blanked;
};

struct core {
    core(const setup& chosen, py::object noise)
        : python(std::move(noise)), stages(chosen, python)
    {
    }

    /// Takes an array of float or of double for each input.
    py::dict push(const std::vector<py::array>& power, bool last)
    {
        const setup& chosen = stages.settings();
        std::vector<spectra> rows;
        for (const py::array& one : power) {
            if (one.ndim() != 2 || static_cast<size_t>(one.shape(1)) != chosen.channels ||
                one.shape(0) != power[0].shape(0))
                throw py::value_error(
                    "power must be (time, channel), alike for each input");
            spectra& own = rows.emplace_back(spectra{
                nullptr, nullptr, static_cast<size_t>(one.shape(0)), chosen.channels });
            if (py::isinstance<array<float>>(one))
                own.floats = static_cast<const float*>(one.data());
            else if (py::isinstance<array<double>>(one))
                own.doubles = static_cast<const double*>(one.data());
            else
                throw py::type_error("power must be contiguous float32 or float64");
        }
        if (rows.size() != chosen.inputs)
            throw py::value_error("there must be power for each input");
        // A push that failed may have left pointers into its array.
        if (std::exchange(closed, true)) {
            throw py::value_error("this stretch has ended");
        }
        const auto [count, mask_rows] = stages.yield_of(rows[0].rows, last);
        array_receiver out(stages.settings(), count, mask_rows);
        {
            const py::gil_scoped_release unlocked;
            stages.push(rows, last, out);
        }
        closed = last;
        return out.arrays;
    }

    /// Both are (estimate, input, channel).
    py::dict push_sums(const array<double>& s1, const array<double>& s2)
    {
        const setup& chosen = stages.settings();
        const size_t each = chosen.inputs * chosen.channels, count = s1.size() / each;
        if (!chosen.plain || chosen.cell_mask || s2.size() != s1.size())
            throw py::value_error(
                "sums must be alike, and have a plain test with no mask");
        array_receiver out(chosen, count, 0);
        {
            const py::gil_scoped_release unlocked;
            for (size_t index = 0; index < count; index++)
                stages.push_sums(s1.data() + index * each, s2.data() + index * each, out);
        }
        return out.arrays;
    }

    void add_phases(size_t input, const array<float>& sums)
    {
        const size_t each = kernel::phase_products::rows * stages.settings().channels;
        stages.add_phases(input, sums.data(), sums.size() / each);
    }

    /// For complex spectra: notes their phases, and returns their power to be pushed.
    array<float> power_of(size_t input, const array<kernel::complex>& frames)
    {
        const setup& chosen = stages.settings();
        if (frames.ndim() != 2 || static_cast<size_t>(frames.shape(1)) != chosen.channels)
            throw py::value_error("spectra must be (time, channel)");
        array<float> power({ frames.shape(0), frames.shape(1) });
        const py::gil_scoped_release unlocked;
        std::optional<kernel::phase_products>& phases = products[input];
        if (!phases && chosen.uses("spur"))
            phases.emplace(chosen.channels, chosen.M);
        std::vector<float> sums;
        for (py::ssize_t row = 0; row < frames.shape(0); row++, sums.clear()) {
            chosen.simd->power(
                frames.data(row), chosen.channels, power.mutable_data(row));
            if (phases)
                phases->add(frames.data(row), 1, sums);
            stages.add_phases(input, sums.data(), sums.empty() ? 0 : 1);
        }
        return power;
    }

    std::map<size_t, std::optional<kernel::phase_products>> products; // By input.
    python_calibrator python;
    detector stages;
    bool closed = false;
};

/// `kinds` has each channel's place among the distinct values of d, the usual one first.
void set_d(setup& chosen, const std::vector<double>& d, const std::vector<size_t>& kinds)
{
    chosen.channels = kinds.size();
    chosen.kinds = d.size();
    chosen.d = d.at(0);
    for (size_t c = 0; c < kinds.size(); c++) {
        if (c == 0 || kinds[c] != kinds[c - 1])
            chosen.spans.push_back({ c, c, kinds[c] });
        chosen.spans.back().end++;
        chosen.relative_d.push_back(d.at(kinds[c]) / chosen.d);
    }
}

/// The run search by itself, to be held against its reference.
py::array_t<uint8_t> find_runs(const array<float>& evidence, float cost, float hop)
{
    const size_t count = evidence.shape(0), columns = evidence.shape(1);
    table<float> padded(count, columns);
    table<uint8_t> marks(count, columns);
    std::vector<const float*> rows;
    for (size_t row = 0; row < count; row++)
        rows.push_back(std::copy_n(evidence.data(row), columns, padded[row]) - columns);
    if (count > 0)
        run_search(setup(), columns, hop).mark(rows, cost, marks);
    return { { count, columns }, { marks.stride(), size_t{ 1 } }, marks[0] };
}

/// The `bright` test on one pass of a sweep, whose powers have this gamma shape.
array<bool>
bright_in_sweep(const array<double>& power, double shape, double pfa, size_t widest)
{
    setup chosen;
    chosen.channels = power.size();
    chosen.pfa = pfa;
    const doubles levels(power.data(), power.data() + power.size());
    array<bool> bright(power.size());
    bool* marks = bright.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        std::fill_n(marks, levels.size(), false);
        bright_test(chosen).find(
            levels, 1 / std::sqrt(shape), min_over_hops, widest, [=](size_t c, double) {
                marks[c] = true;
            });
    }
    return bright;
}

void bind_constants(py::module_& module)
{
    py::dict switches;
    for (const test_switch& one : test_switches())
        switches[one.name] = one.summary;
    module.attr("TESTS") = switches;
    py::enum_<symptom>(module, "Symptom")
        .value("negative_power", symptom::negative_power)
        .value("overload", symptom::overload)
        .value("band_full", symptom::band_full)
        .value("dead_input", symptom::dead_input)
        .value("shared_noise", symptom::shared_noise);
    py::enum_<keeping>(module, "Keep")
        .value("lines", keeping::lines)
        .value("transients", keeping::transients)
        .value("nothing", keeping::nothing);
    module.attr("REASONS") = py::dict("SPUR"_a = +reason::spur,
                                      "SPUR_BEFORE"_a = +reason::spur_before,
                                      "BRIGHT"_a = +reason::bright,
                                      "BLANKED"_a = +reason::blanked);
    py::enum_<user_override>(module, "Override")
        .value("none", user_override::none)
        .value("never_flag", user_override::never_flag)
        .value("always_flag", user_override::always_flag);

    using namespace kernel;
#define GSK_SHOW(name) module.attr(#name) = name
    // clang-format off
    GSK_SHOW(flag_low); GSK_SHOW(flag_high); GSK_SHOW(flag_undefined); GSK_SHOW(flag_pooled);
    GSK_SHOW(flag_cycle); GSK_SHOW(flag_power); GSK_SHOW(flag_skirt); GSK_SHOW(flag_always);
    GSK_SHOW(sk_share); GSK_SHOW(joint_share); GSK_SHOW(min_band_channels); GSK_SHOW(max_score);
    GSK_SHOW(score_knots); GSK_SHOW(level_sigmas); GSK_SHOW(min_sifted_shape); GSK_SHOW(max_batch);
    // clang-format on
}

} // namespace
} // namespace gr::gsk::detector

PYBIND11_MODULE(_detector, module)
{
    using namespace gr::gsk::detector;
    bind_constants(module);
    py::class_<setup>(module, "Setup")
        .def(py::init())
        .def("set_d", &set_d)
        .def_readwrite("inputs", &setup::inputs)
        .def_readwrite("M", &setup::M)
        .def_readwrite("N", &setup::N)
        .def_readwrite("fit_d", &setup::fit_d)
        .def_readwrite("pfa", &setup::pfa)
        .def_readwrite("tests", &setup::tests)
        .def("forget_spurs", [](setup& self) { self.spurs = setup().spurs; })
        .def_readwrite("keep", &setup::keep)
        .def_readwrite("plain", &setup::plain)
        .def_readwrite("cell_mask", &setup::cell_mask)
        .def_readwrite("hopping", &setup::hopping)
        .def_property_readonly("first_period", &setup::first_period)
        .def_property_readonly("estimates_a_batch", &setup::estimates_a_batch)
        .def_property_readonly("simd", [](const setup& self) { return self.simd->name; });
    py::class_<core>(module, "Core")
        .def(py::init<const setup&, py::object>())
        .def("push", &core::push)
        .def("push_sums", &core::push_sums)
        .def("add_phases", &core::add_phases)
        .def("power_of", &core::power_of)
        .def("set_pfa", [](core& self, double pfa) { self.stages.set_pfa(pfa); })
        .def("set_overrides", [](core& self, const array<uint8_t>& overrides) {
            if (static_cast<size_t>(overrides.size()) != self.stages.settings().channels)
                throw py::value_error("there must be an override for each channel");
            const auto* first = reinterpret_cast<const user_override*>(overrides.data());
            self.stages.set_overrides({ first, first + overrides.size() });
        });
    module.def("own_share", &own_share);
    module.def("bright_in_sweep", &bright_in_sweep);
    module.def("find_runs", &find_runs, "evidence"_a, "cost"_a, "hop"_a = 0);
}
