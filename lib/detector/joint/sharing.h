#pragma once

// How many of the inputs are independent. A bright source, or a common amplifier, gives
// them the same noise, and their mean then scatters more than its law allows.
//
// Method: the correlation of power between inputs, over the parts of an estimate. Each
// estimate counts alike, so a burst that all inputs see moves it little.
// Formula: let u be an input's part powers, less their mean, scaled to a length of 1.
// Over L inputs, the mean correlation of a pair is r = (|Σu|² / L - 1) / (L - 1), and
//     L / (1 + (L - 1)·r)
// of them are independent. That is exact for power. SK and the scores are correlated by
// only r², so for them it is on the safe side. r is the greater of the channel's own over
// many estimates, which a bright line raises, and of the band's in this one estimate.

#include "constants.h"
#include "detector/estimate.h"

#include <cfloat>
#include <numeric>

namespace gr::gsk::detector {

class sharing : stage
{
public:
    using stage::stage;

    /// Takes an estimate of each live input, and writes `band_sharing` of the joint one.
    void observe(const estimates& live, estimate& joint)
    {
        joint.band_sharing = 0;
        const auto has_spectra = [](float kept) { return kept > 0; };
        const float inputs = live.size();
        const float freedom =
            std::count_if(joint.part_kept.begin(), joint.part_kept.end(), has_spectra) -
            1;
        if (inputs < 2 || freedom < 1)
            return;
        d_sums.fill(0);
        zero(d_lengths);
        for (const estimate* e : live)
            add(*e, joint);
        zero(d_now);
        for (size_t part = 0; part < parts; part++)
            each(channels,
                 [=, sum = d_sums[part]](size_t c) { d_now[c] += sum[c] * sum[c]; });
        d_freedom = std::min(d_freedom + freedom, sharing_freedom);
        each(channels, [=, weight = freedom / d_freedom](size_t c) {
            d_now[c] = (d_now[c] - d_lengths[c]) / (inputs * (inputs - 1));
            d_own[c] += weight * (d_now[c] - d_own[c]);
        });
        // Of r, with one degree of freedom.
        d_scatter = std::sqrt(2 / (inputs * (inputs - 1)));
        const float independent = channels / joint.noise.coupling;
        joint.band_sharing =
            of_band() - sharing_sigmas * d_scatter / std::sqrt(freedom * independent);
    }

    /// Writes `trust`.
    void apply(estimate& joint) const
    {
        const float margin =
            d_freedom > 0 ? sharing_sigmas * d_scatter / std::sqrt(d_freedom) : 0;
        const float least = std::max(joint.band_sharing, 0.0F), lift = 0.5F / (parts - 1);
        each(channels, [=, &joint, others = joint.inputs - 1.0F](size_t c) {
            const float seen = within(d_own[c] - margin, least, 1.0F);
            // A correlation of few parts comes out low (Olkin and Pratt 1958).
            const float r = smaller(seen * (1 + (1 - seen * seen) * lift), 1.0F);
            joint.trust[c] = 1 / (1 + others * r);
        });
    }

    /// Whether it costs most of the band a notable share of its inputs.
    bool is_notable(const estimate& joint)
    {
        if (d_freedom < min_sharing_freedom || joint.inputs < 2)
            return false;
        d_list.clear();
        for (size_t c = 0; c < channels; c += sampling_step(channels, centre_channels))
            d_list.push_back(d_own[c]);
        const float independent = std::max(d_list.size() / joint.noise.coupling, 1.0F);
        const float margin =
            notable_sharing_sigmas * d_scatter / std::sqrt(d_freedom * independent);
        return (quantile(d_list, 0.5) - margin) * (joint.inputs - 1) > notable_sharing;
    }

private:
    void add(const estimate& e, const estimate& joint)
    {
        zero(d_now);
        for (size_t part = 0; part < parts; part++)
            each(channels,
                 [=, power = e.part_power[part], kept = joint.part_kept[part]](size_t c) {
                     d_now[c] += kept * (power[c] - 1) * (power[c] - 1);
                 });
        each(channels, [=, spread = e.moments[moment::spread]](size_t c) {
            const bool known =
                both(spread[c] > 0, both(d_now[c] > 0, d_now[c] < FLT_MAX));
            d_lengths[c] += known ? 1.0F : 0.0F;
            d_now[c] = known ? 1 / std::sqrt(d_now[c]) : 0;
        });
        for (size_t part = 0; part < parts; part++)
            each(channels,
                 [=, power = e.part_power[part], root = std::sqrt(joint.part_kept[part])](
                     size_t c) {
                     d_sums[part][c] +=
                         d_now[c] > 0 ? root * (power[c] - 1) * d_now[c] : 0;
                 });
    }

    /// The median over groups of channels, which interference in a few does not move.
    float of_band()
    {
        const size_t groups =
            std::max<size_t>(1, std::min(channels / band_groups, band_groups));
        d_list.clear();
        for (size_t group = 0; group < groups; group++) {
            const auto first = d_now.begin() + group * channels / groups;
            const auto end = d_now.begin() + (group + 1) * channels / groups;
            d_list.push_back(std::accumulate(first, end, 0.0F) / (end - first));
        }
        return quantile(d_list, 0.5);
    }

    table<float> d_sums{ parts, channels }; // Σu
    floats d_lengths = floats(channels);    // Σ|u|²
    floats d_now = d_lengths, d_own = d_lengths, d_list;
    float d_freedom = 0; // The degrees behind d_own.
    float d_scatter = 0;
};

} // namespace gr::gsk::detector
