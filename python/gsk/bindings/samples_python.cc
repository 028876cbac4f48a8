// Private: the kernels that need GNU Radio's FFT, on NumPy arrays of samples.

#include "arguments.h"
#include "blocks/gr_transform.h"
#include "blocks/spectrum_maker.h"
#include "kernel/extremes.h"
#include "kernel/phase_products.h"
#include "kernel/subtraction.h"

#include <pybind11/numpy.h>

#include <optional>

namespace gr::gsk::bindings {
namespace {

size_t frames_in(const py::array& samples, const fft_choice& choice)
{
    const size_t frame_bytes = choice.window.size() * choice.format.bytes();
    if ((samples.flags() & py::array::c_style) == 0 ||
        samples.nbytes() % frame_bytes != 0) {
        throw py::value_error("samples must be whole frames, side by side in memory");
    }
    return samples.nbytes() / frame_bytes;
}

class powers
{
public:
    powers(const fft_choice& choice, uint64_t N)
        : d_choice(choice), d_maker(choice, 1, N), d_N(N)
    {
    }

    /// Returns the power spectra, which the next call overwrites; the phase products of
    /// the estimates of M spectra that they complete, or none if M is 0; and the least
    /// and the greatest number among the samples. M may change only after a restart.
    py::tuple push(const py::array& samples, size_t M)
    {
        const size_t frames = frames_in(samples, d_choice);
        const size_t channels = d_maker.channels();
        if (const size_t most = (frames + d_N - 1) / d_N;
            static_cast<size_t>(d_rows.size()) < most * channels) {
            d_rows = py::array_t<float>({ most, channels });
        }
        // Each piece stays in the cache, from the samples to the phase products.
        const size_t step = std::max<size_t>(
            d_choice.frames_a_handoff() / (d_choice.threads > 1 ? 1 : 8), 1);
        if (M > 0 && !d_phases) {
            d_phases.emplace(channels, M * d_N);
            d_bins.resize(step * channels);
        }
        std::vector<float> sums;
        kernel::extremes range;
        size_t count = 0;
        {
            const py::gil_scoped_release unlocked;
            const size_t numbers =
                d_choice.window.size() * (d_choice.format.real ? 1 : 2);
            for (size_t done = 0; done < frames; done += step) {
                const size_t piece = std::min(step, frames - done);
                d_choice.format.visit(samples.data(), [&](auto* first) {
                    first += done * numbers;
                    range.add(d_simd, first, piece * numbers);
                    count +=
                        d_maker.write_powers(first,
                                             piece,
                                             d_rows.mutable_data() + count * channels,
                                             d_phases ? d_bins.data() : nullptr);
                });
                if (d_phases) {
                    d_phases->add(d_bins.data(), piece, sums);
                }
            }
        }
        return py::make_tuple(d_rows[py::slice(0, count, 1)],
                              py::array_t<float>(sums.size(), sums.data()),
                              range.least,
                              range.greatest);
    }

    void restart()
    {
        d_maker.restart();
        d_phases.reset();
    }

private:
    fft_choice d_choice;
    spectrum_maker d_maker;
    uint64_t d_N;
    const kernel::simd& d_simd = kernel::best_simd();
    py::array_t<float> d_rows;
    std::optional<kernel::phase_products> d_phases;
    kernel::aligned_vector<kernel::complex> d_bins;
};

class subtractor
{
public:
    explicit subtractor(const fft_choice& choice)
        : d_choice(choice),
          d_kernel(choice.window.size(),
                   choice.format,
                   std::make_unique<gr_transform<gr_complex>>(choice.window.size()))
    {
    }

    py::array clean(const py::array& samples,
                    const py::array_t<uint8_t, py::array::c_style>& mask)
    {
        const size_t frames = frames_in(samples, d_choice);
        if (frames < 3 ||
            static_cast<size_t>(mask.size()) != frames * d_choice.channels()) {
            throw py::value_error(
                "there must be three frames or more, each with its mask");
        }
        py::array out(samples.dtype(),
                      std::vector{ samples.size() / frames * (frames - 2) });
        {
            const py::gil_scoped_release unlocked;
            d_kernel.clean(samples.data(), mask.data(), frames, out.mutable_data());
        }
        return out;
    }

private:
    fft_choice d_choice;
    kernel::subtraction d_kernel;
};

} // namespace

void bind_samples(py::module& module)
{
    py::class_<fft_choice> choice(module, "_FFTChoice");
    const auto make = [](int64_t size,
                         const std::vector<float>& window,
                         const std::string& type,
                         int64_t threads) {
        return fft_choice(size, window, type, threads);
    };
    def_init(choice, +make, "fft_size"_a, "window"_a, "sample_type"_a, "nthreads"_a);
    choice
        .def_property_readonly("size",
                               [](const fft_choice& self) { return self.window.size(); })
        .def_property_readonly("real",
                               [](const fft_choice& self) { return self.format.real; })
        .def_property_readonly("channels", &fft_choice::channels)
        .def_readonly("threads", &fft_choice::threads);
    py::class_<powers>(module, "_Powers")
        .def(py::init<const fft_choice&, uint64_t>())
        .def("push", &powers::push)
        .def("restart", &powers::restart);
    py::class_<subtractor>(module, "_Subtractor")
        .def(py::init<const fft_choice&>())
        .def("clean", &subtractor::clean);
}

} // namespace gr::gsk::bindings
