#pragma once

#include "repair.h"

namespace gr::gsk::detector {

/// The spectra that are conditioned together: a few whole estimates if M is small, else
/// one or a share of one. Each channel has a `scale` that gives it a mean of 1, so that
/// all count alike in the level of the band, and float will do whatever the range.
class batch : stage
{
public:
    using stage::stage;

    /// The input must last until the next call.
    void load(const spectra& power)
    {
        input = received = d_usable = power;
        replaced = false;
        blanked.assign(rows(), 0);
        gain.assign(rows(), 1);
        faults.resize(0, 0);
        if (!rescale()) {
            received = d_usable = d_repair.mend(input, faults, blanked);
            rescale();
        }
    }

    /// Scales by the mean of the spectra not blanked. Returns whether they were valid.
    bool rescale()
    {
        d_usable.visit([&](auto* power) { sum_kept(power); });
        // A weight is a float if it can be, and else a double.
        const double kept = std::count(blanked.begin(), blanked.end(), 0);
        each(channels, [=](size_t c) {
            d_faults[c] += unit[c] <= DBL_MAX ? 0.0F : 1.0F;
            const double exact = kept / unit[c];
            const bool known =
                (unit[c] >= DBL_MIN) & (exact >= DBL_MIN) & (exact <= DBL_MAX);
            const bool fits = known & (exact < 1e30) & (exact > 1e-30);
            const float rounded = scale[c] = fits ? exact : 0;
            const double weight = d_weight[c] = fits ? rounded : known ? exact : 0;
            unit[c] = known ? 1 / weight : 0;
        });
        const bool fits = std::equal(d_weight.begin(), d_weight.end(), scale.begin());
        d_cells = fits && d_usable.floats != nullptr ? d_usable.floats : convert(fits);
        return std::all_of(d_faults.begin(), d_faults.end(), std::logical_not());
    }

    /// Puts other values in place of the input's. They must last as long as it does.
    void replace(const spectra& power)
    {
        d_usable = power;
        replaced = true;
        rescale();
    }

    bool saw_negative() const { return d_repair.saw_negative; }
    size_t rows() const { return input.rows; }
    /// Finite, and the input itself if that will do.
    const float* row(size_t index) const { return d_cells + index * channels; }

    spectra input;
    spectra received;      ///< The input, or its repair.
    bool replaced = false; ///< Whether the rows differ from that.
    spectra upcoming; ///< The next input, if it is known, to be fetched into the cache.
    floats scale = floats(channels);  ///< Multiplies a row.
    doubles unit = doubles(channels); ///< The power that 1 then stands for, or 0.
    table<uint8_t> faults; ///< A `fault` for each cell; no rows if there is none.
    bytes blanked;         ///< For each spectrum: 1 from impulse.h, or fault::lost.
    floats gain;           ///< For each spectrum, from gain.h.

private:
    template <typename T>
    void sum_kept(const T* power)
    {
        // Four rows at once spare most of the loads and stores of the sums.
        const T* none = reinterpret_cast<const T*>(d_zeros.data());
        zero(unit, d_faults);
        for (size_t next = 0; next < rows();) {
            std::array<const T*, 4> in{ none, none, none, none };
            for (size_t place = 0; place < in.size() && next < rows(); next++)
                if (blanked[next] == 0)
                    in[place++] = power + next * channels;
            each(channels, [=](size_t c) {
                const T w = in[0][c], x = in[1][c], y = in[2][c], z = in[3][c];
                unit[c] += (double{ w } + x) + (double{ y } + z);
                d_faults[c] += smaller(smaller(w, x), smaller(y, z)) < 0 ? 1.0F : 0.0F;
            });
        }
    }

    /// Weights that no float `fits` are applied here.
    const float* convert(bool fits)
    {
        if (!fits)
            std::fill(scale.begin(), scale.end(), 1);
        d_converted.resize(rows() * channels);
        for (size_t cell = 0; cell < d_converted.size(); cell += channels)
            d_usable.visit([&](auto* in) {
                each(channels, [=](size_t c) {
                    const double weight = d_weight[c], value = in[cell + c];
                    d_converted[cell + c] =
                        smaller<float>(fits ? value : value * weight, FLT_MAX);
                });
            });
        return d_converted.data();
    }

    spectra d_usable; // What was received, or has replaced that.
    repair d_repair{ chosen };
    doubles d_weight = unit, d_zeros = unit;
    floats d_converted, d_faults = scale;
    const float* d_cells = nullptr;
};

} // namespace gr::gsk::detector
