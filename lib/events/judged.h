#pragma once

#include "detector/estimate.h"

#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::gsk::events {

using doubles = std::vector<double>;
using bytes = std::vector<uint8_t>;

/// One estimate as a result file holds it, or one slow spectrum with M = 1.
struct judged {
    /// Lost samples and the user's own ranges are not interference that was found.
    bool found(size_t c) const
    {
        constexpr int others = kernel::flag_undefined | kernel::flag_always;
        return flags[c] != 0 && (flags[c] & others) == 0 && usable(c);
    }
    /// Found by a test of its own, and not as the skirt of another channel.
    bool found_itself(size_t c) const
    {
        return found(c) && flags[c] != kernel::flag_skirt;
    }
    bool failed_sk(size_t c) const
    {
        return M > 1 && (flags[c] & (kernel::flag_low | kernel::flag_high)) != 0;
    }
    bool clean(size_t c) const
    {
        return flags[c] == 0 && power[c] > 0 && std::isfinite(power[c]);
    }
    bool usable(size_t c) const { return raw[c] > 0 && std::isfinite(raw[c]); }
    /// Here is the source of the blanked spectra.
    bool lifted_band(size_t c) const
    {
        return (reasons[c] & detector::reason::blanked) != 0;
    }

    double start = 0, stop = 0; ///< Seconds.
    double M = 0;
    double shape = NAN; ///< N·d
    double blanked = 0; ///< The share of the spectra.
    double impulse = 0; ///< Their dB over the rest; 0 if chance; NaN if not recorded.
    double pause = 0; ///< The most rows for which a source may be off, and still active.
    std::vector<float> raw, power, sk;
    bytes flags, reasons;
};

/// Channels from `first` to `last`, which may be fractions.
struct extent {
    double width() const { return last - first + 1; }
    double middle() const { return (first + last) / 2; }
    extent widened(double by) const { return { first - by, last + by }; }
    extent moved(double by) const { return { first + by, last + by }; }
    /// Negative for the gap between them.
    double shared(const extent& other) const
    {
        return std::min(last, other.last) - std::max(first, other.first) + 1;
    }

    double first = 0, last = 0;
};

/// Calls `visit` with each channel of the band that lies in the extent.
template <typename Visit>
void each_in(const extent& where, size_t channels, Visit visit)
{
    const long last = std::min(std::lround(where.last), long(channels) - 1);
    for (long c = std::max(std::lround(where.first), 0L); c <= last; c++)
        visit(size_t(c));
}

/// NaN if the extent is outside the band.
inline double mean_in(const doubles& values, const extent& where)
{
    double sum = 0, count = 0;
    each_in(where, values.size(), [&](size_t c) { sum += values[c], count++; });
    return count > 0 ? sum / count : NAN;
}

/// The deviation of a gamma variable that is `excess` over its mean, as a normal one's.
inline double sigmas(double excess, double variance)
{
    const double held = std::max(excess, -0.99);
    return std::copysign(std::sqrt(2 * std::max(held - std::log1p(held), 0.0) / variance),
                         held);
}

/// A Hann window makes about two channels into one.
inline double independent(double channels) { return std::max(1.0, channels / 2); }

} // namespace gr::gsk::events
