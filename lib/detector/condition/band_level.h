#pragma once

#include "batch.h"

namespace gr::gsk::detector {

/// The level of the whole band in each spectrum of a batch: the interquartile mean of its
/// groups of channels, without the groups that vary much more than the rest. Its noise
/// comes from the scatter between groups, so it needs neither N·d nor the window.
class band_level
{
public:
    explicit band_level(const setup& chosen) : d_setup(chosen) {}

    /// Returns false, having measured nothing, if too few channels hold any power.
    bool measure(const batch& spectra);

    values<float> level;     ///< For each spectrum; near 1.
    values<float> total;     ///< The sum of all its groups.
    float noise = 0;         ///< The scatter of a level on noise alone, as a share of it.
    float channel_noise = 0; ///< The same for one channel.

private:
    void sum_groups(const batch& spectra);
    size_t keep_steady_groups(const batch& spectra);
    double variance_of_a_group(const batch& spectra, size_t groups);

    const setup& d_setup;
    std::vector<size_t> d_live; // The channels that hold power.
    table<float> d_groups;      // (group, spectrum)
    values<float> d_work;
};

/// Sorts each column of the first rows of a table, by Batcher's merge exchange.
void sort_columns(const setup& chosen, table<float>& cells, size_t rows, size_t columns);

} // namespace gr::gsk::detector
