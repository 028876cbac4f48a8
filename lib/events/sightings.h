#pragma once

// Cuts the flagged channels of one estimate into sources.
//
// Method: every hump of the excess starts on its own, and neighbours are joined across
// the highest valley first. They stay apart where the valley is deep, or holds no more
// than noise and the leakage of a Hann window; but two alike that come on together across
// a deep one are the tones of one source. A hump that is left is then dropped if it is
// the sideband of a stronger one: under its sinc² envelope, with a twin on the far side.

#include "noise_floor.h"

#include <array>

namespace gr::gsk::events {

/// One source in one estimate.
struct sighting {
    extent where;      ///< All but `edge_share` of its power at each end.
    double centre = 0; ///< The mean channel, weighted by the excess squared.
    double total = 0;  ///< The sum of its excess.
    double level = 0;  ///< The mean excess, weighted by itself.
    double width = 1;  ///< `total` over `level`: about 2 for a carrier.
    double peak = 0;   ///< The greatest excess.
    size_t peak_channel = 0;
    double noise = 0;       ///< The deviation of one channel there.
    double sigmas = 0;      ///< Of its mean excess.
    double clarity = 0;     ///< Those, or the sigmas of its peak if more.
    double floor_error = 0; ///< The share of that mean's variance that is the floor's.
    size_t cells = 0;       ///< Those flagged.
    bool failed_sk = false;
    double steady_power = 0, bursty_power = 0; ///< In cells whose SK is low, or high.

    bool is_clear() const;
};

/// Describes whatever is in these channels.
sighting sight(const judged& e, const excesses& map, const extent& where);

/// The excess just below a source and just above it, less what a window leaks there.
std::array<double, 2> flanks_of(const extent& where, const doubles& excess);

class source_splitter
{
public:
    /// `cut` is 1 for a channel that lies far in frequency from the one before.
    explicit source_splitter(bytes cut) : d_cut(std::move(cut)) {}

    /// `known` are sources that have been taken out of `map`, but have sidebands in
    /// it.
    std::vector<sighting>
    split(const judged& e, const excesses& map, const std::vector<sighting>& known);

private:
    struct hump {
        double level() const { return total > 0 ? squares / total : 0; }
        double width() const { return total > 0 ? total * total / squares : 1; }
        size_t first, last, peak;
        double total = 0, squares = 0;
        size_t before = 0, after = 0; ///< Its neighbours in d_humps.
        bool joined = false;          ///< It is now part of the one before.
    };

    void find_humps(const judged& e, const excesses& map);
    bool are_one(const judged& e,
                 const hump& left,
                 const hump& right,
                 const excesses& map) const;
    void join_humps(const judged& e, const excesses& map);

    bytes d_cut;
    std::vector<hump> d_humps;
};

} // namespace gr::gsk::events
