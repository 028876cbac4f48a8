#pragma once

#include "track.h"

#include <optional>

namespace gr::gsk::events {

/// Joins the estimates whose blanked spectra were impulses into tracks across the band.
/// Such a track has no cells. Its sightings are the impulses that no transmitter caused.
class impulse_runs
{
public:
    const std::optional<track_totals>& open() const { return d_open; }
    std::optional<track_totals> end() { return std::exchange(d_open, {}); }

    /// Returns the run that this estimate has ended, if any.
    std::optional<track_totals> add(const judged& e)
    {
        d_quiet++;
        if (!(e.impulse > 0))
            return d_quiet > bridge ? end() : std::nullopt;
        const size_t channels = e.raw.size();
        if (!d_open) {
            d_open.emplace().start = e.start;
            d_quiet = 1;
        }
        track_totals& t = *d_open;
        t.stop = e.stop, t.real = true;
        t.lowest = 0, t.highest = double(channels - 1);
        t.time.timed = t.estimates += double(std::exchange(d_quiet, 0));
        t.time.certain += e.blanked;
        t.peak = std::max(t.peak, std::pow(10, e.impulse / 10) - 1);
        bool has_source = false;
        for (size_t c = 0; c < channels; c++)
            has_source = has_source || e.lifted_band(c);
        t.sightings += double(!has_source);
        return {};
    }

private:
    std::optional<track_totals> d_open;
    size_t d_quiet = 0; ///< Estimates since the last impulse.
};

} // namespace gr::gsk::events
