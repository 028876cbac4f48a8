#pragma once

#include "detector/condition/batch.h"
#include "detector/estimate.h"

namespace gr::gsk::detector {

/// Sums the products behind each `moment` over some spectra. Most of the Detector's time
/// goes here.
class product_sums
{
public:
    explicit product_sums(const setup& chosen);

    /// Takes y = row · scale · weight - mean, for as many rows from `first` as there are
    /// weights. A row with a weight of 0 counts for nothing.
    void sum(const batch& spectra,
             size_t first,
             const std::vector<float>& weights,
             const float* mean);

    /// Plain sums, not yet means or correlations. One more channel holds 0.
    const float* operator[](size_t kind) const { return d_sums[kind]; }

private:
    const setup& d_setup;
    table<float> d_sums;
    values<float> d_work;
};

} // namespace gr::gsk::detector
