#include "input_check.h"

#include "estimates.h"
#include "sentence.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace gr::gsk::kernel {
namespace {

// The median of so many SK is within 10% of its mean value, even at M = 2.
constexpr size_t min_cells = 128;
// The median SK of noise rises from 0.75 at M = 2 to 1.
constexpr double min_fit = 0.45, max_fit = 2;
// A Rayleigh magnitude has a variance of 0.273 times its squared mean. That of an average
// of powers tends to a quarter of theirs.
constexpr double min_of_magnitudes = 0.18, max_of_magnitudes = 0.34;

// So many spectra give each channel to 6%, and the narrowest part below to 3%.
constexpr size_t min_spectra = 256;
constexpr size_t min_channels = 64;
constexpr size_t parts = 16;
constexpr double notable_fall = 0.75;
constexpr double notable_spike = 2;

double quartile(std::vector<double> values, size_t which)
{
    const auto place = values.begin() + static_cast<ptrdiff_t>(values.size() * which / 4);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

double median(const std::vector<double>& values) { return quartile(values, 2); }

/// A wrong scale acts alike on every channel, and a strong signal does not. By chance
/// alone, the quartiles of a variance of M values differ by less than half of this, in
/// their logarithm.
bool is_uniform(const std::vector<double>& values, double M)
{
    const double ratio = std::max(1.5, std::exp(3 * std::sqrt(2 / (M - 1))));
    return quartile(values, 3) < ratio * quartile(values, 1);
}

bool fits(double sk) { return sk > min_fit && sk < max_fit; }

/// The standard deviation of a gamma variate in dB, whatever its mean: a trigamma
/// function.
double decibel_scatter(double shape)
{
    const double next = 1 / (shape + 1);
    const double trigamma = 1 / (shape * shape) + next * (1 + next * (0.5 + next / 6));
    return 10 / std::log(10) * std::sqrt(trigamma);
}

/// The median of the channels from `first` on, which go round at the end.
double level(const std::vector<double>& power, size_t first, size_t count)
{
    std::vector<double> some(count);
    for (size_t i = 0; i < count; i++) {
        some[i] = power[(first + i) % power.size()];
    }
    return median(some);
}

bool alike(double a, double b) { return std::min(a, b) > notable_fall * std::max(a, b); }

bool has_spike(const std::vector<double>& power, size_t channel)
{
    // A window puts the spike into the next channels as well.
    const double below = level(power, channel + power.size() - 6, 5);
    const double above = level(power, channel + 2, 5);
    return alike(below, above) && power[channel] > notable_spike * std::max(below, above);
}

bool looks_unshifted(const std::vector<double>& power)
{
    const size_t size = power.size();
    const size_t width = size / parts;
    std::vector<double> levels(
        parts); // Centred on channel 0, on size / parts, and so on.
    for (size_t part = 0; part < parts; part++) {
        levels[part] = level(power, part * size / parts + size - width / 2, width | 1U);
    }
    const double ends = levels.front();
    const double middle = levels[parts / 2];
    const double usual = median(levels);
    if (has_spike(power, size / 2) || !(ends > notable_fall * std::max(usual, middle))) {
        return false;
    }
    // A filter falls alike on both sides, which a gap between two signals seldom does.
    const bool falls = middle < notable_fall * std::min(usual, ends) &&
                       middle == *std::min_element(levels.begin(), levels.end()) &&
                       alike(levels[parts / 2 - 1], levels[parts / 2 + 1]);
    return falls || has_spike(power, 0);
}

} // namespace

void scale_check::gather(double s1, double s2)
{
    if (std::isfinite(s1) && std::isfinite(s2) && s1 != 0 && s2 != 0) {
        d_sums.emplace_back(s1, s2);
    }
}

std::string scale_check::judge(double M, double shape)
{
    if (d_done || d_sums.size() < min_cells) {
        return "";
    }
    std::vector<double> sk, swapped, scatter;
    size_t negative = 0;
    for (const auto& [s1, s2] : d_sums) {
        negative += s1 < 0 || s2 < 0 ? 1 : 0;
        sk.push_back(sk_of_spread(s2 / s1 / s1 * M - 1, M, shape));
        swapped.push_back(sk_of_spread(s1 / s2 / s2 * M - 1, M, shape));
        scatter.push_back(std::sqrt(std::max(0.0, s2 - s1 / M * s1) / (M - 1)));
    }
    d_sums.clear();
    d_done = true;
    const double usual = median(sk);
    const bool scatters_as_decibels =
        alike(median(scatter), decibel_scatter(shape)) && is_uniform(scatter, M);
    if (negative > sk.size() / 10 || (!fits(usual) && scatters_as_decibels)) {
        return "The input looks like dB, but SK needs linear power. Take the power from "
               "before the Log10, or from a Complex to Mag^2 block: 10**(dB/10).";
    }
    if (fits(usual)) {
        return "";
    }
    if (fits(median(swapped))) {
        return "It looks as if S1 and S2 are swapped: S1, the sum of the powers, is the "
               "first input, and S2, the sum of their squares, the second.";
    }
    const std::string seen = sentence("SK is near ",
                                      std::round(100 * usual) / 100,
                                      " across the band, where noise gives 1. ");
    if (usual > min_of_magnitudes && usual < max_of_magnitudes && is_uniform(sk, M)) {
        return seen +
               "The input looks like magnitudes, but SK needs power: square them, or "
               "use Complex to Mag^2. If it is power, N or d is four times too small.";
    }
    // Once may be the receiver's start.
    d_done = d_misfit_before || !d_any_misfit;
    d_misfit_before = true;
    if (!d_done || !d_any_misfit) {
        return "";
    }
    return seen +
           "Check that the input is linear power, not dB, and that N is the number of "
           "FFTs averaged into it. Otherwise the band is full of interference.";
}

std::string order_check::add(const double* sum, size_t vlen, size_t spectra)
{
    const auto is_power = [](double value) { return value >= 0 && std::isfinite(value); };
    d_done = d_done || vlen < min_channels || !std::all_of(sum, sum + vlen, is_power);
    if (d_done) {
        return "";
    }
    d_sum.resize(vlen);
    std::transform(sum, sum + vlen, d_sum.begin(), d_sum.begin(), std::plus());
    d_spectra += spectra;
    d_done = d_spectra >= min_spectra;
    if (!d_done || !looks_unshifted(std::exchange(d_sum, {}))) {
        return "";
    }
    return "The spectra look unshifted, with DC in the first channel and the edges of "
           "the band "
           "in the middle. Every frequency is then wrong by half the sample rate: set "
           "Shift "
           "to Yes in the FFT block.";
}

} // namespace gr::gsk::kernel
