#include "track.h"

namespace gr::gsk::events {

namespace {

bool within(double a, double b, double ratio) { return a <= b * ratio && b <= a * ratio; }

/// The share of an estimate at an end of the track that it was not on for.
double idle_share(double outer, double inner)
{
    constexpr double surely_less = 0.8;
    return outer < surely_less * inner ? 1 - outer / inner : 0;
}

} // namespace

track::track(const judged& e, const sighting& seen, int64_t now)
    : d_usual(seen),
      d_born(now),
      d_last_seen(now),
      d_last_placed(now),
      d_origin(seen.centre)
{
    d_totals.start = e.start;
}

extent track::expected(int64_t now) const
{
    return d_usual.where.moved(d_speed * double(now - d_last_placed));
}

extent track::core(int64_t now) const
{
    const double centre = d_usual.centre + d_speed * double(now - d_last_placed);
    return extent{ centre, centre }.widened(std::floor(d_usual.width / 4));
}

double track::fit(const sighting& seen, int64_t now) const
{
    // The tests also flag the estimates around a burst, and the noise that follows a
    // source.
    const auto outshines = [](const sighting& strong, const sighting& faint) {
        const bool far_under = faint.level * same_power * same_power < strong.level;
        return strong.clarity > strong_sigmas &&
               faint.clarity < (far_under ? clear_sigmas : edge_sigmas);
    };
    if (outshines(d_usual, seen) ||
        (outshines(seen, d_usual) && d_clearest < clear_sigmas))
        return 0;
    const extent here = expected(now).widened(0.5), there = seen.where.widened(0.5);
    const double shared = here.shared(there);
    const double overlap =
        shared / (here.width() + there.width() - std::max(shared, 0.0));
    const bool alike = within(seen.total, d_usual.total, same_power);
    if (d_moving)
        return seen.total < same_power * d_usual.total ? std::max(overlap, 0.0) : 0;
    if (overlap >= min_overlap)
        return overlap;
    const bool is_part =
        shared > there.width() / 2 && seen.peak < same_power * d_usual.peak;
    const bool has_spread = shared > here.width() / 2 && alike && seen.is_clear();
    if (is_part || has_spread)
        return overlap;
    // A fast sweep begins each estimate where it ended the last. Its first may be
    // partial.
    const bool steps_on = !is_established() && now == d_last_seen + 1 && shared >= 0 &&
                          seen.is_clear() && d_usual.is_clear() &&
                          within(seen.level, d_usual.level, same_power);
    return steps_on ? min_overlap / 2 : 0;
}

bool track::is_remnant(const sighting& seen) const
{
    return !d_moving &&
           seen.where.width() + 1 < min_overlap * (d_usual.where.width() + 1) &&
           seen.total * same_power < d_usual.total;
}

void track::learn_flanks(const std::array<double, 2>& flanks)
{
    const double weight = 1 / std::min<double>(d_totals.sightings, habit_sightings);
    for (size_t side = 0; side < 2; side++)
        d_flanks[side] += weight * (flanks[side] - d_flanks[side]);
}

void track::follow(const sighting& seen, int64_t now)
{
    const extent predicted = expected(now);
    const double t = now - d_born, c = seen.centre - d_origin;
    const std::array terms{ 1.0, t, c, t * t, t * c, c * c };
    for (size_t i = 0; i < terms.size() && seen.is_clear(); i++)
        d_path[i] += terms[i];
    const auto [n, st, sc, stt, stc, scc] = d_path;
    const double tt = n * stt - st * st, tc = n * stc - st * sc, cc = n * scc - sc * sc;
    const double speed = tt > 0 ? tc / tt : 0;
    const double min_travel = 1 + wander * std::max(seen.width, d_usual.width);
    d_moving = tc * tc > straightness * tt * cc && std::abs(speed) * t > min_travel;

    const double weight = 1 / std::min<double>(d_totals.sightings, habit_sightings);
    const auto fade = [=](double& mean, double value) {
        mean += weight * (value - mean);
    };
    const double shift = predicted.first - d_usual.where.first;
    d_usual.where = predicted, d_usual.centre += shift;
    fade(d_usual.where.first, seen.where.first),
        fade(d_usual.where.last, seen.where.last);
    for (const auto member : { &sighting::centre,
                               &sighting::total,
                               &sighting::level,
                               &sighting::width,
                               &sighting::peak,
                               &sighting::noise,
                               &sighting::clarity })
        fade(d_usual.*member, seen.*member);
    if (d_moving || !is_established())
        d_usual.where = seen.where, d_usual.centre = seen.centre;
    d_speed = d_moving ? speed : 0;
    d_last_placed = now;
}

void track::see(const judged& e, const excesses& map, const sighting& seen, int64_t now)
{
    track_totals& t = d_totals;
    // A faint sighting may have no power at all, and must still say where it is.
    const double energy = std::max(seen.total, seen.noise / clear_sigmas);
    t.sightings++, t.energy += energy;
    t.first += energy * seen.where.first, t.last += energy * seen.where.last;
    t.centre += energy * seen.centre, t.width += energy * seen.width;
    // Before it was known, a cover could not be told from it.
    if (d_seen == established && !d_moving &&
        seen.where.width() < min_overlap * (t.highest - t.lowest))
        t.lowest = seen.where.first, t.highest = seen.where.last;
    t.lowest = std::min(t.lowest, seen.where.first);
    t.highest = std::max(t.highest, seen.where.last);
    if (map.has_floor)
        t.peak = std::max(t.peak, seen.peak);
    t.steady_power += seen.steady_power, t.bursty_power += seen.bursty_power;
    d_clearest = std::max(d_clearest, seen.clarity);
    d_sigmas += seen.sigmas, d_floor_error += seen.floor_error;
    follow(seen, now);
    d_meter.add(e, map, &seen, core(now));
    t.time = d_meter.sums();

    const double previous = now == d_last_seen + 1 ? d_closing[1] : 0;
    if (now - d_born < 2)
        d_opening[now - d_born] = seen.total;
    d_failures += double(seen.failed_sk);
    t.stop = e.stop, t.cells += seen.cells;
    d_last_seen = now, d_seen++, d_missed = d_hidden = 0;
    d_closing = { previous, seen.total };
}

void track::glimpse(const judged& e, const sighting& seen, int64_t now)
{
    d_meter.skip();
    d_totals.stop = e.stop, d_totals.cells += seen.cells;
    d_last_seen = now, d_missed = d_hidden = 0;
    d_closing = {};
}

void track::hide()
{
    d_meter.skip();
    d_hidden++;
}

void track::miss(const judged& e, const excesses& map, int64_t now)
{
    d_meter.add(e, map, nullptr, core(now));
    d_missed++;
}

bool track::is_real(double failures) const
{
    const double n = d_totals.sightings;
    const double error = n >= long_track ? min_floor_error : d_floor_error / n;
    const double pooled = d_sigmas / std::sqrt(n + n * (n - 1) * error);
    // One clear sighting does not vouch for a long run of faint ones.
    const double clearest = n <= faint_a_clear * d_path[0] ? d_clearest : 0;
    if (std::pow(std::max(clearest, pooled), 2) / 2 > real_nats)
        return true;
    // A flag joins the track if it comes near it within the bridge, and a window makes it
    // likelier still.
    const double places = (d_totals.last - d_totals.first) / d_totals.energy + 3;
    const double chance = 1 - std::pow(1 - failures, places * bridge);
    const double span = double(d_last_seen - d_born + 1), share = d_failures / span;
    const double rest =
        share < 1 ? (1 - share) * std::log((1 - share) / (1 - chance)) : 0;
    return share > chance && span * (share * std::log(share / chance) + rest) > real_nats;
}

track_totals track::totals(double failures) const
{
    track_totals t = d_totals;
    t.estimates = double(d_last_seen - d_born + 1);
    t.real = is_real(failures);
    const double width = (t.last - t.first) / t.energy + 1;
    t.swept = d_moving && d_path[0] >= established &&
              std::abs(d_speed) * t.estimates > std::max(min_sweep, sweep_widths * width);
    if (t.estimates > 2 && d_clearest > strong_sigmas) {
        t.late = idle_share(d_opening[0], d_opening[1]);
        t.early = idle_share(d_closing[1], d_closing[0]);
    }
    return t;
}

} // namespace gr::gsk::events
