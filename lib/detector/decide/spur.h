#pragma once

// The `spur` test: steady carriers far too weak for SK. It needs complex spectra.
//
// Method: the coherence of each channel from frame to frame, over several memories, of
// which the longest is the whole tuning. It leaves out bursts, and bright sources.
// Formula: over K frames, at lags of 1 and 8,
//     r = mean(X[t]·conj(X[t - lag])),    z² = K·|r|² / mean(|X|²)².
// On noise z² is exponential with a mean of 1. For a carrier |r| is its power, at any
// lag. The edge of a bright line is coherent too, so a large z is a spur only if
//     |r| at lag 8 is near the largest |r| at lag 1 around it: the edge's has died away,
//     or |r| is narrow, and explains the rise and fall of power around it: that holds for
//     a carrier that drifts, and for frames that overlap.
// The channels beside a spur join it for as long as they share its phase.
// False alarms: z² must pass the cost of a run. tests/detect holds that to under a
// tenth of the budget of 2·pfa.

#include "constants.h"
#include "test.h"

namespace gr::gsk::detector {

class spur_test : public test
{
public:
    using test::test;

    void decide(estimate& e, size_t seen) override
    {
        if (e.phases.rows() > 0) {
            gather(e);
            if (d_frames >= spur_step || seen == 1)
                search();
        }
        if (d_memory.reasons.empty())
            return;
        raise(e.reasons, d_memory.reasons.data(), 1);
        for (size_t c = 0; c < channels; c++)
            e.flags[c] |= d_memory.reasons[c] != 0 ? kernel::flag_pooled : 0;
    }

private:
    using sums = std::vector<coherence>;
    static constexpr size_t first_lag = 0, last_lag = coherence::lags - 1;

    void gather(const estimate& e)
    {
        const double frames = M * chosen.N, blanked = M - e.kept;
        d_frames += frames;
        d_step.resize(channels);
        d_memory.passed.resize(channels);
        d_memory.reasons.resize(channels);
        for (size_t c = 0; c < channels; c++) {
            const double power = larger(e.power[c], e.level[c]), unit = 1 / power;
            // The products take in the blanked spectra too, so those cost weight.
            const double extra = larger(e.raw[c] * unit - 1, 0.0) * M;
            const double scatter =
                blanked > 0 ? 1 + extra * (2 + (blanked > 1 ? extra / blanked : 0)) / M
                            : 1;
            const double weight = unit / scatter;
            coherence more;
            for (size_t k = 0; k < coherence::lags; k++)
                more.sum[k] = { e.phases[2 * k][c] * weight,
                                e.phases[2 * k + 1][c] * weight };
            more.variance = frames * e.noise.overlap / (scatter * chosen.relative_d[c]) /
                            (e.inputs * e.trust[c]);
            more.frames = frames * weight;
            more.power = e.power[c] * more.frames;
            if (!(e.sk[c] >= 0 &&
                  std::isfinite(more.z_squared(first_lag) + more.z_squared(last_lag))))
                continue;
            // A burst would be remembered long after it. A weak, steady source is a spur.
            constexpr uint8_t bursty =
                kernel::flag_high | kernel::flag_cycle | kernel::flag_power;
            const bool steady = (e.flags[c] & bursty) == 0 && e.persistent[c] != 0;
            if (e.flags[c] == 0 || (steady && e.over_floor[c] < brightest_skirt))
                d_step[c].add(more, 1);
            if (e.flags[c] == 0 && d_memory.reasons[c] == 0)
                d_memory.passed[c].add(more, 1);
        }
    }

    void search()
    {
        d_before = d_memory.reasons;
        zeros(channels, d_memory.reasons);
        for (size_t scale = 0; scale < spur_memories.size(); scale++) {
            sums& all = d_memory.sums[scale];
            all.resize(channels);
            const double fade = std::exp(-d_frames / spur_memories[scale]);
            for (size_t c = 0; c < channels; c++)
                all[c].add(d_step[c], fade);
        }
        d_step.clear();
        d_frames = 0;
        for (size_t c = 0; c < channels; c++)
            if (d_before[c] != 0 && has_gone(c))
                for (sums& all : d_memory.sums)
                    all[c] = {};
        for (const sums& all : d_memory.sums)
            search(all);
    }

    /// Also says whether the estimates that were let through hold the spur. If they are
    /// too few to tell, they do if the whole tuning shows it.
    void mark(const sums& all, size_t c)
    {
        coherence& passed = d_memory.passed[c];
        const double expected =
            2 * all[c].strength(first_lag) * passed.frames / std::sqrt(passed.variance);
        const bool can_tell = expected > telling_sigmas;
        const bool shows =
            passed.along(all[c]) > expected / 2 &&
            passed.strength(last_lag) > gone_share * all[c].strength(last_lag);
        const bool before = can_tell ? shows : &all == &d_memory.sums.back();
        d_memory.reasons[c] |= reason::spur | (before ? reason::spur_before : 0);
        if (before)
            passed = {};
    }

