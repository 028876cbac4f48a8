#pragma once

// The two things that each calibration period teaches the next. Both `observe` its
// estimates, `update` at its end, and `apply` what they know to an estimate.

#include "constants.h"
#include "detector/estimate.h"

#include <map>

namespace gr::gsk::detector {

/// What the channels of a band have in common, for some statistics with a variance of 1.
class band_median : stage
{
public:
    band_median(const setup& chosen, size_t kinds)
        : stage(chosen), d_sums(kinds, channels)
    {
    }

    /// Takes a row for each kind, and leaves out the channels that have no spread.
    void add(const estimate& from, const float* rows, size_t stride)
    {
        const float* spread = from.moments[moment::spread];
        each(channels, [=](size_t c) { d_counts[c] += spread[c] > 0 ? 1.0F : 0.0F; });
        for (size_t kind = 0; kind < d_sums.rows(); kind++)
            each(channels, [=](size_t c) {
                const float value = rows[kind * stride + c];
                d_sums[kind][c] += spread[c] > 0 ? value : 0;
            });
    }

    /// Returns the median over channels of the mean over estimates, and the scatter of
    /// those means beyond chance; or zeros, if too few channels tell.
    std::pair<float, float> of(size_t kind) const
    {
        floats means;
        double cells = 0;
        for (size_t c = 0; c < channels; c += sampling_step(channels, median_cells))
            if (const float mean = d_sums[kind][c] / d_counts[c]; !std::isnan(mean)) {
                means.push_back(mean);
                cells += d_counts[c];
            }
        const size_t n = means.size();
        if (n < min_band_channels)
            return {};
        const float low = ranked(means, n / 4), high = ranked(means, 3 * n / 4);
        const float median = ranked(means, n / 2);
        // Interference lies to one side, so the nearer quartile tells of the clean
        // channels.
        const double deviation =
            std::min(median - low, high - median) * sigmas_a_quartile;
        const double by_chance = (1 + scatter_margin / std::sqrt(n)) * n / cells;
        return { median, std::sqrt(std::max(deviation * deviation - by_chance, 0.0)) };
    }

    void clear()
    {
        d_sums.fill(0);
        zero(d_counts);
    }

private:
    table<float> d_sums;
    floats d_counts = floats(channels);
};

/// Gets the noise model and the laws from Python.
class noise_calibration : stage
{
public:
    noise_calibration(const setup& chosen, calibrator& python)
        : stage(chosen), d_python(python)
    {
        d_noise.d = chosen.d;
    }

    void observe(const estimate& from)
    {
        const auto append = [&](auto& list, auto* row) {
            list.insert(list.end(), row, row + channels);
        };
        d_period.kept.push_back(from.kept);
        append(d_period.power, from.power.data());
        append(d_period.spread, from.moments[moment::spread]);
        append(d_period.third, from.moments[moment::third]);
        d_across.add(from, from.moments[moment::neighbour], 0);
        d_along.add(from, from.moments[moment::serial], from.moments.stride());
    }

    void update()
    {
        d_period.neighbour = d_across.of(0).first;
        d_period.serial = { d_along.of(0).first, d_along.of(1).first };
        const double before =
            std::exchange(d_noise, d_python.learn(chosen.input, d_period)).d;
        d_period.clear();
        d_across.clear();
        d_along.clear();
        // With a large M, blanking could ask for a new law every time.
        if (d_noise.d != before || d_laws.size() > max_cached_laws)
            forget_laws();
    }

    /// Writes `noise` and `laws`.
    void apply(estimate& to)
    {
        std::vector<noise_law>& laws = d_laws[to.kept];
        while (laws.size() < chosen.kinds)
            laws.push_back(d_python.law(chosen.input, laws.size(), to.kept));
        to.noise = d_noise;
        to.laws = laws;
    }

    void forget_laws() { d_laws.clear(); }

private:
    calibrator& d_python;
    period_summary d_period;
    band_median d_across{ chosen, 1 }, d_along{ chosen, 2 };
    noise_model d_noise;
    std::map<size_t, std::vector<noise_law>> d_laws; // By the number of spectra kept.
};

/// Learns what scores the clean channels of this receiver have. Overlapped frames,
/// rescaling and a slightly wrong d all shift them, and a long run would add that up.
class score_calibration : stage
{
public:
    using stage::stage;

    void observe(const estimate& from)
    {
        d_scores.add(from, from.scores[0], from.scores.stride());
        d_noise = from.noise;
    }

    void update()
    {
        for (size_t kind = 0; kind < score::count; kind++) {
            auto [offset, scatter] = d_scores.of(kind);
            if (kind == score::sk || kind == score::untrended_sk) {
                offset = within(offset, -d_noise.max_sk_offset, d_noise.max_sk_offset);
                scatter = std::min(scatter, d_noise.max_sk_scatter);
            }
            // An offset may excuse a channel, and never accuses one.
            d_above[kind] = std::max(offset, 0.0F) + scatter_allowed * scatter;
            d_below[kind] = std::max(-offset, 0.0F) + scatter_allowed * scatter;
        }
        d_scores.clear();
    }

    void apply(estimate& to) const
    {
        to.allowed_above = d_above;
        to.allowed_below = d_below;
        to.score_scale = std::sqrt(std::min(1.0, max_scored_spectra / (M * to.inputs)) /
                                   to.noise.overlap);
    }

private:
    band_median d_scores{ chosen, score::count };
    noise_model d_noise; // That the scores were made with.
    std::array<float, score::count> d_above{}, d_below{};
};

} // namespace gr::gsk::detector
