#pragma once

#include "constants.h"
#include "kernel/fading_mean.h"
#include "steps.h"

#include <cfloat>

namespace gr::gsk::detector {

/// Follows the power expected of noise in each channel, and the gain common to them all.
///
/// A level is the fading mean of the estimates that lie within the range of noise about
/// it. So it follows slow changes. It drops at once, and accepts a sudden rise only after
/// patience periods. Cells that are NaN or zero are passed over.
class quiet_level : stage
{
public:
    using stage::stage;

    /// Finds the first levels, from the first period.
    void start(const estimates& period)
    {
        doubles gains = first_gains(period);
        // A much higher gain may be a burst across the band, under which lines look
        // faint.
        const double most = max_gain * low_value(d_list = gains, 4);
        std::replace_if(
            gains.begin(), gains.end(), [=](double g) { return g > most; }, -1);
        d_learned = gains.size() - std::count(gains.begin(), gains.end(), -1);
        const auto [low, high] = widened(period[0]->noise.first_range);
        for (size_t c = 0; c < channels; c++) {
            // Interference only adds, so start low and climb to the lowest cluster's
            // mean.
            gather(period.size(), 1, [&](size_t i) {
                return steady_power(*period[i], c) / gains[i];
            });
            kernel::fading_mean& level = d_channels[c].level;
            level = mean_between(
                0, low_value(d_list, first_level_estimates) * high / std::sqrt(low));
            level = mean_between(0, level.mean * high);
        }
    }

    /// Writes `level`, `level_noise`, `rise` and `stepped` of the first estimate. Returns
    /// whether the whole band jumped as a very strong signal came on, as in an overloaded
    /// receiver.
    bool follow(const estimates& ahead)
    {
        estimate& e = *ahead[0];
        d_range = widened(e.noise.range);
        // A level that rests on one or two visits may be as far off as they can be.
        const double doubt =
            chosen.hopping ? std::pow(d_range.first, -1.0 / d_learned) : 1;
        d_range.second *= std::sqrt(doubt);
        if (d_precise)
            follow_sky(e);
        const double ratio = band_ratio(e), jump = ratio > 0 ? ratio / d_gain : 1;
        // A gain that wanders may move far from one estimate to the next, but never at
        // once.
        const double sudden = jump * std::min(1.0F, e.opening_gain / d_closing_gain);
        if (d_follow_gain && ratio > 0 && (sudden <= max_gain || is_gain_step(ahead))) {
            d_gain = ratio;
            d_closing_gain = e.closing_gain;
        }
        if (d_precise) {
            check_sky(e);
            d_steps.find(ahead, d_changes, [&](size_t c) {
                return std::pair(d_channels[c].level.mean * d_gain,
                                 d_channels[c].raised > 0);
            });
        }
        // As few estimates as make a precise level, since few follow drift best.
        const double shape = M * e.noise.shape, per_gain = 1 / d_gain;
        const double memory = within<double>(level_shape / shape, 1, chosen.period());
        for (size_t c = 0; c < channels; c++) {
            const kernel::fading_mean& level = d_channels[c].level;
            const double before = level.mean;
            if (e.power[c] > 0 && !(chosen.hopping && drops(c, e.power[c] * per_gain)))
                update(c, e.power[c] * per_gain, ahead, memory);
            // A level that has just been replaced holds for this estimate too.
            e.level[c] = (level.count <= drop_estimates ? level.mean : before) * d_gain;
        }
        e.stepped = d_steps.raised;
        e.level_noise = 1 / std::sqrt(std::min<double>(memory, d_learned) * shape);
        d_learned += chosen.hopping && std::exchange(d_has_followed, true) ? 1 : 0;
        // The level is itself uncertain, and its errors last: lean towards a higher one.
        const double lean = std::max(1 + level_lean * e.level_noise, doubt);
        each(channels, [&e, lean](size_t c) {
            e.rise[c] = within(e.power[c] / (e.level[c] * lean), 0.0, max_ratio);
        });
        if (std::max(jump, 1 / jump) <= overload_jump)
            return false;
        gather(channels, 1, [&](size_t c) { return e.power[c] / e.level[c]; });
        return mean_between(overload_peak * low_value(d_list, 2), DBL_MAX).count > 0;
    }

private:
    struct channel {
        kernel::fading_mean level; // At a gain of 1.
        double offset = 0;         // The recent mean of power over level, less 1.
        double sky = 1;            // What the level has been brought to.
        size_t raised = 0;         // Estimates in a row above the range of noise.
    };

