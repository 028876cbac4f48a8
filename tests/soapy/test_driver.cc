// A SoapySDR driver for what the real modules cannot show: a clock that is right, gains
// like an SDRplay's, a failure to start, a sound card, and running flat out. More options
// of GSK_TEST_RECEIVER:
//
//   absent     1: it is not found, but the decoy sound card still is
//   speed      a multiple of real time (1); 0 is flat out
//   clock      reads carry the time, counted from this many seconds
//   overflow   lose a quarter of a second after each this many seconds
//   hold       overflow when the reader is this many seconds late, as hardware does
//   reductions 1: the gains are IFGR and RFGR
//   fail       1: the stream cannot be set up

#include "scene.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::KwargsList;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using namespace simulated;
using steady_clock = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

constexpr size_t read_size = 16384;
constexpr double lost_seconds = 0.25;

class receiver : public SoapySDR::Device
{
public:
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
    std::vector<std::string> listGains(int, size_t) const override
    {
        using names = std::vector<std::string>;
        return number("reductions") != 0 ? names{ "IFGR", "RFGR" } : names{ "TUNER" };
    }
    Range getGainRange(int, size_t, const std::string& name) const override
    {
        return name == "TUNER"  ? Range(0, 49.6)
               : name == "IFGR" ? Range(20, 59)
                                : Range(0, 9);
    }
    void setGain(int, size_t, const std::string& name, double gain) override
    {
        note(name, d_gains[name] = gain);
    }
    double getGain(int, size_t, const std::string& name) const override
    {
        return d_gains.count(name) != 0 ? d_gains.at(name) : 0;
    }

    bool hasHardwareTime(const std::string&) const override { return d_clock >= 0; }

    Stream* setupStream(int,
                        const std::string& format,
                        const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32 || number("fail") != 0) {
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
                   long) override
    {
        const double now = static_cast<double>(d_position) / d_rate;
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
        flags = d_clock >= 0 ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = std::llround(d_clock * 1e9) + std::llround(now * 1e9);
        d_scene.fill(static_cast<sample*>(buffers[0]), count, d_freq, d_rate, 30);
        d_position += count;
        return static_cast<int>(count);
    }

private:
    const double d_speed = number("speed", "1");
    const double d_overflow = number("overflow");
    const double d_hold = number("hold");
    const double d_clock = number("clock", "-1");
    std::atomic<double> d_rate{ 1e6 };
    std::atomic<double> d_freq{ 0 };
    std::map<std::string, double> d_gains;
    scene d_scene;
    steady_clock::time_point d_start;
    size_t d_position = 0;
    double d_resumed = 0;
};

KwargsList find_receiver(const Kwargs&)
{
    return number("absent") != 0 ? KwargsList{}
                                 : KwargsList{ { { "label", "Test receiver" } } };
}

KwargsList find_sound_card(const Kwargs&) { return { { { "label", "Microphone" } } }; }

SoapySDR::Device* make_receiver(const Kwargs&) { return new receiver; }

SoapySDR::Device* make_sound_card(const Kwargs&)
{
    throw std::runtime_error("the sound card was opened");
}

const SoapySDR::Registry
    receiver_entry("gsktest", find_receiver, make_receiver, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry
    sound_card_entry("audio", find_sound_card, make_sound_card, SOAPY_SDR_ABI_VERSION);

} // namespace
