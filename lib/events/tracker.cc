#include "tracker.h"

#include <algorithm>

namespace gr::gsk::events {

namespace {

/// Those of the sightings, which are in order, that have a channel in the extent.
auto reaching(const std::vector<sighting>& sightings, const extent& where)
{
    const auto first =
        std::partition_point(sightings.begin(), sightings.end(), [&](const auto& seen) {
            return seen.where.last < std::round(where.first);
        });
    return std::pair(first,
                     std::partition_point(first, sightings.end(), [&](const auto& seen) {
                         return seen.where.first <= std::round(where.last);
                     }));
}

} // namespace

tracker::tracker(bytes cut, double pfa)
    : d_channels(cut.size()),
      d_pfa(pfa),
      d_floor(d_channels),
      d_splitter(std::move(cut)),
      d_sweeping(d_channels)
{
}

void tracker::push(const judged& e)
{
    if (d_primed) {
        advance(e);
        d_floor.learn(e);
        return;
    }
    d_floor.learn(e);
    d_primer.push_back(e);
    if (d_primer.size() >= priming_estimates ||
        d_primer.size() * d_channels >= priming_cells)
        release_primer();
}

void tracker::release_primer()
{
    d_primed = d_primed || !d_primer.empty();
    for (const judged& e : std::exchange(d_primer, {}))
        advance(e);
}

void tracker::flush()
{
    release_primer();
    end_all();
}

void tracker::end_all()
{
    for (const track& one : std::exchange(d_tracks, {}))
        end(totals_of(one));
    end(d_impulses.end());
}

void tracker::end(const std::optional<track_totals>& totals)
{
    if (totals)
        d_ended.emplace_back(*totals).ended = d_now;
}

std::vector<track_totals> tracker::open() const
{
    if (!d_primer.empty()) {
        tracker ahead = *this;
        ahead.release_primer();
        return ahead.open_tracks();
    }
    return open_tracks();
}

std::vector<track_totals> tracker::open_tracks() const
{
    std::vector<track_totals> all;
    all.reserve(d_tracks.size());
    for (const track& one : d_tracks)
        all.push_back(totals_of(one));
    if (const auto& impulses = d_impulses.open())
        all.push_back(*impulses);
    return all;
}

track_totals tracker::totals_of(const track& one) const
{
    track_totals totals = one.totals(std::max(2 * d_pfa, d_floor.usual_failures()));
    // A source too weak to be flagged often is part of its own channel's floor.
    if (totals.peak < edge_sigmas * one.usual().noise * 2 && std::isfinite(totals.peak)) {
        const auto channel = size_t(std::lround(totals.centre / totals.energy));
        totals.peak =
            (1 + totals.peak) * std::fmax(d_floor.over_neighbours(channel), 1) - 1;
    }
    return totals;
}

void tracker::mark_sweeps()
{
    std::fill(d_sweeping.begin(), d_sweeping.end(), 0);
    for (const track& one : d_tracks)
        if (one.is_moving())
            each_in(one.expected(d_now).widened(1), d_channels, [&](size_t c) {
                d_sweeping[c] = std::max(d_sweeping[c], one.usual().level);
            });
}

/// The level of anything new that lies beside a track or on it; else 0.
double tracker::cover_of(const track& one, const std::vector<sighting>& sightings) const
{
    const sighting& usual = one.usual();
    const auto flanks = flanks_of(usual.where, d_map.excess);
    const auto [first, end] = reaching(sightings, usual.where);
    const double margin = 1 + usual.where.width() / 2;
    double cover = 0;
    for (size_t side = 0; side < 2; side++)
        if (flanks[side] > same_power * one.flanks()[side] + clear_sigmas * usual.noise)
            cover = std::max(cover, flanks[side]);
    // A cover too weak for that shows by its width.
    const extent own = usual.where.widened(margin);
    for (auto at = first; at != end; ++at)
        for (const extent& beyond : { extent{ at->where.first, own.first - 1 },
                                      extent{ own.last + 1, at->where.last } })
            cover = std::fmax(cover, mean_in(d_map.excess, beyond));
    each_in(usual.where, d_channels, [&](size_t c) {
        cover = std::max(cover, d_sweeping[c]);
    });
    return cover;
}

/// Takes the tracks that are still there under a cover out of d_rest, and returns them.
std::vector<sighting> tracker::lift_covered(const judged& e,
                                            const std::vector<sighting>& sightings)
{
    std::vector<sighting> lifted;
    d_rest = d_map;
    for (size_t i = 0; i < d_tracks.size(); i++) {
        const track& one = d_tracks[i];
        const sighting& usual = one.usual();
        const double cover =
            one.is_established() && !one.is_moving() ? cover_of(one, sightings) : 0;
        if (cover == 0)
            continue;
        const sighting seen = sight(e, d_map, usual.where);
        const auto flanks = flanks_of(usual.where, d_map.excess);
        const double beneath = std::min(flanks[0], flanks[1]);
        if (usual.is_clear() && seen.total < usual.total / 2)
            continue;
        // If it grew with its flanks, they are its own.
        if (seen.level > same_power * usual.level && cover < usual.level &&
            usual.is_clear())
            continue;
        fate& its = d_fates[i];
        its.covered = true;
        if (seen.cells > 0 && usual.level > cover) {
            its.seen = seen;
            its.mixed = cover > harmless_cover * usual.level;
        }
        lifted.push_back(usual);
        each_in(usual.where.widened(1), d_channels, [&](size_t c) {
            double& excess = d_rest.excess[c];
            d_rest.foreign[c] = uint8_t(excess - 2 * usual.peak <= beneath);
            excess = std::min(excess, std::max(beneath, excess - 2 * usual.peak));
        });
    }
    return lifted;
}

/// Returns the sightings that belong to no track.
std::vector<sighting> tracker::assign(const judged& e,
                                      const std::vector<sighting>& sightings)
{
    std::vector<std::pair<double, size_t>> best(sightings.size());
    for (size_t i = 0; i < d_tracks.size(); i++) {
        const extent near = d_tracks[i].expected(d_now).widened(2);
        for (auto [at, end] = reaching(sightings, near); at != end; ++at) {
            // What a covered track left behind is no new source.
            const bool is_rest = at->total < d_tracks[i].usual().total / same_power &&
                                 near.shared(at->where) >= at->where.width();
            const double fit =
                d_fates[i].covered ? is_rest * 1e-3 : d_tracks[i].fit(*at, d_now);
            if (auto& choice = best[at - sightings.begin()]; fit > choice.first)
                choice = { fit, i };
        }
    }
    for (size_t s = 0; s < sightings.size(); s++) {
        if (best[s].first == 0 || d_fates[best[s].second].covered)
            continue;
        const sighting& seen = sightings[s];
        auto& whole = d_fates[best[s].second].seen;
        if (!whole || (seen.is_clear() && !whole->is_clear()))
            whole = seen;
        else if (seen.is_clear() || !whole->is_clear())
            whole = sight(e, d_rest, { whole->where.first, seen.where.last });
    }
    for (size_t i = 0; i < d_tracks.size(); i++)
        if (fate& its = d_fates[i];
            !its.covered && its.seen && d_tracks[i].is_remnant(*its.seen))
            its.seen.reset();
    std::vector<sighting> unclaimed;
    for (size_t s = 0; s < sightings.size(); s++)
        if (const auto [fit, i] = best[s];
            fit == 0 || !(d_fates[i].covered || d_fates[i].seen))
            unclaimed.push_back(sightings[s]);
    return unclaimed;
}

bool tracker::is_hidden(const track& one, const judged& e) const
{
    const sighting& usual = one.usual();
    if (d_map.drowned > 0 && usual.peak < 2 * d_map.drowned)
        return true;
    const double least =
        std::max(usual.total / usual.where.width() / 2, clear_sigmas * usual.noise);
    double votes = 0;
    each_in(one.expected(d_now), d_channels, [&](size_t c) {
        votes += !e.usable(c) || d_map.excess[c] > least ? 1 : -1;
    });
    return votes > 0;
}

void tracker::update(track& one, const fate& its, const judged& e)
{
    if (!its.seen) {
        if (its.covered || is_hidden(one, e))
            one.hide();
        else
            one.miss(e, d_map, d_now);
        return;
    }
    // Impulses may hide a cover, and a sweep that is partly under one would seem to
    // change pace.
    bool mixed = its.mixed || (one.is_established() &&
                               d_map.drowned > 4 * harmless_cover * one.usual().level);
    if (one.is_moving()) {
        mixed =
            mixed || (one.is_established() && its.seen->width > 2 * one.usual().width);
        each_in(one.expected(d_now).widened(1), d_channels, [&](size_t c) {
            mixed = mixed || d_rest.foreign[c] != 0;
        });
    }
    if (mixed) {
        one.glimpse(e, *its.seen, d_now);
        return;
    }
    one.see(e, d_map, *its.seen, d_now);
    if (!its.covered)
        one.learn_flanks(flanks_of(one.usual().where, d_map.excess));
}

void tracker::advance(const judged& e)
{
    if (std::abs(e.start - d_due) > bridge * (e.stop - e.start))
        end_all();
    d_due = e.stop;
    d_floor.measure(e, d_map);
    d_fates.assign(d_tracks.size(), {});
    mark_sweeps();
    std::vector<sighting> sightings = d_splitter.split(e, d_map, {});
    if (const auto covered = lift_covered(e, sightings); !covered.empty())
        sightings = d_splitter.split(e, d_rest, covered);
    for (const sighting& seen : assign(e, sightings)) {
        d_tracks.emplace_back(e, seen, d_now);
        d_fates.push_back({ false, seen, false });
    }
    size_t kept = 0;
    for (size_t i = 0; i < d_tracks.size(); i++) {
        update(d_tracks[i], d_fates[i], e);
        if (d_tracks[i].is_over(e))
            end(totals_of(d_tracks[i]));
        else if (kept++ != i)
            d_tracks[kept - 1] = d_tracks[i];
    }
    d_tracks.erase(d_tracks.begin() + kept, d_tracks.end());
    end(d_impulses.add(e));
    d_now++;
}

} // namespace gr::gsk::events
