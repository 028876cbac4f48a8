#include "noise_floor.h"

#include "constants.h"
#include "detector/finish/constants.h"
#include "kernel/band_median.h"

#include <algorithm>
#include <array>

namespace gr::gsk::events {

namespace {

constexpr double variance_of_mad = 2.2; // 1.4826²

double scatter(const kernel::fading_mean& level)
{
    return level.variance / (level.mean * level.mean) * level.count / (level.count - 1);
}

} // namespace

noise_floor::noise_floor(size_t channels) : d_channels(channels), d_floor(channels) {}

/// Of the values that are not NaN, in a sample of the channels.
template <typename Value>
double noise_floor::band_median(Value value, double otherwise)
{
    const auto found =
        kernel::band_middle(d_channels.size(), sampled_channels, min_band, value);
    return found ? found->median() : otherwise;
}

double noise_floor::gain_of(const judged& e)
{
    // The median of a gamma variable lies under its mean.
    const double skew = e.M * e.shape >= 1 ? 1 - 1 / (3 * e.M * e.shape) : 1;
    const auto ratio = [&](size_t c) {
        const auto& level = d_channels[c].level;
        return e.clean(c) && level.count > 0 ? e.power[c] / level.mean / skew : NAN;
    };
    const double gain = band_median(ratio, d_gain);
    return gain > 0 && std::isfinite(gain) ? gain : d_gain;
}

bool noise_floor::is_sudden(const judged& e) const
{
    double news = 0;
    for (size_t c = 0; c < d_channels.size(); c++)
        news += e.found(c) ? 1 - d_channels[c].flagged : 0;
    return news > sudden_share * d_channels.size();
}

void noise_floor::learn(const judged& e)
{
    const double gain = gain_of(e);
    const double weight = 1 / std::min(++d_estimates, habit_memory);
    const double variance = std::fmax(1 / (e.M * e.shape), d_variance);
    const double rise = gain * (1 + edge_sigmas * std::sqrt(variance));
    const auto fade = [=](float& share, bool now) {
        share += weight * (float(now) - share);
    };
    for (size_t c = 0; c < d_channels.size(); c++) {
        channel& one = d_channels[c];
        if (e.clean(c)) {
            one.level.add(e.power[c] / gain, floor_memory);
            one.unclean = 0;
        } else {
            one.unclean++;
        }
        const bool rose = one.level.count > 0 && e.raw[c] > one.level.mean * rise;
        fade(one.flagged, e.found(c));
        fade(one.held, e.found_itself(c) && !rose);
        fade(one.failed, e.failed_sk(c));
    }
}

double noise_floor::line::at(size_t c) const
{
    const double run = right.place - left.place;
    const double along = run > 0 ? (double(c) - left.place) / run : 0;
    return left.log_level + along * (right.log_level - left.log_level);
}

/// From the quiet channels before d_quiet[left_end], and those from d_quiet[right_first].
noise_floor::line noise_floor::between(size_t left_end, size_t right_first) const
{
    const size_t lefts = std::min(left_end, floor_neighbours);
    const size_t rights = std::min(d_quiet.size() - right_first, floor_neighbours);
    const auto place = [&](size_t i) {
        return d_quiet[i < lefts ? left_end - lefts + i : right_first + i - lefts];
    };
    std::array<double, 2 * floor_neighbours> logs{}, list{};
    for (size_t i = 0; i < lefts + rights; i++)
        list[i] = logs[i] = std::log(d_channels[place(i)].level.mean);
    const auto side_of = [&](size_t first, size_t count) {
        return side{ (place(first + (count - 1) / 2) + place(first + count / 2)) / 2.0,
                     kernel::middle_of(list.begin() + first, count).median() };
    };
    line fit{};
    fit.left = lefts > 0 ? side_of(0, lefts) : side_of(0, rights);
    fit.right = rights > 0 ? side_of(lefts, rights) : fit.left;
    for (size_t i = 0; i < lefts + rights; i++)
        list[i] = std::pow(logs[i] - fit.at(place(i)), 2);
    fit.roughness =
        variance_of_mad * kernel::middle_of(list.begin(), lefts + rights).median();
    return fit;
}

double noise_floor::over_neighbours(size_t c) const
{
    const auto from = [&](size_t channel) {
        return std::lower_bound(d_quiet.begin(), d_quiet.end(), channel) -
               d_quiet.begin();
    };
    // A carrier raises the channels beside it too.
    const size_t left_end = from(c - std::min<size_t>(c, 1)), right_first = from(c + 2);
    if (left_end == 0 && right_first == d_quiet.size())
        return 1;
    return d_floor[c] / std::exp(between(left_end, right_first).at(c));
}

bool noise_floor::is_known(size_t c) const
{
    return d_channels[c].level.count > 0 && d_channels[c].unclean < floor_memory;
}

/// Parts of a wide source may pass for noise, but they lie among parts that do not.
void noise_floor::find_quiet()
{
    const size_t channels = d_channels.size();
    // One flag may be chance, however short the run.
    const double least = std::max(held_share, std::min(1.5 / d_estimates, 1.0));
    const auto is_held = [&](size_t c) { return d_channels[c].held >= least; };
    for (const double most : { crowded_share * (2 * crowd_reach + 1), HUGE_VAL }) {
        d_quiet.clear();
        double crowd = 0;
        for (size_t c = 0; c < std::min(crowd_reach, channels); c++)
            crowd += double(is_held(c));
        for (size_t c = 0; c < channels; c++) {
            crowd += double(c + crowd_reach < channels && is_held(c + crowd_reach));
            if (is_known(c) && !is_held(c) && crowd <= most)
                d_quiet.push_back(c);
            crowd -= double(c >= crowd_reach && is_held(c - crowd_reach));
        }
        if (d_quiet.size() >= std::min(floor_neighbours, channels / 2 + 1))
            return;
    }
}

void noise_floor::set_floors(excesses& out)
{
    const size_t channels = d_channels.size();
    find_quiet();
    size_t first = 0;
    for (size_t next = 0; next <= d_quiet.size(); next++) {
        const size_t end = next < d_quiet.size() ? d_quiet[next] : channels;
        const line fit = first < end && !d_quiet.empty() ? between(next, next) : line{};
        for (size_t c = first; c < end; c++) {
            const double own =
                d_channels[c].level.count > 0 ? d_channels[c].level.mean : NAN;
            const double beside = d_quiet.empty() ? own : std::exp(fit.at(c));
            d_floor[c] = is_known(c) ? std::min(own, beside) : beside;
            out.error[c] = fit.roughness;
            out.variance[c] = d_variance + fit.roughness;
        }
        if (end < channels) {
            const auto& level = d_channels[end].level;
            const bool has_own = level.count >= priming_estimates;
            const double variance =
                has_own ? std::max(d_variance, scatter(level)) : d_variance;
            d_floor[end] = level.mean;
            out.error[end] = variance / level.count;
            out.variance[end] = variance + out.error[end];
        }
        first = end + 1;
    }
}

/// A flagged cell holds the blanked spectra, and the clean ones show what those added.
void noise_floor::take_out_impulses(const judged& e, excesses& out)
{
    const size_t channels = d_channels.size();
    double lift = HUGE_VAL, source = 0;
    if (std::isnan(e.impulse)) {
        // With no record of it, the lift is at most the weakest flagged cell.
        for (size_t c = 0; c < channels; c++)
            lift = e.found(c) ? std::min(lift, out.excess[c]) : lift;
    } else {
        const auto excess = [&](size_t c) { return e.usable(c) ? out.excess[c] : NAN; };
        lift = band_median(excess, 0);
    }
    lift = std::isfinite(lift) ? std::max(lift, 0.0) : 0;
    for (size_t c = 0; c < channels; c++)
        source = e.lifted_band(c) ? std::max(source, out.excess[c]) : source;
    const double spectra = std::fmax(e.blanked * e.M, 1);
    out.drowned = std::max(lift * detector::source_over_band / std::sqrt(spectra),
                           source / detector::source_range);
    for (size_t c = 0; c < channels; c++) {
        const double excess = out.excess[c] - lift;
        // With no one source, unflagged power may be the rest of a wide signal.
        const bool stands = source > 0 ? e.lifted_band(c) : !e.found(c);
        out.excess[c] = stands || excess > out.drowned ? excess : 0;
    }
}

/// The bandpass may have changed, as it does between two nights. The clean cells tell.
void noise_floor::allow_for_misfit(const judged& e, excesses& out)
{
    const auto square = [&](size_t c) {
        return e.clean(c) && d_floor[c] > 0
                   ? std::pow(e.power[c] / (d_floor[c] * d_gain) - 1, 2)
                   : NAN;
    };
    const double misfit = variance_of_mad * band_median(square, 0) - 2 * d_variance;
    for (size_t c = 0; c < d_channels.size() && misfit > 0; c++)
        out.variance[c] += misfit, out.error[c] += misfit;
}

void noise_floor::measure(const judged& e, excesses& out)
{
    const size_t channels = d_channels.size();
    std::swap(d_undrowned, out.before);
    for (doubles* list : { &out.excess, &out.before, &out.variance, &out.error })
        list->resize(channels, NAN);
    out.foreign.resize(channels);
    // Under something wide and new, the cells left unflagged are raised too.
    const bool is_raised = is_sudden(e);
    d_gain = is_raised ? d_gain : gain_of(e);
    const auto own_scatter = [&](size_t c) {
        return d_channels[c].level.count > 1 ? scatter(d_channels[c].level) : NAN;
    };
    d_variance = std::fmax(1 / (e.M * e.shape), band_median(own_scatter, min_variance));
    d_variance = std::max(d_variance, min_variance);
    d_usual_failures = band_median([&](size_t c) { return d_channels[c].failed; }, 0);
    set_floors(out);
    out.has_floor = !d_quiet.empty();
    for (size_t c = 0; c < channels; c++) {
        const bool known = e.usable(c) && d_floor[c] > 0;
        out.excess[c] = known ? e.raw[c] / (d_floor[c] * d_gain) - 1 : 0;
    }
    if (!is_raised)
        allow_for_misfit(e, out);
    d_undrowned = out.excess;
    out.drowned = 0;
    if (e.blanked > 0 && e.impulse != 0)
        take_out_impulses(e, out);
}

} // namespace gr::gsk::events