    /// A change too small for the power test is no change of level either.
    static power_range widened(const power_range& range)
    {
        const double least = 1.0 + min_rise;
        return { std::min(range.first, 1 / least), std::max(range.second, least) };
    }

    double steady_power(const estimate& e, size_t c) const
    {
        return chosen.keep == keeping::transients ? e.power[c] : e.power[c] / e.sky[c];
    }

    /// The value that one in `share` of the list lies below; 0 if it is empty.
    static double low_value(doubles& list, size_t share)
    {
        return list.empty() ? 0 : ranked(list, list.size() / share);
    }

    /// Fills d_list with the values that are positive and finite.
    template <typename Value>
    void gather(size_t count, size_t step, Value value)
    {
        d_list.resize(count);
        size_t kept = 0;
        for (size_t i = 0; i < count; i += step) {
            const double one = d_list[kept] = value(i);
            kept += both(one > 0, one <= DBL_MAX) ? 1 : 0;
        }
        d_list.resize(kept);
    }

    kernel::fading_mean mean_between(double low, double high) const
    {
        double sum = 0, count = 0;
        for (const double value : d_list) {
            sum += both(value >= low, value <= high) ? value : 0;
            count += both(value >= low, value <= high) ? 1 : 0;
        }
        return { sum / std::max(count, 1.0), count };
    }

    /// The level of the band in each estimate, relative to the start.
    doubles first_gains(const estimates& period)
    {
        doubles typical, gains, seen;
        for (size_t c = 0; d_follow_gain && c < channels; c += d_step) {
            gather(
                period.size(), 1, [&](size_t i) { return steady_power(*period[i], c); });
            typical.push_back(low_value(d_list, first_gain_estimates));
        }
        bool fell = false;
        for (const estimate* e : period) {
            gather(typical.size(), 1, [&](size_t i) {
                return steady_power(*e, i * d_step) / typical[i];
            });
            const bool enough = d_list.size() >= min_band_channels;
            gains.push_back(enough ? low_value(d_list, first_gain_channels) : 0);
            if (enough) {
                fell = fell || (!seen.empty() && seen.back() > max_gain * gains.back());
                seen.push_back(gains.back());
            }
        }
        // If the whole band falls suddenly, it may have begun in a burst.
        const double first = seen.empty() ? 1 : seen.front();
        const double start = fell ? std::min(first, low_value(seen, 4)) : first;
        for (double& gain : gains)
            gain = gain > 0 ? gain / start : 1;
        return gains;
    }

    void follow_sky(const estimate& e)
    {
        for (size_t c = 0; c < channels; c++) {
            channel& own = d_channels[c];
            d_changes[c] = e.sky[c] > 0 ? e.sky[c] / std::exchange(own.sky, e.sky[c]) : 1;
            // Parts of a transient pass for sky too, and must not become the level.
            if (chosen.keep == keeping::transients)
                d_changes[c] = std::min(d_changes[c], 1.0 + min_rise);
            own.level.mean *= d_changes[c];
        }
    }

    /// A level follows the sky only as far as the power bears it out. The slow decay of a
    /// sudden burst passes for sky, and would otherwise leave the level too low for good.
    void check_sky(const estimate& e)
    {
        for (size_t c = 0; c < channels; c++)
            if (double& level = d_channels[c].level.mean;
                level > 0 && e.power[c] > 0 && d_steps.raised[c] == 0) {
                const double before = level / d_changes[c];
                level = within(e.power[c] / d_gain,
                               std::min(before, level),
                               std::max(before, level));
                d_changes[c] = level / before;
            }
    }

