#include "sightings.h"

#include "constants.h"

#include <algorithm>
#include <optional>

namespace gr::gsk::events {

namespace {

/// The most that a Hann window leaks so many channels from a carrier's strongest, twice
/// over.
double leakage(double distance)
{
    const double away = distance - 0.5;
    constexpr double scalloping = 0.72;
    return distance < 2 ? 1
                        : 2 / scalloping / std::pow(M_PI * away * (away * away - 1), 2);
}

/// How far from its peak a source goes: to where it is, on the whole, most above the
/// noise.
size_t reach_of(const excesses& map, size_t peak, size_t end)
{
    size_t best = peak;
    double sum = 0, most = 0;
    for (size_t c = peak; c != end;) {
        c = end > peak ? c + 1 : c - 1;
        sum += sigmas(map.excess[c], map.variance[c]) - body_sigmas;
        if (sum > most)
            most = sum, best = c;
    }
    return best;
}

/// The channels of a hump that are the source itself, or none.
std::optional<extent>
body_of(const judged& e, const excesses& map, size_t first, size_t last)
{
    const auto is_own = [&](size_t c) {
        return e.found_itself(c) && map.foreign[c] == 0;
    };
    std::optional<size_t> peak;
    for (size_t c = first; c <= last; c++)
        if (is_own(c) && (!peak || map.excess[c] > map.excess[*peak]))
            peak = c;
    if (!peak)
        return {};
    const bool is_clear = sigmas(map.excess[*peak], map.variance[*peak]) > clear_sigmas;
    if (is_clear)
        first = reach_of(map, *peak, first), last = reach_of(map, *peak, last);
    double total = 0;
    for (size_t c = first; c <= last; c++)
        total += std::max(map.excess[c], 0.0);
    const auto trim = [&](size_t& c, int step) {
        for (double beyond = 0; c != *peak; c += step) {
            beyond += std::max(map.excess[c], 0.0);
            if (is_clear ? beyond > edge_share * total : is_own(c))
                break;
        }
    };
    trim(first, 1);
    trim(last, -1);
    return extent{ double(first), double(last) };
}

bool is_sideband(const sighting& weak, const sighting& strong, const excesses& map)
{
    const double offset = weak.centre - strong.centre;
    const double distance = std::max(std::abs(offset), weak.width / 2);
    const double envelope =
        sinc_envelope * strong.level * std::pow(strong.width / distance, 2);
    if (!strong.is_clear() || weak.level > strong.level / plain_valley ||
        weak.level > std::max(envelope, strong.level / skirt_range))
        return false;
    // Only what is joined to it by raised power is its own.
    const extent twin = weak.where.moved(2 * (strong.centre - weak.where.middle()));
    const extent gap = offset > 0 ? extent{ strong.where.last + 1, weak.where.first - 1 }
                                  : extent{ weak.where.last + 1, strong.where.first - 1 };
    double quiet = 0;
    for (auto c = size_t(std::lround(gap.first)); c <= gap.last && quiet <= strong.width;
         c++)
        quiet += double(map.excess[c] < std::sqrt(map.variance[c]));
    if (quiet > strong.width)
        return false;
    const double own = mean_in(map.excess, weak.where);
    return !(mean_in(map.excess, twin) < mirror_share * own);
}

} // namespace

bool sighting::is_clear() const { return clarity > clear_sigmas; }

sighting sight(const judged& e, const excesses& map, const extent& where)
{
    sighting seen;
    seen.where = where;
    seen.peak = -HUGE_VAL;
    double sum = 0, squares = 0, moment = 0, variance = 0, error = 0, count = 0;
    each_in(where, e.raw.size(), [&](size_t c) {
        const double excess = map.excess[c], over = std::max(excess, 0.0);
        sum += excess, seen.total += over, squares += over * over,
            moment += over * over * c;
        variance += map.variance[c], error += map.error[c], count++;
        // An unflagged channel may be a line of the sky.
        const bool found = e.found(c) && map.foreign[c] == 0;
        if (std::pair(found, excess) > std::pair(seen.cells > 0, seen.peak))
            seen.peak = excess, seen.peak_channel = c;
        if (!found)
            return;
        seen.cells++;
        seen.failed_sk = seen.failed_sk || e.failed_sk(c);
        if ((e.flags[c] & kernel::flag_low) != 0)
            seen.steady_power += 1 + excess;
        if ((e.flags[c] & (kernel::flag_high | kernel::flag_cycle)) != 0)
            seen.bursty_power += 1 + excess;
    });
    const bool has_power = squares > 0;
    seen.centre = has_power ? moment / squares : where.middle();
    seen.level = has_power ? squares / seen.total : 0;
    seen.width = has_power ? seen.total / seen.level : count;
    variance /= count, error /= count;
    seen.noise = std::sqrt(variance);
    const double of_mean = (variance - error) / independent(count) + error;
    seen.floor_error = error / of_mean;
    seen.sigmas = sigmas(sum / count, of_mean);
    seen.clarity =
        std::max(seen.sigmas, sigmas(seen.peak, map.variance[seen.peak_channel]));
    return seen;
}

std::array<double, 2> flanks_of(const extent& where, const doubles& excess)
{
    double peak = 0, place = 0;
    each_in(where.widened(1), excess.size(), [&](size_t c) {
        if (excess[c] > peak)
            peak = excess[c], place = c;
    });
    const auto flank = [&](double middle) {
        const double leaked = (leakage(std::abs(middle - place) - 0.5) +
                               leakage(std::abs(middle - place) + 0.5)) /
                              2;
        return std::fmax(mean_in(excess, { middle - 0.5, middle + 0.5 }) - peak * leaked,
                         0);
    };
    return { flank(std::round(where.first) - 2.5), flank(std::round(where.last) + 2.5) };
}

void source_splitter::find_humps(const judged& e, const excesses& map)
{
    const doubles& excess = map.excess;
    d_humps.clear();
    bool falling = false;
    for (size_t c = 0; c < excess.size(); c++) {
        const double over = std::max(excess[c], 0.0);
        if (!e.found(c) && over * over <= clear_sigmas * clear_sigmas * map.variance[c])
            continue;
        const bool follows =
            !d_humps.empty() && d_humps.back().last + 1 == c && d_cut[c] == 0;
        if (!follows || (falling && excess[c] > excess[c - 1])) {
            d_humps.push_back({ c, c, c });
            d_humps.back().before = d_humps.size() - 2;
            d_humps.back().after = d_humps.size();
        }
        hump& last = d_humps.back();
        falling = last.first < c && excess[c] < excess[c - 1];
        last.last = c;
        last.peak = excess[c] > excess[last.peak] ? c : last.peak;
        last.total += over, last.squares += over * over;
    }
}

bool source_splitter::are_one(const judged& e,
                              const hump& left,
                              const hump& right,
                              const excesses& map) const
{
    const doubles& excess = map.excess;
    const double gap = right.first - left.last - 1.0;
    if (gap > right.last - left.first + 1 - gap ||
        std::any_of(
            &d_cut[left.last + 1], &d_cut[right.first] + 1, [](auto cut) { return cut; }))
        return false;
    const bool left_is_weak = left.level() < right.level();
    const hump &weak = left_is_weak ? left : right, &strong = left_is_weak ? right : left;
    // One low channel in a wide source is no valley.
    const size_t lowest =
        excess[left.last] < excess[right.first] ? left.last : right.first;
    const extent bottom = gap > 0 ? extent{ left.last + 1.0, right.first - 1.0 }
                                  : extent{ double(lowest), double(lowest) };
    const double reach = std::floor(std::min(weak.width(), strong.width()) / 4);
    const extent valley = bottom.widened(std::max(0.0, reach - std::floor(gap / 2)));
    const double depth = std::max(mean_in(excess, valley), 0.0);
    const double deviation = std::sqrt(map.variance[lowest]);
    const double noise = deviation / std::sqrt(independent(valley.width()));
    if (gap > 0 && depth < noise)
        return false;
    const double doubt = (1 + depth) * deviation / std::sqrt(independent(weak.width()));
    if (weak.level() < std::max(depth + clear_sigmas * doubt, depth * plain_valley))
        return true;
    // In a crowded band the floor comes from afar, and misses the ripples of the
    // bandpass.
    const auto middle = size_t(std::lround(bottom.middle()));
    double explained = std::max(edge_sigmas * noise, e.found(middle) ? 0 : max_ripple);
    for (const hump* each : { &left, &right })
        explained += excess[each->peak] * leakage(std::abs(valley.middle() - each->peak));
    const auto is_new = [&](const hump& each) {
        return map.before[each.peak] < each.level() / deep_valley;
    };
    const bool is_shallow =
        weak.level() < depth * deep_valley && weak.level() * far_weaker > strong.level();
    const bool are_tones =
        is_new(left) && is_new(right) && weak.level() * like_tones > strong.level();
    return depth > explained && (is_shallow || are_tones);
}

void source_splitter::join_humps(const judged& e, const excesses& map)
{
    std::vector<std::pair<double, size_t>> valleys;
    for (size_t i = 1; i < d_humps.size(); i++) {
        const size_t left = d_humps[i - 1].last, right = d_humps[i].first;
        const double lowest = std::min(map.excess[left], map.excess[right]);
        valleys.emplace_back(left + 1 == right ? -lowest : double(right - left), i);
    }
    std::sort(valleys.begin(), valleys.end());
    // A join widens a hump, and so may fill a valley that was passed over.
    for (bool changed = true; changed;) {
        changed = false;
        for (const auto& [_, i] : valleys) {
            hump &right = d_humps[i], &left = d_humps[right.before];
            if (right.joined || !are_one(e, left, right, map))
                continue;
            right.joined = changed = true;
            left.last = right.last, left.after = right.after;
            left.total += right.total, left.squares += right.squares;
            if (map.excess[right.peak] > map.excess[left.peak])
                left.peak = right.peak;
            if (right.after < d_humps.size())
                d_humps[right.after].before = right.before;
        }
    }
}

std::vector<sighting> source_splitter::split(const judged& e,
                                             const excesses& map,
                                             const std::vector<sighting>& known)
{
    find_humps(e, map);
    join_humps(e, map);
    std::vector<sighting> all = known;
    for (const hump& each : d_humps)
        if (const auto body =
                each.joined ? std::nullopt : body_of(e, map, each.first, each.last))
            all.push_back(sight(e, map, *body));
    std::vector<size_t> by_level;
    for (size_t i = 0; i < all.size(); i++)
        if (all[i].is_clear())
            by_level.push_back(i);
    const auto stronger = [&](size_t a, size_t b) { return all[a].level > all[b].level; };
    std::stable_sort(by_level.begin(), by_level.end(), stronger);
    std::vector<sighting> sources;
    for (size_t i = known.size(); i < all.size(); i++) {
        const auto explains = [&](size_t other) {
            return is_sideband(all[i], all[other], map);
        };
        const auto end = std::lower_bound(by_level.begin(), by_level.end(), i, stronger);
        if (std::none_of(by_level.begin(), end, explains))
            sources.push_back(all[i]);
    }
    return sources;
}

} // namespace gr::gsk::events
