#pragma once

#include "constants.h"
#include "detector/estimate.h"
#include "detector/medians.h"

namespace gr::gsk::detector {

/// Finds carriers that come on in averaged spectra, and lift a channel by less than
/// min_rise. So small a rise is drift, unless it is narrow and comes as a step:
/// within one estimate, with the next two level. It counts until the channel falls again.
class narrow_steps : stage
{
public:
    using stage::stage;

    /// `quiet(c)` gives a channel's level at the first estimate, and whether the one
    /// before was above that. `followed` is the change of the sky that the level has just
    /// taken up.
    template <typename Quiet>
    void find(const estimates& ahead, const doubles& followed, Quiet quiet)
    {
        const float shape = ahead[0]->noise.shape;
        if (!std::exchange(d_started, true) || shape < min_sky_shape ||
            channels <= 2 * median_reach) {
            zero(raised);
            return;
        }
        std::array<floats, 3> rises;
        for (size_t i = 0; i < rises.size(); i++)
            rises[i] = i < ahead.size()
                           ? narrow_rise(*ahead[0], *ahead[i], followed, quiet)
                           : floats(channels);
        const float noise = std::sqrt(2 / (M * shape));
        const float least = step_sigmas / std::sqrt(shape) + level_sigmas * noise;
        for (size_t c = 0; c < channels; c++) {
            const float own = rises[0][c], next = rises[1][c], last = rises[2][c];
            const bool level =
                std::abs(last - next) < max_step_slope * next - step_noise_sigmas * noise;
            const bool starts = !quiet(c).second && own > step_noise_sigmas * noise &&
                                std::min(next, last) > least && level;
            raised[c] = starts || (raised[c] != 0 && own > least / 2) ? 1 : 0;
        }
    }

    bytes raised = bytes(channels);

private:
    /// How far each channel has risen by a later estimate, beyond the channels around it:
    /// the lesser of that with the sky allowed for and without, since either can mislead.
    template <typename Quiet>
    floats narrow_rise(const estimate& now,
                       const estimate& later,
                       const doubles& followed,
                       Quiet quiet) const
    {
        floats without(channels), with(channels);
        for (size_t c = 0; c < channels; c++) {
            const double ratio = later.power[c] / quiet(c).first,
                         sky = now.sky[c] / later.sky[c];
            const bool known = std::isnormal(ratio * sky);
            without[c] = known ? ratio * followed[c] : 1;
            with[c] = known ? ratio * sky : 1;
        }
        const floats around_without =
            running_median(chosen, without, 2 * median_reach + 1);
        const floats around_with = running_median(chosen, with, 2 * median_reach + 1);
        each(channels, [&](size_t c) {
            with[c] =
                smaller(with[c] / around_with[c], without[c] / around_without[c]) - 1;
        });
        return with;
    }

    bool d_started = false; // The first levels are only a guess.
};

} // namespace gr::gsk::detector