    /// Whether a shorter memory lacks what the longest that has a spur says it must show.
    bool has_gone(size_t c) const
    {
        for (size_t longer = 1; longer < spur_memories.size(); longer++)
            for (size_t shorter = 0; shorter < longer; shorter++) {
                const coherence &old = d_memory.sums[longer][c],
                                &now = d_memory.sums[shorter][c];
                const double expected = old.strength(first_lag) * now.frames;
                if (expected * expected > chosen.run_cost() * now.variance &&
                    now.strength(first_lag) < gone_share * old.strength(first_lag))
                    return true;
            }
        return false;
    }

    void search(const sums& all)
    {
        const double full_cost = chosen.run_cost();
        std::array<double, coherence::lags> usual{};
        for (size_t c = 0; c < channels; c++) {
            const double cost = full_cost * (d_before[c] != 0 ? held_spur_cost : 1);
            const coherence& own = all[c];
            if (!(norm(own.sum[first_lag]) + norm(own.sum[last_lag]) >
                  cost * own.variance))
                continue;
            for (size_t k = 0; k < usual.size(); k++)
                usual[k] = usual[k] > 0 ? usual[k] : usual_z_squared(all, k);
            const double first = own.z_squared(first_lag) / usual[first_lag];
            const double last = own.z_squared(last_lag) / usual[last_lag];
            const bool lasts = last > cost && (outlasts_an_edge(all, c) ||
                                               explains_power(all, c, last_lag));
            const bool either = first > cost || first + last > cost + second_lag_cost;
            if (!lasts && !(either && explains_power(all, c, first_lag)))
                continue;
            mark(all, c);
            // Where frames overlap, every channel has a phase to share.
            const double least = spur_skirt_sigmas * std::sqrt(usual[first_lag]);
            for (const size_t side : { size_t{ 1 }, ~size_t{ 0 } })
                for (size_t next = c + side, walked = 0;
                     next < channels && walked < persistent_skirt &&
                     all[next].along(own) >
                         least * (d_before[next] != 0 ? held_spur_cost : 1);
                     next += side, walked++)
                    mark(all, next);
        }
    }

    /// 1, unless the whole band is coherent because its frames overlap.
    double usual_z_squared(const sums& all, size_t lag)
    {
        d_list.clear();
        for (size_t c = 0; c < channels; c += sampling_step(channels, spur_channels))
            d_list.push_back(all[c].z_squared(lag));
        if (d_list.size() < min_band_channels)
            return 1;
        const double by_chance = 1 + scatter_margin / std::sqrt(d_list.size());
        const double mean = quantile(d_list, 0.5) / M_LN2;
        return mean > by_chance ? mean : 1;
    }

    /// Calls `use(sums, distance)` for the channels within reach that have any frames.
    template <typename Use>
    void around(const sums& all, size_t c, size_t reach, Use use) const
    {
        for (size_t i = c - std::min(c, reach); i <= std::min(c + reach, channels - 1);
             i++)
            if (all[i].frames > 0)
                use(all[i], std::max(i, c) - std::min(i, c));
    }

    bool outlasts_an_edge(const sums& all, size_t c) const
    {
        double most = 0;
        around(all, c, 1, [&](const coherence& other, size_t /*distance*/) {
            // One that the other tests have mostly flagged is too uncertain to speak.
            if (&other == &all[c] || other.z_squared(first_lag) > chosen.run_cost())
                most = std::max(most, other.strength(first_lag));
        });
        return all[c].strength(last_lag) >
               lasting_share * most * (d_before[c] != 0 ? held_spur_cost : 1);
    }

    bool explains_power(const sums& all, size_t c, size_t lag) const
    {
        // A straight slope of the bandpass is no rise and fall.
        const size_t reach = narrow_reach + 1;
        const size_t first = c - std::min(c, reach),
                     last = std::min(c + reach, channels - 1);
        const double step =
            (all[last].mean_power() - all[first].mean_power()) / (last - first);
        const double slope = std::isfinite(step) ? step : 0;
        double lowest = HUGE_VAL, highest = -HUGE_VAL, beside = 0, count = 0;
        around(all, c, reach, [&](const coherence& other, size_t distance) {
            const double level = other.mean_power() - slope * (&other - &all[c]);
            lowest = std::min(lowest, level);
            highest = std::max(highest, level);
            beside += distance > 1 ? other.strength(lag) : 0;
            count += distance > 1 ? 1 : 0;
        });
        const double own = all[c].strength(lag);
        return own > coherent_share * (highest - lowest) &&
               own * count > narrow_spur * beside;
    }

    spur_memory& d_memory = (*chosen.spurs)[chosen.input];
    sums d_step; // Since the last search.
    double d_frames = 0;
    bytes d_before;
    doubles d_list;
};

} // namespace gr::gsk::detector
