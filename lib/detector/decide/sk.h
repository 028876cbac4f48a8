#pragma once

// The `sk` test: carriers and pulses, within one estimate.
//
// Method: the Generalized Spectral Kurtosis estimator of Nita and Gary (2010), against
// the quantiles of its exact law. Formula: SK = (M·N·d + 1) / (M - 1) · (M·S2 / S1² - 1),
// where M is the number of spectra kept. Below the lower limit it sets flag_low, and
// above the upper one flag_high. False alarms: sk_share of the budget of 2·pfa,
// half in each tail. All of it, if this is the only test that there is (`plain`).

#include "test.h"

namespace gr::gsk::detector {

class sk_test : public test
{
public:
    using test::test;

    void decide(estimate& e, size_t /*seen*/) override
    {
        for (const auto& [first, end, kind] : chosen.spans) {
            const noise_law& law = e.laws[kind];
            kernel::flag(
                &e.sk[first], end - first, law.lower, law.upper, &d_flags[first]);
        }
        for (size_t c = 0; chosen.keep == keeping::transients && c < channels; c++)
            d_flags[c] &= e.spared[c] != 0 ? ~kernel::flag_high : ~0;
        raise(e.flags, d_flags.data(), 1);
    }

private:
    bytes d_flags = bytes(channels);
};

} // namespace gr::gsk::detector
