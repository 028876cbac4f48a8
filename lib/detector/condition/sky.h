#pragma once

// The `sky` switch: divides out change that is smooth in both time and frequency, such as
// a galaxy that drifts through the beam, or a bandpass that tilts as it warms. It matters
// only for averaged spectra, whose noise is smaller than that.
//
// Method: smooth_change.h, on about 32 spectra at a time. Each fit starts where the last
// one ended, so the quiet level can follow it too.
// False alarms: none, as it flags nothing. Noise alone is left as it is.

#include "batch.h"
#include "constants.h"
#include "smooth_change.h"

namespace gr::gsk::detector {

class sky : stage
{
public:
    using stage::stage;

    /// Returns whether it has put corrected values into the batch. `scatter` is a rough
    /// guess at that of a cell, which spares the work on single spectra.
    bool correct(batch& spectra, float scatter)
    {
        if (!d_active && scatter * scatter * min_sifted_shape > 1)
            return false;
        const size_t rows = spectra.rows();
        const size_t fits = std::max<size_t>(1, (rows + sky_rows / 2) / sky_rows);
        d_corrected.resize(rows * channels);
        spectra.received.visit(
            [&](auto* in) { std::copy_n(in, rows * channels, &d_corrected[0]); });
        for (size_t piece = 0; piece < fits; piece++) {
            const size_t known = d_times.size();
            for (size_t row = piece * rows / fits; row < (piece + 1) * rows / fits;
                 row++, d_clock++)
                if (spectra.blanked[row] == 0) {
                    d_times.push_back(d_clock);
                    d_rows.push_back(&d_corrected[row * channels]);
                }
            const bool changed = d_times.size() > std::max(known, min_sky_rows - 1) &&
                                 d_change.find(d_rows, d_times);
            d_active = d_active || changed;
            divide(known, changed);
        }
        if (d_active)
            spectra.replace({ nullptr, d_corrected.data(), rows, channels });
        return d_active;
    }

    /// The next `rows` spectra are the last ones over again.
    void rewind(size_t rows)
    {
        d_times.clear();
        d_rows.clear();
        d_repeated_until = d_clock + rows;
        d_overshoot.assign(channels, 1);
    }

    /// Takes out of an estimate's `sky` the change that was then followed twice.
    void discount_repeats(doubles& followed) const
    {
        for (size_t c = 0; c < d_overshoot.size(); c++)
            followed[c] /= d_overshoot[c];
    }

    /// Whether the spectra are precise averages, as far as the last fit could tell.
    bool is_precise() const { return d_change.is_precise(); }

private:
    /// Corrects the rows after the `known` ones, and keeps the last few for the next fit.
    void divide(size_t known, bool changed)
    {
        const size_t n = d_times.size(), first_kept = n - std::min(n, sky_context);
        for (size_t t = first_kept; t < n; t++)
            std::copy_n(d_rows[t], channels, d_next_context[t - first_kept]);
        for (size_t t = known; t < n && d_active; t++) {
            const bool repeated = d_times[t] < d_repeated_until;
            each(changed && t > 0 ? channels : 0, [=](size_t c) {
                // Padé's exponential.
                const double half =
                    within(d_change[t][c] - d_change[t - 1][c], -1.0F, 1.0F) / 2;
                const double even = 1 + half * half / 3;
                const double factor = (even + half) / (even - half);
                d_sky[c] = within(d_sky[c] * factor, 1 / max_ratio, max_ratio);
                if (repeated)
                    d_overshoot[c] *= factor;
            });
            each(channels, [=, row = d_rows[t]](size_t c) { row[c] /= d_sky[c]; });
        }
        std::swap(d_context, d_next_context);
        d_times.erase(d_times.begin(), d_times.begin() + first_kept);
        d_rows.clear();
        for (size_t t = 0; t < d_times.size(); t++)
            d_rows.push_back(d_context[t]);
    }

    smooth_change d_change{ chosen };
    bool d_active = false;                // Whether any change has been found.
    doubles d_sky = doubles(channels, 1); // All of it, up to the last spectrum.
    doubles d_corrected;
    // The spectra being fitted, and their numbers. The first are from the fit before.
    std::vector<double*> d_rows;
    doubles d_times;
    double d_clock = 0, d_repeated_until = 0;
    doubles d_overshoot;
    table<double> d_context{ sky_context, channels }, d_next_context = d_context;
};

} // namespace gr::gsk::detector
