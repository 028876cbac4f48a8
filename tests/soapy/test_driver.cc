// A SoapySDR receiver for the tests: noise and one carrier, which keeps its frequency
// when the receiver is retuned. It is set up by GSK_TEST_RECEIVER, as "key=value,...":
//
//   driver    the name to register under (gsktest)
//   absent    1: it is not found, but the decoy sound card still is
//   carrier   its frequency in Hz (100.3e6)
//   speed     a multiple of real time (1); 0 is flat out
//   clock     1: reads carry the time, counted from zero
//   overflow  lose a quarter of a second after each this many seconds
//   hold      overflow when the reader is this many seconds late, as hardware does
//   unplug    fail every read after this many seconds
//   fail      "open" or "start": throw there
//   log       a file that gets a line for every setting

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <random>
#include <stdexcept>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::KwargsList;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using sample = std::complex<float>;
using steady_clock = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

constexpr size_t read_size = 16384;
constexpr size_t noise_size = size_t{ 1 } << 21;
constexpr size_t turn_size = 4096;
constexpr double lost_seconds = 0.25;

std::string option(const std::string& key, const std::string& otherwise)
{
    const char* text = std::getenv("GSK_TEST_RECEIVER");
    const Kwargs all = SoapySDR::KwargsFromString(text != nullptr ? text : "");
    return all.count(key) != 0 ? all.at(key) : otherwise;
}

double number(const std::string& key, const std::string& otherwise = "0")
{
    return std::stod(option(key, otherwise));
}

void note(const std::string& name, double value)
{
    if (const auto path = option("log", ""); !path.empty()) {
        std::ofstream(path, std::ios::app) << name << ' ' << std::fixed << value << '\n';
    }
}

class receiver : public SoapySDR::Device
{
public:
    receiver() : d_noise(noise_size), d_turn(turn_size)
    {
        if (option("fail", "") == "open") {
            throw std::runtime_error("the device is busy");
        }
        std::normal_distribution<float> normal;
        for (auto& value : d_noise) {
            value = { normal(d_random), normal(d_random) };
        }
        for (size_t i = 0; i < turn_size; i++) {
            d_turn[i] = std::polar(0.5, 2 * M_PI * static_cast<double>(i) / turn_size);
        }
    }

    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? 1 : 0;
    }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "RX" }; }

    RangeList getSampleRateRange(int, size_t) const override
    {
        return { Range(225001, 300000), Range(900001, 3200000) };
    }
    void setSampleRate(int, size_t, double rate) override { note("rate", d_rate = rate); }
    double getSampleRate(int, size_t) const override { return d_rate; }

    RangeList getFrequencyRange(int, size_t) const override
    {
        return { Range(24e6, 1764e6) };
    }
    void setFrequency(int, size_t, double freq, const Kwargs&) override
    {
        note("freq", d_freq = freq);
    }
    double getFrequency(int, size_t) const override { return d_freq; }

    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool agc) override { note("agc", agc ? 1 : 0); }
    std::vector<std::string> listGains(int, size_t) const override { return { "TUNER" }; }
    Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 49.6 };
    }
    void setGain(int, size_t, const std::string&, double gain) override
    {
        note("gain", d_gain = gain);
    }
    double getGain(int, size_t, const std::string&) const override { return d_gain; }

    bool hasHardwareTime(const std::string&) const override { return d_clock; }

    // Later releases of GNU Radio's RTL-SDR block pass this, and refuse a driver without
    // it.
    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfo buffer_length;
        buffer_length.key = "bufflen";
        return { buffer_length };
    }

    Stream* setupStream(int,
                        const std::string& format,
                        const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32 || option("fail", "") == "start") {
            throw std::runtime_error("the stream cannot be set up");
        }
        d_start = steady_clock::now();
        d_position = 0;
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return read_size; }
    int activateStream(Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(Stream*, int, long long) override { return 0; }

    int readStream(Stream*,
                   void* const* buffers,
                   size_t room,
                   int& flags,
                   long long& time_ns,
                   long timeout_us) override
    {
        const double now = static_cast<double>(d_position) / d_rate;
        if (d_unplug > 0 && now >= d_unplug) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
            return SOAPY_SDR_TIMEOUT;
        }
        const double late =
            seconds(steady_clock::now() - d_start).count() * d_speed - now;
        const bool due = d_overflow > 0 && now - d_resumed >= d_overflow;
        if (due || (d_hold > 0 && late > d_hold)) {
            const double lost = due ? lost_seconds : late;
            d_position += static_cast<size_t>(lost * d_rate);
            d_resumed = now + lost;
            note("overflow", now);
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(room, read_size);
        if (d_speed > 0) {
            const double early = static_cast<double>(count) / d_rate - late;
            std::this_thread::sleep_for(seconds(early / d_speed));
        }
        flags = d_clock ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = std::llround(now * 1e9);
        fill(static_cast<sample*>(buffers[0]), count);
        return static_cast<int>(count);
    }

private:
    // Two random stretches of a table, added: far cheaper than a receiver's worth of new
    // random numbers, and no two spectra are alike.
    void fill(sample* out, size_t count)
    {
        std::uniform_int_distribution<size_t> place(0, noise_size - count);
        const sample* first = &d_noise[place(d_random)];
        const sample* second = &d_noise[place(d_random)];
        const auto amplitude = static_cast<float>(1e-3 * std::pow(10, d_gain / 20));
        const double cycles = (d_carrier - d_freq) / d_rate;
        const float in_band = std::abs(cycles) < 0.5 ? 1 : 0;
        const auto step = static_cast<uint32_t>(std::llround(std::ldexp(cycles, 32)));
        for (size_t i = 0; i < count; i++, d_phase += step) {
            const sample carrier = in_band * d_turn[d_phase >> 20];
            out[i] = amplitude * (first[i] + std::conj(second[i]) + carrier);
        }
        d_position += count;
    }

    const double d_carrier = number("carrier", "100.3e6");
    const double d_speed = number("speed", "1");
    const double d_overflow = number("overflow");
    const double d_hold = number("hold");
    const double d_unplug = number("unplug");
    const bool d_clock = number("clock") != 0;
    std::atomic<double> d_rate{ 1e6 };
    std::atomic<double> d_freq{ 0 };
    std::atomic<double> d_gain{ 0 };
    std::mt19937 d_random{ 1 };
    std::vector<sample> d_noise;
    std::vector<sample> d_turn;
    steady_clock::time_point d_start;
    size_t d_position = 0;
    double d_resumed = 0;
    uint32_t d_phase = 0;
};

KwargsList find_receiver(const Kwargs& wanted)
{
    const bool other = wanted.count("serial") != 0 && wanted.at("serial") != "7";
    if (number("absent") != 0 || other) {
        return {};
    }
    return { { { "label", "Test receiver, <b>no. 7</b>" }, { "serial", "7" } } };
}

KwargsList find_sound_card(const Kwargs&) { return { { { "label", "Microphone" } } }; }

SoapySDR::Device* make_receiver(const Kwargs&) { return new receiver; }

SoapySDR::Device* make_sound_card(const Kwargs&)
{
    throw std::runtime_error("the sound card was opened");
}

const SoapySDR::Registry receiver_entry(option("driver", "gsktest"),
                                        find_receiver,
                                        make_receiver,
                                        SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry
    sound_card_entry("audio", find_sound_card, make_sound_card, SOAPY_SDR_ABI_VERSION);

} // namespace
