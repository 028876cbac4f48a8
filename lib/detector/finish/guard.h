#pragma once

// With keep = nothing: widens the mask of single spectra around a source that is keyed.
//
// Keying spreads a signal into sidebands that fall as 1/f². Each is far below the noise,
// but together they hold a tenth of its energy or more. So a masked cell at x times the
// noise takes 4·√x channels on either side with it, and at most 16. A pulse within one
// spectrum is wider still, and takes the whole spectrum if that is at all high. False
// alarms: it widens only what the power test, a run, or a very bright cell has shown.

#include "constants.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

class guard : stage
{
public:
    using stage::stage;

    void widen(const estimate& e, uint8_t* mask)
    {
        if (chosen.keep != keeping::nothing || e.noise.shape > max_keyed_shape)
            return;
        d_keyed.clear();
        for (size_t c = 0; c < channels; c++)
            if ((e.flags[c] & (kernel::flag_high | kernel::flag_power)) != 0 &&
                (e.flags[c] & kernel::flag_low) == 0 && e.reasons[c] == 0)
                d_keyed.push_back(c);
        e.rows.view().visit([&](auto* power) {
            const auto over_noise = [&](size_t row, size_t c) {
                return row < M ? power[row * channels + c] / quiet_power(e, c) : 0;
            };
            for (size_t row = 0; row < M; row++)
                if (e.blanked[row] == 0)
                    widen_row(e, row, over_noise, mask + row * channels);
        });
    }

private:
    template <typename OverNoise>
    void widen_row(const estimate& e, size_t row, OverNoise over_noise, uint8_t* mask)
    {
        d_reaches.clear();
        bool pulse = false;
        for (const size_t c : d_keyed) {
            const bool shown =
                (e.flags[c] & kernel::flag_power) != 0 || e.persistent[c] != 0;
            const double own = mask[c] != 0 ? over_noise(row, c) : 0;
            if (!(own > (shown ? min_keyed : min_lone_keyed)))
                continue;
            d_reaches.emplace_back(
                c, std::min<double>(guard_channels * std::sqrt(own), max_guard));
            pulse = pulse || (own > min_lone_keyed &&
                              std::max(over_noise(row - 1, c), over_noise(row + 1, c)) <
                                  spike_shoulder * own);
        }
        for (const auto& [c, reach] : d_reaches)
            std::fill(mask + c - std::min(c, reach),
                      mask + std::min(c + reach + 1, channels),
                      1);
        double excess = 0, count = 0;
        for (size_t c = 0; pulse && c < channels; c++)
            if (const double own = over_noise(row, c);
                mask[c] == 0 && std::isfinite(own)) {
                excess += own - 1;
                count++;
            }
        if (excess > lifted_sigmas * std::sqrt(count * e.noise.coupling / e.noise.shape))
            std::fill_n(mask, channels, 1);
    }

    std::vector<size_t> d_keyed;
    // A channel, and how far it reaches.
    std::vector<std::pair<size_t, size_t>> d_reaches;
};

} // namespace gr::gsk::detector
