#pragma once

// The mask of single spectra, which is finer than the flags.
//
// It covers the blanked spectra and the flagged channels, and then gives back what a
// source left alone: the parts outside a burst, or the spectra between bright pulses.
// Adjacent flagged channels are likely to share one source, so their sum, weighted by
// their excess, says when it was on. Nothing is given back unless its mean is that of
// noise.

#include "detector/estimate.h"

namespace gr::gsk::detector {

class masker
{
public:
    explicit masker(const setup& chosen) : d_setup(chosen) {}

    /// Writes M rows with a byte for each channel: 1 where a cell should not be used.
    void write(const estimate& e, uint8_t* mask);

private:
    struct tally;

    void read(const estimate& e, size_t first, size_t end);
    float dot(const float* a, const float* b) const;
    double sum_channels(const estimate& e, size_t count);
    bool find_off_spectra(const estimate& e, size_t count);
    const float*
    usable_spectra(const estimate& e, size_t c, const float* excess, bool timed);

    const setup& d_setup;
    values<uint8_t> d_flagged;
    // A value for each spectrum, then zeros to fill the last vector.
    table<float> d_excess; // For each channel of a span, in units of its noise.
    values<float> d_series;
    values<float> d_kept, d_off, d_unmarked; // 1 or 0
};

/// So few spectra were kept that they cannot be trusted either.
inline bool mostly_blanked(const setup& chosen, const estimate& e)
{
    return e.kept < tuning::least_kept_share * chosen.M;
}

} // namespace gr::gsk::detector
