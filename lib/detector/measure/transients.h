#pragma once

// With keep = transients: finds the cells that a pulse or a burst of the sky may have
// raised, so that the tests pass over them.
//
// Method: as in IQRM (Morello, Rajwade and Stappers 2022), a channel is suspect only if
// it differs from those around it. Each has a peak: its highest part, over its quiet
// level. Formula: a channel is spared if, among the 17 around it,
//     the median peak, or the median SK, is over what noise gives,
//     its own peak is within the scatter of a noise-like pulse about that median, and
//     the median channel scatters within its parts as noise does, and not as a carrier.
// A slow dispersed pulse crosses few channels in one estimate, so the peaks of the
// estimates before and after count too. A channel whose level already holds a source is
// never spared. False alarms: none, as it only takes flags away.

#include "constants.h"
#include "quiet_level.h"

namespace gr::gsk::detector {

class transients : stage
{
public:
    using stage::stage;

    /// Writes `spared` of the first estimate, and takes those cells out of `rise` and
    /// `unexplained`.
    void spare(const estimates& ahead)
    {
        estimate& e = *ahead[0];
        const profile own = profile_of(e, e.level);
        profile all = own;
        for (const profile& other :
             { d_before, ahead.size() > 1 ? profile_of(*ahead[1], e.level) : own })
            for (size_t c = 0; c < other.peak.size(); c++)
                if (other.peak[c] > all.peak[c]) {
                    all.peak[c] = other.peak[c];
                    all.scatter[c] = other.scatter[c];
                }
        zero(e.spared);
        spare(e, own, own, parts);
        spare(e, own, all, 3 * parts);
        d_before = own;
    }

private:
    struct profile {
        floats peak;
        floats scatter; ///< The mean square of the cells over that of the parts.
    };

    profile profile_of(const estimate& e, const doubles& level) const
    {
        profile found{ floats(channels), floats(channels) };
        for (size_t part = 0; part < parts; part++)
            each(channels,
                 [&, power = e.part_power[part], share = e.part_kept[part] / e.kept](
                     size_t c) {
                     found.peak[c] = larger(power[c], found.peak[c]);
                     found.scatter[c] += share * power[c] * power[c];
                 });
        for (size_t c = 0; c < channels; c++) {
            const bool known = e.sk[c] >= 0 && level[c] > 0;
            found.peak[c] =
                known ? std::min(found.peak[c] * e.power[c] / level[c], max_ratio) : 0;
            found.scatter[c] =
                known ? (1 + e.moments[moment::spread][c]) / found.scatter[c] : 1;
        }
        return found;
    }

    /// `around` has the highest of so many parts.
    void spare(estimate& e, const profile& own, const profile& around, size_t count) const
    {
        const size_t width = std::min(2 * median_reach + 1, channels);
        const floats peak = running_median(chosen, around.peak, width);
        const floats scatter = running_median(chosen, around.scatter, width);
        floats sk(channels);
        each(channels,
             [&, score = e.excess(score::sk, 1)](size_t c) { sk[c] = score(c); });
        sk = running_median(chosen, sk, width);
        const float shape = e.noise.shape, part_shape = shape * M / parts;
        const auto of_noise = [&](double share) {
            return gamma_limit(sigmas_of(1 - std::pow(share, 1.0 / count)),
                               std::sqrt(e.noise.overlap / part_shape));
        };
        const float usual = of_noise(0.5), least = of_noise(raised_share);
        const float most =
            std::max(gamma_limit(pulse_sigmas, 1 / std::sqrt(shape)), min_pulse_range);
        // Midway between a carrier's 1 and what noise gives, if they can be told apart.
        const float of_parts = (1 + 1 / shape) / (1 + 1 / part_shape);
        const float noise_like = of_parts > 1 + min_rise ? (1 + of_parts) / 2 : 0;
        for (size_t c = 0; c < channels; c++)
            if ((peak[c] > least || sk[c] > raised_score) &&
                own.peak[c] - usual < most * (std::max(peak[c], least) - usual) &&
                scatter[c] > noise_like && e.over_floor[c] < at_floor) {
                e.spared[c] = 1;
                e.stepped[c] = 0;
                e.rise[c] = e.unexplained[c] = 0;
            }
    }

    profile d_before;
};

} // namespace gr::gsk::detector
