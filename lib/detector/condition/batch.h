#pragma once

#include "detector/setup.h"
#include "detector/spectra.h"
#include "detector/table.h"

namespace gr::gsk::detector {

/// The spectra that are conditioned together: a few whole estimates if M is small, else
/// one or a share of one. Each channel has a `scale` that gives it a mean of 1, so that
/// all count alike in the level of the band, and float will do whatever the input's
/// range.
class batch
{
public:
    explicit batch(const setup& chosen);

    /// The input must last until the next call.
    void load(const spectra& power);
    /// Scales afresh, by the mean of the spectra that are not blanked.
    void rescale();

    size_t rows() const { return input.rows; }
    /// Finite, and the input itself if that will do.
    const float* row(size_t index) const { return d_cells + index * input.channels; }

    spectra input;
    spectra upcoming; ///< The next input, if it is known, to be fetched into the cache.
    values<float> scale; ///< Multiplies a row.
    values<double> unit; ///< The power that 1 stands for; 0 in a channel of only zeros.
    /// 1 where power was NaN, infinite or negative. It has no rows if there is none.
    table<uint8_t> invalid;
    bool has_negative = false;
    std::vector<uint8_t> blanked; ///< For each spectrum, from impulse.h.
    std::vector<float> gain;      ///< For each spectrum, from gain.h.

private:
    bool find_unit();
    void repair();
    void find_cells();

    const setup& d_setup;
    spectra d_usable; // The input, or its repair.
    std::vector<double> d_repaired;
    values<double> d_weight;
    values<float> d_faults, d_converted;
    const float* d_cells = nullptr;
};

} // namespace gr::gsk::detector
