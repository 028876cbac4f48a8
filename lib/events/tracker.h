#pragma once

// Follows sources through a stream of estimates at one tuning.
//
// For each estimate: measure it against the floor; let the tracks that something else
// has come over take their own power out; cut the rest into sightings; and give each of
// those to the track that it fits best, or to a new one. So two sources that cross stay
// two. How the stream is cut makes no difference.

#include "impulses.h"

namespace gr::gsk::events {

class tracker
{
public:
    /// `cut` is 1 for a channel that lies far in frequency from the one before.
    tracker(bytes cut, double pfa);

    size_t channels() const { return d_channels; }
    void push(const judged& e);
    /// Ends every track. The floor is kept.
    void flush();
    /// The tracks that have ended since the last call.
    std::vector<track_totals> take_ended() { return std::exchange(d_ended, {}); }
    std::vector<track_totals> open() const;

private:
    /// What became of a track in this estimate.
    struct fate {
        bool covered = false;
        std::optional<sighting> seen;
        bool mixed = false;
    };

    void release_primer();
    void advance(const judged& e);
    void mark_sweeps();
    double cover_of(const track& one, const std::vector<sighting>& sightings) const;
    std::vector<sighting> lift_covered(const judged& e,
                                       const std::vector<sighting>& sightings);
    std::vector<sighting> assign(const judged& e, const std::vector<sighting>& sightings);
    void update(track& one, const fate& its, const judged& e);
    bool is_hidden(const track& one, const judged& e) const;
    track_totals totals_of(const track& one) const;
    std::vector<track_totals> open_tracks() const;
    void end_all();
    void end(const std::optional<track_totals>& totals);

    size_t d_channels;
    double d_pfa;
    noise_floor d_floor;
    source_splitter d_splitter;
    std::vector<judged> d_primer;
    bool d_primed = false;
    excesses d_map, d_rest; ///< The second is without the covered tracks.
    doubles d_sweeping;     ///< The level of any sweep that is due in each channel.
    std::vector<track> d_tracks;
    impulse_runs d_impulses;
    std::vector<fate> d_fates;
    std::vector<track_totals> d_ended;
    int64_t d_now = 0;
    double d_due = NAN; ///< When the next estimate should start.
};

} // namespace gr::gsk::events
