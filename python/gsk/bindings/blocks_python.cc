#include "arguments.h"

#include <gnuradio/gsk/accumulator.h>
#include <gnuradio/gsk/estimator.h>
#include <gnuradio/gsk/integrator.h>
#include <gnuradio/gsk/power_spectra.h>
#include <gnuradio/gsk/spectrometer.h>
#include <gnuradio/gsk/threshold_flag.h>

namespace gr::gsk::bindings {
namespace {

using number = const py::object&;

template <typename Block>
using tuned_class =
    py::class_<Block, tuned_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;
template <typename Block>
using sync_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_tuned_block(py::module& module)
{
    py::class_<tuned_block, gr::block, gr::basic_block, std::shared_ptr<tuned_block>>
        binding(module, "_tuned_block");
    def_setter(binding, "center_freq", &tuned_block::set_center_freq);
    def_setter(binding, "samp_rate", &tuned_block::set_samp_rate);
    def_setter(binding, "settle", &tuned_block::set_settle);
}

/// Binds a constructor whose last arguments say where the receiver is tuned.
template <typename Class, typename... Leading>
void def_tuned_init(Class& binding, const Leading&... leading)
{
    def_init(binding,
             &Class::type::make,
             leading...,
             "samp_rate"_a = 0.0,
             "center_freq"_a = 0.0,
             "settle"_a = 0.0);
}

/// Binds a constructor whose leading arguments are followed by the FFT's.
template <typename Class, typename... Leading>
void def_fft_init(Class& binding, const Leading&... leading)
{
    def_tuned_init(binding,
                   "fft_size"_a,
                   leading...,
                   "N"_a = 1,
                   "window"_a = std::vector<float>(),
                   py::kw_only(),
                   "sample_type"_a = "cf32",
                   "nthreads"_a = 1);
}

template <typename Block>
void bind_accumulator(py::module& module, const char* name, const char* doc)
{
    tuned_class<Block> binding(module, name, doc);
    const int N = std::is_same_v<Block, accumulator_f> ? 0 : 1;
    def_tuned_init(binding, "vlen"_a, "M"_a, "N"_a = N, py::kw_only());
    def_setter(binding, "M", &Block::set_M);
    def_setter(binding, "N", &Block::set_N);
}

void bind_spectrometers(py::module& module)
{
    tuned_class<spectrometer> sums(
        module, "spectrometer", "Samples in; S1 and S2 out, ascending in frequency.");
    def_fft_init(sums, "M"_a);
    def_setter(sums, "M", &spectrometer::set_M);
    def_setter(sums, "N", &spectrometer::set_N);
    tuned_class<power_spectra> powers(
        module, "power_spectra", "Samples in; the mean power of each N spectra out.");
    def_fft_init(powers);
}

void bind_estimator(py::module& module)
{
    sync_class<estimator> binding(
        module, "estimator", "S1 and S2 in; SK and, optionally, power out.");
    def_init(binding,
             &estimator::make,
             "vlen"_a,
             "M"_a,
             "N"_a = 1,
             "d"_a = 1.0,
             py::kw_only(),
             "float32"_a = false);
    def_setter(binding, "M", &estimator::set_M);
    def_setter(binding, "N", &estimator::set_N);
    def_setter(binding, "d", &estimator::set_d);
}

void bind_threshold_flag(py::module& module)
{
    sync_class<threshold_flag> binding(
        module,
        "threshold_flag",
        "SK and, optionally, power in; flags and, optionally, clean power out.");
    def_init(binding,
             &threshold_flag::make,
             "vlen"_a,
             "lower"_a,
             "upper"_a,
             "blank"_a = 0.0,
             py::kw_only(),
             "M"_a = 0,
             "N"_a = 0,
             "d"_a = 0.0);
    binding.def(
        "set_limits",
        [](threshold_flag& block,
           double lower,
           double upper,
           number M,
           number N,
           double d) { block.set_limits(lower, upper, whole("M", M), whole("N", N), d); },
        "lower"_a,
        "upper"_a,
        py::kw_only(),
        "M"_a = 0,
        "N"_a = 0,
        "d"_a = 0.0);
    binding.def(
        "set_edge_limits", &threshold_flag::set_edge_limits, "lower"_a, "upper"_a);
    def_setter(binding, "blank", &threshold_flag::set_blank);
}

void bind_integrator(py::module& module)
{
    tuned_class<integrator> binding(module,
                                    "integrator",
                                    "Power and flags in; the mean of unflagged cells "
                                    "and, optionally, their number out.");
    const auto make = [](int64_t vlen, int64_t count, float blank) {
        auto block = integrator::make(vlen, count);
        block->set_blank(blank);
        return block;
    };
    def_init(binding, +make, "vlen"_a, "count"_a, py::kw_only(), "blank"_a = NAN);
    def_setter(binding, "blank", &integrator::set_blank);
    def_setter(binding, "count", &integrator::set_count);
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_tuned_block(module);
    bind_accumulator<accumulator_c>(
        module, "accumulator_c", "Complex FFT vectors in; S1 and S2 out.");
    bind_accumulator<accumulator_f>(
        module, "accumulator_f", "Power vectors, perhaps averaged, in; S1 and S2 out.");
    bind_spectrometers(module);
    bind_estimator(module);
    bind_threshold_flag(module);
    bind_integrator(module);
}

} // namespace gr::gsk::bindings
