#pragma once

// What the Detector asks of Python, where the laws and the calibration are.

#include "constants.h"
#include "table.h"

#include <array>
#include <set>

namespace gr::gsk::detector {

/// What one calibration period looked like. The last three lists are (estimate, channel).
struct period_summary {
    void clear() { kept.clear(), power.clear(), spread.clear(), third.clear(); }

    doubles kept; ///< The spectra not blanked, in each estimate.
    doubles power;
    floats spread, third; ///< As in `moment`.
    /// The band's usual correlation of power in adjacent channels,
    float neighbour = 0;
    std::array<float, 2> serial{}; ///< and in spectra that are 1 and 2 apart.
};

/// The multiples of its mean between which the power of an estimate stays.
using power_range = std::pair<double, double>;

/// The receiver's noise, until the next calibration.
struct noise_model {
    double d = 1, shape = 1; ///< d and N·d, of the usual channel.
    float coupling = 1;      ///< Channels for each independent one. A window raises it.
    float overlap = 1;       ///< Spectra for each independent one.
    power_range first_range, range; ///< Of noise about the first levels, and later.
    /// The largest offset of the SK score, and scatter among channels, that a receiver
    /// can cause. More is a wrong d, or a band full of signals.
    float max_sk_offset = 0, max_sk_scatter = 0;
};

/// What noise of one d gives, in an estimate that kept some number of spectra.
struct noise_law {
    double lower = 0, upper = 0; ///< The limits of the sk test.
    /// SK at even steps of a normal score, from -max_score to max_score.
    std::array<float, score_knots> quantiles{};
    float log_mean = 0, log_deviation = 0; ///< Of moment::logarithm.
};

/// Below the first and above the second, SK is flagged.
using sk_limits = std::pair<double, double>;

enum class symptom { negative_power, overload, band_full, dead_input, shared_noise };

/// In place of the number of one.
constexpr size_t every_input = ~size_t{ 0 };

class calibrator
{
public:
    virtual ~calibrator() = default;
    virtual noise_model learn(size_t input, const period_summary& period) = 0;
    /// For the d last learned. `kind` is that of a channel_span.
    virtual noise_law law(size_t input, size_t kind, size_t kept) = 0;
    /// Of the mean SK of independent inputs, with the joint test's share of the budget.
    virtual sk_limits joint_limits(double d, size_t kept, size_t inputs) = 0;
    /// Something to warn of.
    virtual void notice(symptom seen, size_t input) = 0;
};

/// Tells of each symptom once.
class reporter
{
public:
    reporter(calibrator& python, size_t input) : d_python(python), d_input(input) {}

    void notice(symptom seen)
    {
        if (d_told.insert(seen).second)
            d_python.notice(seen, d_input);
    }

private:
    calibrator& d_python;
    size_t d_input;
    std::set<symptom> d_told;
};

} // namespace gr::gsk::detector
