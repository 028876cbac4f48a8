#include "quiet_level.h"

namespace gr::gsk::detector {
namespace {

using namespace tuning;

/// A change too small for the power test is no change of level either.
power_range widened(const power_range& range)
{
    return { std::min(range.low, 1 / (1.0 + least_rise)),
             std::max(range.high, 1.0 + least_rise) };
}

/// The value that one in `parts` of the list lies below; 0 if it is empty.
double low_value(std::vector<double>& list, size_t parts)
{
    return list.empty() ? 0 : ranked(list, list.size() / parts);
}

} // namespace

quiet_level::quiet_level(const setup& chosen)
    : d_setup(chosen),
      d_follow_gain(chosen.uses("gain")),
      d_gain_step(chosen.channels / most_gain_channels | 1U),
      d_patience(patience * chosen.period()),
      d_channels(chosen.channels)
{
}

/// The level of the band in each estimate, relative to the start.
std::vector<double> quiet_level::first_gains(const estimates& period) const
{
    std::vector<std::vector<double>> ratios(period.size());
    std::vector<double> list;
    for (size_t c = 0; d_follow_gain && c < d_setup.channels; c += d_gain_step) {
        list.clear();
        for (const estimate* e : period) {
            if (e->power[c] > 0) {
                list.push_back(e->power[c]);
            }
        }
        const double typical = low_value(list, first_gain_estimates);
        for (size_t row = 0; typical > 0 && row < period.size(); row++) {
            ratios[row].push_back(larger(period[row]->power[c], 0.0) / typical);
        }
    }
    std::vector<double> gains;
    std::vector<double> seen;
    bool fell = false;
    for (auto& band : ratios) {
        const bool enough = band.size() >= least_band_channels;
        gains.push_back(enough ? low_value(band, first_gain_channels) : 0);
        if (gains.back() > 0) {
            fell = fell || (!seen.empty() && seen.back() > most_gain * gains.back());
            seen.push_back(gains.back());
        }
    }
    // If the whole band falls suddenly, it may have begun in a burst.
    const double first = seen.empty() ? 1 : seen.front();
    const double start = fell ? std::min(first, low_value(seen, 4)) : first;
    for (double& gain : gains) {
        gain = gain > 0 ? gain / start : 1;
    }
    return gains;
}

void quiet_level::start(const estimates& period)
{
    const std::vector<double> gains = first_gains(period);
    std::vector<double> list = gains;
    // A much higher gain may be a burst across the band, under which lines look faint.
    const double most = most_gain * low_value(list, 4);
    d_learned =
        std::count_if(gains.begin(), gains.end(), [=](double g) { return g <= most; });
    const auto [low, high] = widened(period[0]->noise.first_range);
    for (size_t c = 0; c < d_setup.channels; c++) {
        list.clear();
        for (size_t row = 0; row < period.size(); row++) {
            if (gains[row] <= most && period[row]->power[c] > 0) {
                list.push_back(period[row]->power[c] / gains[row]);
            }
        }
        // Interference only adds, so start low and climb to the lowest cluster's mean.
        kernel::fading_mean& level = d_channels[c].level;
        level.mean = low_value(list, first_level_estimates);
        for (const double reach : { high / std::sqrt(low), high }) {
            const double limit = level.mean * reach;
            double sum = level.count = 0;
            for (const double value : list) {
                sum += value <= limit ? value : 0;
                level.count += value <= limit ? 1 : 0;
            }
            level.mean = sum / std::max(level.count, 1.0);
        }
    }
}

/// Power over level in the quiet part of the band, or 0 if too few channels tell.
double quiet_level::band_ratio(const estimate& e, const power_range& range)
{
    d_ratios.clear();
    for (size_t c = 0; c < d_setup.channels; c += d_gain_step) {
        if (e.power[c] > 0 && d_channels[c].level.mean > 0) {
            d_ratios.push_back(e.power[c] / d_channels[c].level.mean);
        }
    }
    if (d_ratios.size() < least_band_channels) {
        return 0;
    }
    double ratio = quantile(d_ratios, quiet_share) * std::pow(range.high, quiet_lift);
    const double reach = std::pow(range.high, quiet_reach);
    for (int pass = 0; pass < 2; pass++) {
        double sum = 0;
        double count = 0;
        for (const double value : d_ratios) {
            const bool inside = (value <= ratio * reach) & (value >= ratio * range.low);
            sum += inside ? value : 0;
            count += inside ? 1 : 0;
        }
        ratio = count > 0 ? sum / count : ratio;
    }
    return std::isnormal(ratio) ? ratio : 0;
}

/// A step in gain stays, and lifts every channel. Added noise lifts bright ones less.
bool quiet_level::is_gain_step(const estimates& ahead)
{
    if (ahead.size() <= d_setup.lookahead()) {
        return false;
    }
    const power_range range = widened(ahead[0]->noise.range);
    std::vector<double> sums(d_setup.channels);
    for (const estimate* e : ahead) {
        const double gain = band_ratio(*e, range);
        if (gain <= d_gain * most_gain) {
            return false;
        }
        for (size_t c = 0; c < sums.size(); c++) {
            const double level = d_channels[c].level.mean;
            sums[c] += e->power[c] > 0 && level > 0 ? e->power[c] / level / gain : 1;
        }
    }
    const double count = ahead.size();
    const double least = std::min(
        1.0 - least_rise, std::pow(range.low, gain_step_margin / std::sqrt(count)));
    return *std::min_element(sums.begin(), sums.end()) > least * count;
}

inline void
quiet_level::update(size_t c, const estimates& ahead, power_range range, double memory)
{
    const auto [low, high] = range;
    auto& [level, offset, raised] = d_channels[c];
    const double value = ahead[0]->power[c] / d_gain;
    if (!(value > 0)) {
        return;
    }
    raised = value > level.mean * high ? raised + 1 : 0;
    if (level.mean == 0 || raised > d_patience) {
        level = { value, 1 };
        raised = 0;
    } else if (value < level.mean * low) {
        kernel::fading_mean lower;
        for (size_t row = 0; row < std::min(drop_estimates, ahead.size()); row++) {
            const double next = ahead[row]->power[c] / d_gain;
            if (next > 0 && next < level.mean * low) {
                lower.add(next, drop_estimates);
            }
        }
        level = lower.count == drop_estimates ? lower : level;
    } else if (raised == 0) {
        // A level that is steadily off, as that of a line crossing the beam, forgets
        // faster.
        const double most = (high - 1) / 2; // So that a sudden rise is slow to count.
        offset += (within(value / level.mean - 1, -most, most) - offset) / trend_memory;
        level.add(value,
                  std::abs(offset) > most / 2 ? std::min(trend_memory, memory) : memory);
    }
}

bool quiet_level::follow(const estimates& ahead)
{
    estimate& e = *ahead[0];
    const power_range range = widened(e.noise.range);
    const double ratio = band_ratio(e, range);
    const double jump = ratio > 0 ? ratio / d_gain : 1;
    if (d_follow_gain && ratio > 0 &&
        (ratio <= d_gain * most_gain || is_gain_step(ahead))) {
        d_gain = ratio;
    }
    // As few estimates as make a precise level, since few follow drift best.
    const double shape = d_setup.M * d_setup.N * e.noise.d;
    const double memory = within<double>(level_shape / shape, 1, d_setup.period());
    for (size_t c = 0; c < d_setup.channels; c++) {
        const kernel::fading_mean& level = d_channels[c].level;
        const double before = level.mean;
        update(c, ahead, range, memory);
        // A level that has just been replaced holds for this estimate too.
        e.level[c] = (level.count <= drop_estimates ? level.mean : before) * d_gain;
    }
    e.level_noise = 1 / std::sqrt(std::min<double>(memory, d_learned) * shape);
    // The level is itself uncertain, and its errors last: lean towards a higher one.
    const double lean = 1 + level_lean * e.level_noise;
    const double *power = e.power.data(), *level = e.level.data();
    d_setup.each_channel([=, rise = e.rise.data()](size_t c) {
        rise[c] = within(power[c] / (level[c] * lean), 0.0, largest_rise);
    });
    return std::max(jump, 1 / jump) > overload_jump && has_giant(e);
}

bool quiet_level::has_giant(const estimate& e)
{
    d_ratios.clear();
    for (size_t c = 0; c < d_setup.channels; c++) {
        if (e.power[c] > 0 && e.level[c] > 0) {
            d_ratios.push_back(e.power[c] / e.level[c]);
        }
    }
    const double median = low_value(d_ratios, 2);
    return std::any_of(d_ratios.begin(), d_ratios.end(), [=](double rise) {
        return rise > overload_peak * median;
    });
}

} // namespace gr::gsk::detector
