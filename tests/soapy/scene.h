#pragma once

// What every simulated receiver hears: noise, and one carrier that keeps its frequency
// when the receiver is retuned. GSK_TEST_RECEIVER sets it up, as "key=value,...":
//
//   carrier   its frequency in Hz (100.3e6)
//   log       a file that gets a line for every setting

#include <SoapySDR/Types.hpp>

#include <cmath>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <random>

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
    }

    // Two random stretches of a table, added: far cheaper than a receiver's worth of new
    // random numbers, and no two spectra are alike.
    void
    fill(sample* out, size_t count, double freq, double rate, double gain, bool on = true)
    {
        std::uniform_int_distribution<size_t> place(0, noise_size - count);
        const sample* first = &d_noise[place(d_random)];
        const sample* second = &d_noise[place(d_random)];
        const auto amplitude = static_cast<float>(1e-3 * std::pow(10, gain / 20));
        const double cycles = (d_carrier - freq) / rate;
        const float heard = on && std::abs(cycles) < 0.5 ? 1 : 0;
        const auto step = static_cast<uint32_t>(std::llround(std::ldexp(cycles, 32)));
        for (size_t i = 0; i < count; i++, d_phase += step) {
            const sample carrier = heard * d_turn[d_phase >> 20];
            out[i] = amplitude * (first[i] + std::conj(second[i]) + carrier);
        }
    }

private:
    static constexpr size_t noise_size = size_t{ 1 } << 21;
    static constexpr size_t turn_size = 4096;

    const double d_carrier = number("carrier", "100.3e6");
    std::mt19937 d_random{ 1 };
    std::vector<sample> d_noise;
    std::vector<sample> d_turn;
    uint32_t d_phase = 0;
};

} // namespace simulated
