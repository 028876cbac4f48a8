#pragma once

#include "products.h"

namespace gr::gsk::detector {

/// Adds up the batches of one estimate. Its memory does not depend on M.
///
/// Each batch is summed in float about its own mean, and then moved in double to the unit
/// and the centre of the estimate's first. So SK keeps its digits at any N·d.
class moment_sums
{
public:
    explicit moment_sums(const setup& chosen);

    /// Adds rows of a batch, which follow the `filled` that the estimate already has.
    void add(const batch& spectra, size_t first, size_t rows, size_t filled, estimate& e);

    /// Completes the fields from `kept` to `part_power`.
    void finish(estimate& out);

private:
    void start(estimate& e);
    void find_factors(const batch& spectra, bool is_first);
    void add_powers(const batch& spectra, size_t first, size_t filled, estimate& e);
    void add_products(double kept, bool is_first);

    const setup& d_setup;
    bool d_correct_gain;

    // The estimate so far. The moments are of power / unit - centre.
    values<double> d_unit, d_centre, d_kept_sum, d_blanked_sum;
    table<double> d_moments;

    // One batch's share, in its own unit.
    std::vector<float> d_weights;
    values<float> d_mean, d_sum;
    product_sums d_products;
    values<double> d_factor; // From that unit to the estimate's.
    values<float> d_short_factor;
};

/// The paper's S1 and S2 alone, added in order, so that cutting the stream changes
/// nothing.
class plain_sums
{
public:
    explicit plain_sums(const setup& chosen) : d_setup(chosen), d_sums(2, chosen.channels)
    {
    }

    void add(const spectra& power, size_t filled);

    /// Writes `kept`, `raw`, `power` and `sk`.
    void finish(estimate& out) const;

private:
    const setup& d_setup;
    table<double> d_sums;
};

} // namespace gr::gsk::detector
