#pragma once

#include <cstddef>
#include <vector>

namespace gr::gsk::detector {

/// Consecutive power spectra in someone else's memory. One of the pointers is set. Equal
/// values give equal results in either type.
struct spectra {
    template <typename Use>
    auto visit(Use use) const
    {
        return doubles != nullptr ? use(doubles) : use(floats);
    }

    spectra slice(size_t first, size_t count) const
    {
        const size_t cell = first * channels;
        return doubles != nullptr ? spectra{ nullptr, doubles + cell, count, channels }
                                  : spectra{ floats + cell, nullptr, count, channels };
    }

    const float* floats = nullptr;
    const double* doubles = nullptr;
    size_t rows = 0;
    size_t channels = 0;
};

/// Gathers spectra. It only points at them for as long as it can: until they stop being
/// adjacent, or `keep` is called because their memory is about to change.
class held_spectra
{
public:
    const spectra& view() const { return d_view; }
    bool is_copy() const { return !d_floats.empty() || !d_doubles.empty(); }

    void append(const spectra& more)
    {
        if (more.rows == 0)
            return;
        const spectra next = d_view.slice(d_view.rows, 0);
        if (d_view.rows == 0) {
            d_view = more;
        } else if (!is_copy() && next.floats == more.floats &&
                   next.doubles == more.doubles) {
            d_view.rows += more.rows;
        } else {
            keep();
            copy(more);
        }
    }

    void keep()
    {
        if (d_view.rows > 0 && !is_copy())
            copy(d_view);
    }

    void clear()
    {
        d_view = {};
        d_floats.clear();
        d_doubles.clear();
    }

private:
    void copy(spectra more)
    {
        const size_t cells = more.rows * more.channels;
        if (more.doubles == nullptr && d_doubles.empty()) {
            d_floats.insert(d_floats.end(), more.floats, more.floats + cells);
            d_view = { d_floats.data(), nullptr, d_floats.size(), more.channels };
        } else {
            d_doubles.insert(d_doubles.end(), d_floats.begin(), d_floats.end());
            d_floats.clear();
            more.visit(
                [&](auto* in) { d_doubles.insert(d_doubles.end(), in, in + cells); });
            d_view = { nullptr, d_doubles.data(), d_doubles.size(), more.channels };
        }
        d_view.rows /= more.channels;
    }

    spectra d_view;
    std::vector<float> d_floats;
    std::vector<double> d_doubles;
};

} // namespace gr::gsk::detector