    /// Power over level in the quiet part of the band, or 0 if too few channels tell.
    double band_ratio(const estimate& e)
    {
        gather(channels, d_step, [&](size_t c) {
            return e.power[c] / d_channels[c].level.mean;
        });
        if (d_list.size() < min_band_channels)
            return 0;
        const auto [low, high] = d_range;
        // Between two visits a wide transmitter may go off, which is no fall of the gain.
        const auto fell = [least = d_gain * low](double ratio) { return ratio < least; };
        if (chosen.hopping && std::count_if(d_list.begin(), d_list.end(), fell) <
                                  max_fallen_share * d_list.size())
            d_list.erase(std::remove_if(d_list.begin(), d_list.end(), fell),
                         d_list.end());
        double ratio = quantile(d_list, quiet_share) * std::pow(high, quiet_lift);
        for (int pass = 0; pass < 2; pass++) {
            const auto quiet =
                mean_between(ratio * low, ratio * std::pow(high, quiet_reach));
            ratio = quiet.count > 0 ? quiet.mean : ratio;
        }
        return std::isnormal(ratio) ? ratio : 0;
    }

    /// A step in gain stays, and lifts every channel. Added noise lifts bright ones less.
    bool is_gain_step(const estimates& ahead)
    {
        doubles sums(channels);
        for (const estimate* e : ahead) {
            const double gain = band_ratio(*e);
            if (gain <= d_gain * max_gain || ahead.size() <= chosen.lookahead())
                return false;
            for (size_t c = 0; c < channels; c++) {
                const double level = d_channels[c].level.mean;
                sums[c] += e->power[c] > 0 && level > 0 ? e->power[c] / level / gain : 1;
            }
        }
        const double by_chance =
            std::pow(d_range.first, gain_step_margin / std::sqrt(ahead.size()));
        return ranked(sums, 0) > std::min(1.0 - min_rise, by_chance) * ahead.size();
    }

    /// With no look ahead, a level drops once the low values are enough, or one is far
    /// too low for chance.
    bool drops(size_t c, double value)
    {
        kernel::fading_mean &level = d_channels[c].level, &lower = d_lower[c];
        const double low = level.mean * d_range.first;
        if (value >= low) {
            lower = {};
            return false;
        }
        d_channels[c].raised = 0;
        lower.add(value, drop_estimates);
        if (value < low * d_range.first)
            lower = { value, 1 };
        else if (lower.count < drop_estimates)
            return true;
        level = std::exchange(lower, {});
        return true;
    }

    void update(size_t c, double value, const estimates& ahead, double memory)
    {
        auto& [level, offset, sky, raised] = d_channels[c];
        const double low = level.mean * d_range.first;
        raised = value > level.mean * d_range.second || d_steps.raised[c] != 0
                     ? raised + 1
                     : 0;
        if (level.mean == 0 || raised > d_patience) {
            level = { value, 1 };
            raised = d_steps.raised[c] = 0;
        } else if (value < low) {
            const size_t seen = std::min(drop_estimates, ahead.size());
            gather(seen, 1, [&](size_t i) { return ahead[i]->power[c] / d_gain; });
            if (const auto lower = mean_between(0, low); lower.count == drop_estimates)
                level = lower;
        } else if (raised == 0) {
            // A level that is steadily off, as that of a line crossing the beam, forgets
            // faster. The offset is capped, so that a sudden rise is slow to count.
            const double most = (d_range.second - 1) / 2;
            offset += (within(value / level.mean - 1, -most, most) - offset) *
                      (1 / trend_memory);
            const bool moving = std::abs(offset) > most / 2;
            level.add(value, moving ? std::min(trend_memory, memory) : memory);
        }
    }

    const bool d_follow_gain = chosen.uses("gain");
    const bool d_precise = chosen.follows_sky();
    const size_t d_step = sampling_step(channels, gain_channels); // To tell the gain.
    const size_t d_patience = patience * chosen.period();
    std::vector<channel> d_channels = std::vector<channel>(channels);
    std::vector<kernel::fading_mean> d_lower{ chosen.hopping ? channels : 0 };
    size_t d_learned = 0; // The estimates behind the first levels.
    bool d_has_followed = false;
    double d_gain = 1;
    float d_closing_gain = 1;
    narrow_steps d_steps{ chosen };
    doubles d_changes = doubles(channels); // Of the sky, since the last estimate.
    power_range d_range;
    doubles d_list;
};

} // namespace gr::gsk::detector
