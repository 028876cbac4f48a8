#pragma once

// What the blanked spectra held. A very strong source lifts the whole band, and is
// blanked as an impulse before any test can see it. Here it gets its flag, at its own
// frequency.
//
// Formula: b is the mean of a channel's blanked spectra over its noise. The channel is
// flagged if b is 20 times the band's median, and within 20 dB of the highest b.
// False alarms: 2⁻²⁰ of the channels of an estimate that has an impulse.

#include "constants.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

class blanked_spectra : stage
{
public:
    using stage::stage;

    /// Writes `impulse`, and adds to `flags` and `reasons`.
    void examine(estimate& e)
    {
        e.impulse = 0;
        const double came = M - e.lost, blanked = came - e.kept;
        if (blanked == 0)
            return;
        d_list.clear();
        for (size_t c = 0; c < channels; c++) {
            const double noise =
                mostly_blanked(chosen, e) ? e.level[c] : larger(e.power[c], e.level[c]);
            d_over_noise[c] = (e.raw[c] * came - e.power[c] * e.kept) / (blanked * noise);
            if (std::isfinite(d_over_noise[c]))
                d_list.push_back(d_over_noise[c]);
        }
        if (d_list.empty())
            return;
        const double over_band = source_over_band * std::max(quantile(d_list, 0.5), 1.0);
        const double least = std::max(over_band, quantile(d_list, 1) / source_range);
        for (size_t c = 0; c < channels; c++)
            if (d_over_noise[c] > least) {
                e.flags[c] |= kernel::flag_power;
                e.reasons[c] |= reason::blanked;
            }
        double mean = 0;
        for (const double ratio : d_list)
            mean += std::min(ratio, over_band) / d_list.size();
        const float noise = std::sqrt(e.noise.coupling / (d_list.size() * e.noise.shape));
        if (mean > gamma_limit(clear_impulse_sigmas, noise))
            e.impulse = 10 * std::log10(mean);
    }

private:
    doubles d_over_noise = doubles(channels), d_list;
};

} // namespace gr::gsk::detector
