#pragma once

// For how long a source is on, from SK and excess power (after Nita 2016).
//
// A carrier at ρ times the noise, on for a share δ of an estimate, has the excess e = δρ.
// SK gives back the mean square of the power, and so q = δρ². Then δ = e²/q. Estimates
// are pooled until q is well measured, and no further, so that fading is not taken for
// keying. A noise-like source is on for 1 + 1/(N·d) times as long; a carrier has one
// level whenever it is on, so its q/e scatters less, by which events/duty.py tells them
// apart.

#include "constants.h"
#include "sightings.h"

#include <utility>

namespace gr::gsk::events {

/// Sums over estimates, which are also the unit of time.
struct on_time {
    double timed = 0;   ///< The estimates behind `on` and `certain`.
    double on = 0;      ///< If it is a carrier.
    double doubt = 0;   ///< The variance of that.
    double certain = 0; ///< On-time that needs no model.
    double pools = 0;   ///< Those in `on`, over M.
    double pool_estimates = 0, pool_excess = 0, pool_square = 0, pool_variance = 0;
    double pairs = 0;   ///< Of successive sightings.
    double scatter = 0; ///< Their squared steps in ln(q/e), each over that due of noise.
    double of_carrier = 0;           ///< What a carrier would give.
    double full = 0, full_total = 0; ///< Sightings that SK says were on throughout.
    double steps = 0;                ///< Pairs of strong sightings.
    double conserved =
        0; ///< Those in which power moved between channels, and none was lost.
};

class on_time_meter
{
public:
    const on_time& sums() const { return d_sums; }

    /// `seen` is null if the source was not, and `core` is where it usually is.
    void
    add(const judged& e, const excesses& map, const sighting* seen, const extent& core)
    {
        const bool was_strong = std::exchange(d_strong, false);
        const size_t middle =
            std::clamp<long>(std::lround(core.middle()), 0, e.raw.size() - 1);
        const size_t at = seen != nullptr ? seen->peak_channel : middle;
        const bool lifted = seen != nullptr && e.lifted_band(at);
        if (!(e.M >= 1 && e.shape > 0) ||
            (lifted && (!e.failed_sk(at) || e.blanked > max_edges))) {
            d_sums.timed++;
            d_sums.certain += lifted ? e.blanked : double(seen != nullptr);
            return;
        }
        d_strong = seen != nullptr && seen->level > strong_sigmas * seen->noise;
        pool(e, map, d_strong ? seen->where : core, d_strong ? seen->width : 0);
        if (seen == nullptr)
            return;
        d_sums.certain +=
            lifted ? e.blanked / 2 : 0; // they hold its switching on and off
        if (d_strong && e.M > 1 && (e.flags[at] & kernel::flag_low) != 0 &&
            std::pow(seen->peak, 2) > full_duty * square_of(e, map, at))
            d_sums.full++, d_sums.full_total += seen->total;
        if (d_strong && was_strong && e.M > 1)
            compare(map.excess, map.before, seen->where.widened(seen->width));
        const double excess = map.excess[middle], square = square_of(e, map, middle);
        if (!(e.M > 1 && excess > edge_sigmas * seen->noise && square > 0))
            return;
        d_excess += excess, d_square += square;
        const on_level last = d_level;
        d_level.logarithm = std::log(square / excess);
        d_level.of_carrier = scatter_of(e, excess, false);
        d_level.of_noise = scatter_of(e, excess, true);
        if (const double due = d_level.of_noise + last.of_noise; due > 0) {
            d_sums.pairs++;
            d_sums.scatter += std::pow(d_level.logarithm - last.logarithm, 2) / due;
            d_sums.of_carrier += (d_level.of_carrier + last.of_carrier) / due;
        }
    }

    /// An estimate in which it could not be measured.
    void skip() { d_strong = false; }

private:
    /// ln(q/e) in one estimate, and its variance for each kind of source.
    struct on_level {
        double logarithm = NAN, of_carrier = NAN, of_noise = NAN;
    };

