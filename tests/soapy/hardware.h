#pragma once

// The receiver behind the stand-ins for the USB libraries. It samples in real time, and
// hands over whole transfers. More options of GSK_TEST_RECEIVER:
//
//   plugged   which is plugged in: rtlsdr (the default), hackrf, airspy or nothing
//   busy      1: it cannot be opened
//   unplug    it falls silent after this many seconds
//   crystal   how fast its crystal runs, in parts a million
//   blink     the carrier is on for the first half of each this many seconds of UTC
//   tune      a retune takes this many seconds, and the old frequency is heard meanwhile
//   lock      the old frequency is heard for this many seconds more

#include "scene.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <thread>

namespace simulated {

inline bool plugged(const std::string& name)
{
    return option("plugged", "rtlsdr") == name;
}

inline int to_8_bits(float value, float zero)
{
    return static_cast<int>(std::clamp(128 * value + zero + 0.5F, 0.0F, 255.0F));
}

class hardware
{
public:
    using receive = std::function<void(std::vector<sample>&)>;

    std::atomic<double> rate{ 2e6 }, freq{ 0 }, gain{ 0 }, correction{ 0 };
    std::atomic<bool> streaming{ false };

    void retune(double to)
    {
        std::this_thread::sleep_for(seconds(d_tune));
        const std::lock_guard<std::mutex> lock(d_tuner);
        d_old_freq = freq;
        d_locked_at = utc() + d_lock;
        freq = to;
    }

    /// Returns once `streaming` is cleared.
    void run(size_t transfer_size, const receive& hand_over)
    {
        const double start = utc();
        double time = start;
        std::vector<sample> transfer(transfer_size);
        for (size_t filled = 0; streaming;) {
            const double scale = 1 + 1e-6 * (d_crystal - correction);
            const size_t count = std::min(step, transfer_size - filled);
            const bool on = d_blink == 0 || std::fmod(time, d_blink) < d_blink / 2;
            d_scene.fill(
                &transfer[filled], count, heard_at(time) * scale, rate * scale, gain, on);
            filled = (filled + count) % transfer_size;
            time += static_cast<double>(count) / (rate * scale);
            std::this_thread::sleep_for(seconds(time - utc()));
            if (filled == 0 && (d_unplug == 0 || time - start < d_unplug)) {
                hand_over(transfer);
            }
            // With no transfer waiting to be filled, samples vanish and nothing is told.
            if ((utc() - time) * rate > max_samples_waiting) {
                time = utc();
                note("lost", time - start);
            }
        }
    }

    int start(size_t transfer_size, const receive& hand_over)
    {
        streaming = true;
        d_thread = std::thread([=] { run(transfer_size, hand_over); });
        return 0;
    }

    int stop()
    {
        streaming = false;
        if (d_thread.joinable()) {
            d_thread.join();
        }
        return 0;
    }

private:
    using seconds = std::chrono::duration<double>;
    static constexpr size_t step = 4096;
    static constexpr double max_samples_waiting = 15 * 131072;

    static double utc()
    {
        return seconds(std::chrono::system_clock::now().time_since_epoch()).count();
    }

    /// By the time of the samples, so that those made late still have the old frequency.
    double heard_at(double time)
    {
        const std::lock_guard<std::mutex> lock(d_tuner);
        return time < d_locked_at ? d_old_freq : freq.load();
    }

    const double d_tune = number("tune");
    const double d_lock = number("lock");
    std::mutex d_tuner;
    double d_old_freq = 0, d_locked_at = 0;
    const double d_crystal = number("crystal");
    const double d_blink = number("blink");
    const double d_unplug = number("unplug");
    scene d_scene;
    std::thread d_thread;
};

/// Never destroyed, as a program may exit while it streams.
inline hardware& radio()
{
    static auto* const only = new hardware;
    return *only;
}

template <typename Handle>
int open(Handle** handle)
{
    *handle = reinterpret_cast<Handle*>(&radio());
    return number("busy") != 0 ? -6 : 0;
}

} // namespace simulated
