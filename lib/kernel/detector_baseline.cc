// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/detector_baseline.h"

#include "kernel/detector_frame.h"

#include <algorithm>
#include <cmath>

namespace gr::gsk::detector {
namespace {

constexpr size_t rows_to_drop = 3;
constexpr double trend_memory = 5;
constexpr size_t most_gain_channels = 512;

double quantile(std::vector<double>& values, double share)
{
    const auto place =
        values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

} // namespace

baseline::baseline(std::vector<double> level,
                   std::vector<double> count,
                   size_t lookahead,
                   size_t patience,
                   bool follow_gain)
    : d_level(std::move(level)),
      d_count(std::move(count)),
      d_offset(d_level.size()),
      d_high(d_level.size()),
      d_lookahead(lookahead),
      d_patience(patience),
      d_follow_gain(follow_gain)
{
}

//! Power over level in the quiet part of the band, or 0 if too few channels tell.
double baseline::band_ratio(const double* power, const baseline_rules& rule)
{
    d_ratios.clear();
    const size_t step = (channels() / most_gain_channels) | 1U;
    for (size_t c = 0; c < channels(); c += step)
        if (power[c] > 0 && d_level[c] > 0)
            d_ratios.push_back(power[c] / d_level[c]);
    if (d_ratios.size() < min_band_channels)
        return 0;
    // Interference only adds, so start low and climb to the middle of the lowest cluster.
    double ratio = quantile(d_ratios, 0.15) * std::pow(rule.high, 0.2);
    const double reach = std::pow(rule.high, 0.7);
    for (int pass = 0; pass < 2; ++pass) {
        double sum = 0;
        double count = 0;
        for (const double value : d_ratios) {
            const bool inside = value <= ratio * reach && value >= ratio * rule.low;
            sum += inside ? value : 0;
            count += inside ? 1 : 0;
        }
        ratio = count > 0 ? sum / count : ratio;
    }
    return std::isnormal(ratio) ? ratio : 0;
}

//! A step in gain lasts, and lifts every channel. Added noise lifts bright ones less.
bool baseline::is_gain_step(const double* power, size_t rows, const baseline_rules& rule)
{
    if (rows <= d_lookahead)
        return false;
    std::vector<double> mean(channels());
    for (size_t row = 0; row < rows; ++row, power += channels()) {
        const double gain = band_ratio(power, rule);
        if (gain <= d_gain * max_gain_change)
            return false;
        for (size_t c = 0; c < channels(); ++c)
            mean[c] += power[c] > 0 && d_level[c] > 0 ? power[c] / d_level[c] / gain : 1;
    }
    const auto count = static_cast<double>(rows);
    const double least = std::min(0.9, std::pow(rule.low, 1.4 / std::sqrt(count)));
    return *std::min_element(mean.begin(), mean.end()) > least * count;
}

void baseline::update(size_t c,
                      const double* power,
                      size_t rows,
                      const baseline_rules& rule)
{
    const double value = power[c] / d_gain;
    double& level = d_level[c];
    if (!(value > 0))
        return;
    d_high[c] = value > level * rule.high ? d_high[c] + 1 : 0;
    if (level == 0 || d_high[c] > d_patience) {
        level = value;
        d_count[c] = 1;
        d_high[c] = 0;
    } else if (value < level * rule.low) {
        if (rows < rows_to_drop)
            return;
        double sum = 0;
        for (size_t row = 0; row < rows_to_drop; ++row) {
            if (d_gains.size() == row) {
                const double gain =
                    d_follow_gain ? band_ratio(power + row * channels(), rule) : 0;
                d_gains.push_back(gain > 0 ? std::min(gain, d_gain * max_gain_change)
                                           : d_gain);
            }
            const double next = power[row * channels() + c] / d_gains[row];
            if (!(next > 0 && next < level * rule.low))
                return;
            sum += next;
        }
        level = sum / rows_to_drop;
        d_count[c] = rows_to_drop;
    } else if (d_high[c] == 0) {
        // A level that is steadily off, as that of a line crossing the beam, forgets
        // faster.
        const double most = (rule.high - 1) / 2; // so that a sudden rise is slow to count
        d_offset[c] +=
            (std::clamp(value / level - 1, -most, most) - d_offset[c]) / trend_memory;
        const bool moving = std::abs(d_offset[c]) > most / 2;
        d_count[c] = std::min(d_count[c] + 1,
                              moving ? std::min(trend_memory, rule.memory) : rule.memory);
        level += (value - level) / d_count[c];
    }
}

void baseline::follow(const double* power,
                      size_t rows,
                      size_t decided,
                      const baseline_rules* rules,
                      baseline_arrays out)
{
    for (size_t row = 0; row < decided; ++row, power += channels()) {
        const size_t seen = std::min(rows - row, d_lookahead + 1);
        const double ratio = band_ratio(power, rules[row]);
        out.jump[row] = ratio > 0 ? ratio / d_gain : 1;
        if (d_follow_gain && ratio > 0 &&
            (ratio <= d_gain * max_gain_change || is_gain_step(power, seen, rules[row])))
            d_gain = ratio;
        d_gains.assign(1, d_gain);
        for (size_t c = 0; c < channels(); ++c) {
            const double before = d_level[c];
            update(c, power, seen, rules[row]);
            // A level that has just been replaced holds for this estimate too.
            const bool replaced = d_count[c] <= rows_to_drop;
            *out.level++ = (replaced ? d_level[c] : before) * d_gain;
        }
    }
}

} // namespace gr::gsk::detector