    /// That variance, for a source at its usual level that gives this excess.
    double scatter_of(const judged& e, double excess, bool noise_like) const
    {
        const double k = e.shape, ratio = d_square / d_excess;
        const double level = std::max(noise_like ? ratio / (1 + 1 / k) : ratio, excess);
        // One spectrum's power P moves ln(q/e) by (a·P + b·P²)/M.
        const double b = 1 / (excess * ratio), a = -2 * (1 + 1 / k) * b - 1 / excess;
        const auto variance = [&](double rho) {
            const auto cumulant = [&](int order, double factorial) {
                const double power =
                    noise_like ? std::pow(1 + rho, order) : 1 + order * rho;
                return factorial * power / std::pow(k, order - 1);
            };
            const double slope = a + 2 * b * (1 + rho), second = cumulant(2, 1);
            return slope * slope * second + 2 * slope * b * cumulant(3, 2) +
                   b * b * (cumulant(4, 6) + 2 * second * second);
        };
        const double duty = excess / level;
        return (duty * variance(level) + (1 - duty) * variance(0)) / e.M;
    }

    /// A single spectrum has no SK, and the source is on or off throughout it.
    static double square_of(const judged& e, const excesses& map, size_t c)
    {
        const double excess = map.excess[c];
        if (e.M == 1)
            return excess * excess - map.variance[c];
        const double spread = e.sk[c] * (e.M - 1) / (e.M * e.shape + 1);
        return std::pow(1 + excess, 2) * (1 + spread) -
               (1 + 2 * excess) * (1 + 1 / e.shape);
    }

    /// With a `width`, the channels are strong, and may differ. Else they are taken as
    /// alike.
    void pool(const judged& e, const excesses& map, const extent& where, double width)
    {
        double sum = 0, squares = 0, square = 0, noise = 0, count = 0;
        each_in(where, e.raw.size(), [&](size_t c) {
            const double excess = map.excess[c], own = square_of(e, map, c);
            if (!std::isfinite(own) || !e.usable(c))
                return;
            sum += excess, squares += excess * excess, square += own, count++;
            noise += map.variance[c];
        });
        if (count == 0)
            return;
        const double excess = width > 0 ? std::sqrt(squares / width) : sum / count;
        noise /= count;
        const double variance = e.M == 1
                                    ? 2 * noise * (noise + 2 * excess * excess)
                                    : 2 * (1 + 1 / e.shape) / e.M *
                                          std::pow(1 + excess, 4) / (e.shape * e.shape);
        on_time& s = d_sums;
        s.pool_estimates++;
        s.pool_excess += excess;
        s.pool_square += square / (width > 0 ? width : count);
        s.pool_variance += variance / independent(width > 0 ? width : count);
        if (s.pool_square > duty_sigmas * std::sqrt(s.pool_variance) &&
            s.pool_excess > 0) {
            const double on = s.pool_excess * s.pool_excess / s.pool_square;
            s.on += on, s.doubt += s.pool_variance * std::pow(on / s.pool_square, 2);
            s.timed += s.pool_estimates, s.pools += 1 / e.M;
            s.pool_estimates = s.pool_excess = s.pool_square = s.pool_variance = 0;
        }
    }

    void compare(const doubles& now, const doubles& before, const extent& where)
    {
        double step = 0, squares = 0, size = 0;
        each_in(where, now.size(), [&](size_t c) {
            step += now[c] - before[c], squares += std::pow(now[c] - before[c], 2);
            size += now[c] * now[c];
        });
        d_sums.steps++;
        d_sums.conserved += double(step * step < conserved_share * squares &&
                                   squares > moved_share * size);
    }

    on_time d_sums;
    on_level d_level;
    double d_excess = 0, d_square = 0; ///< Sums at its middle channel.
    bool d_strong = false;
};

} // namespace gr::gsk::events
