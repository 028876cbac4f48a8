#pragma once

// What every simulated receiver hears: noise, and sources that keep their frequencies
// when the receiver is retuned. GSK_TEST_RECEIVER sets it up, as "key=value,...":
//
//   carrier   its frequency in Hz (100.3e6), or several as A/B/C
//   station   the same, for noise-like stations 200 kHz wide
//   dc        an offset of the samples; a carrier's amplitude is 0.5
//   bandpass  1: the band rolls off towards its edges
//   log       a file that gets a line for every setting

#include <SoapySDR/Types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <random>
#include <sstream>

namespace simulated {

using sample = std::complex<float>;

inline std::string option(const std::string& key, const std::string& otherwise = "")
{
    const char* text = std::getenv("GSK_TEST_RECEIVER");
    const auto all = SoapySDR::KwargsFromString(text != nullptr ? text : "");
    return all.count(key) != 0 ? all.at(key) : otherwise;
}

inline double number(const std::string& key, const std::string& otherwise = "0")
{
    return std::stod(option(key, otherwise));
}

/// Returns 0, which is success in every library.
inline int note(const std::string& name, double value)
{
    if (const auto path = option("log"); !path.empty()) {
        std::ofstream(path, std::ios::app) << name << ' ' << std::fixed << value << '\n';
    }
    return 0;
}

/// Those of an option that is a list, such as 100e6/101e6.
inline std::vector<double> numbers(const std::string& key,
                                   const std::string& otherwise = "")
{
    std::vector<double> found;
    std::istringstream list(option(key, otherwise));
    for (std::string one; std::getline(list, one, '/');) {
        found.push_back(std::stod(one));
    }
    return found;
}

class scene
{
public:
    scene() : d_noise(noise_size), d_turn(turn_size)
    {
        std::normal_distribution<float> normal;
        for (auto& value : d_noise) {
            value = { normal(d_random), normal(d_random) };
        }
        for (size_t i = 0; i < turn_size; i++) {
            d_turn[i] = std::polar(0.5, 2 * M_PI * static_cast<double>(i) / turn_size);
        }
        for (const double freq : numbers("carrier", "100.3e6")) {
            d_carriers.push_back({ freq, 0 });
        }
        for (const double freq : numbers("station")) {
            d_stations.push_back({ freq, 0 });
        }
    }

    // Two random stretches of a table, added: far cheaper than a receiver's worth of new
    // random numbers, and no two spectra are alike.
    void
    fill(sample* out, size_t count, double freq, double rate, double gain, bool on = true)
    {
        const sample* first = stretch(d_noise, count);
        const sample* second = stretch(d_noise, count);
        for (size_t i = 0; i < count; i++) {
            out[i] = first[i] + std::conj(second[i]);
        }
        for (source& carrier : d_carriers) {
            add(out, count, carrier, freq, rate, [=](size_t) {
                return on ? 1.0F : 0.0F;
            });
        }
        for (source& station : d_stations) {
            const sample* sound = stretch(programme(rate), count);
            add(out, count, station, freq, rate, [=](size_t i) { return sound[i]; });
        }
        const auto amplitude = static_cast<float>(1e-3 * std::pow(10, gain / 20));
        for (size_t i = 0; i < count; i++) {
            out[i] = amplitude * (filtered(out[i]) + d_dc);
        }
    }

private:
    struct source {
        double freq;
        uint32_t phase;
    };

    const sample* stretch(const std::vector<sample>& table, size_t count)
    {
        return &table[std::uniform_int_distribution<size_t>(0, noise_size - count)(
            d_random)];
    }

    template <typename Envelope>
    void
    add(sample* out, size_t count, source& one, double freq, double rate, Envelope at)
    {
        const double cycles = (one.freq - freq) / rate;
        const auto step = static_cast<uint32_t>(std::llround(std::ldexp(cycles, 32)));
        for (size_t i = 0; i < count && std::abs(cycles) < 0.5; i++, one.phase += step) {
            out[i] += at(i) * d_turn[one.phase >> 20];
        }
    }

    /// Noise of 200 kHz, some 10 dB over the receiver's, which only its level gives away.
    const std::vector<sample>& programme(double rate)
    {
        if (d_programme.empty()) {
            d_programme.assign(d_noise.rbegin(), d_noise.rend());
            // A Butterworth filter of the 12th order.
            const double k = std::tan(M_PI * 100e3 / rate);
            for (int pair = 0; pair < 6; pair++) {
                const double damping = 2 * k * std::cos(M_PI * (2 * pair + 1) / 24);
                const double scale = 1 / (1 + damping + k * k);
                const auto b = static_cast<float>(k * k * scale);
                const auto a1 = static_cast<float>(2 * (k * k - 1) * scale);
                const auto a2 = static_cast<float>((1 - damping + k * k) * scale);
                sample s1, s2;
                for (sample& value : d_programme) {
                    const sample in = b * value * (pair == 0 ? 9.0F : 1.0F);
                    value = in + s1;
                    s1 = 2.0F * in - a1 * value + s2;
                    s2 = in - a2 * value;
                }
            }
        }
        return d_programme;
    }

    /// 2 dB down at three eighths of the rate, 6 dB at the edges, and tilted by 0.7 dB.
    sample filtered(sample in)
    {
        if (!d_bandpass) {
            return in;
        }
        std::rotate(d_past.begin(), d_past.begin() + 1, d_past.end());
        d_past.back() = in;
        const auto& x = d_past;
        return 0.84F * x[3] + 0.115F * (x[2] + x[4]) - 0.045F * (x[1] + x[5]) +
               0.01F * (x[0] + x[6]) + sample(0, 0.02F) * (x[2] - x[4]);
    }

    static constexpr size_t noise_size = size_t{ 1 } << 21;
    static constexpr size_t turn_size = 4096;

    const float d_dc = static_cast<float>(number("dc"));
    const bool d_bandpass = number("bandpass") != 0;
    std::vector<source> d_carriers, d_stations;
    std::mt19937 d_random{ 1 };
    std::vector<sample> d_noise, d_turn, d_programme;
    std::array<sample, 7> d_past{};
};

} // namespace simulated
