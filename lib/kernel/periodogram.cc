#include "periodogram.h"

#include <atomic>
#include <stdexcept>

namespace gr::gsk::kernel {
namespace {

constexpr size_t samples_a_claim = 8192;    // A thread takes this much work at a time,
constexpr size_t samples_a_wake_up = 65536; // and is worth waking for this much.

} // namespace

sample_format sample_format::named(const std::string& name)
{
    if (name == "cf32" || name == "rf32") {
        return { storage::f32, 4, name == "rf32", 0.0F, 1.0F };
    }
    if (name == "cu8") {
        // An RTL-SDR's zero is near 127.4, not midway between its codes.
        return { storage::u8, 1, false, 127.4F, 1.0F / 128 };
    }
    if (name == "cs8") {
        return { storage::s8, 1, false, 0.0F, 1.0F / 128 };
    }
    if (name == "cs16") {
        return { storage::s16, 2, false, 0.0F, 1.0F / 32768 };
    }
    throw std::invalid_argument(
        "sample_type must be cf32, cu8, cs8, cs16 or rf32 (real samples), not '" + name +
        "'");
}

periodogram::periodogram(const std::vector<float>& window,
                         sample_format format,
                         std::vector<std::unique_ptr<transform>> transforms,
                         const simd& loops)
    : d_loops(loops),
      d_format(format),
      d_channels(format.channels(window.size())),
      d_frame_bytes(window.size() * format.bytes()),
      d_transforms(std::move(transforms)),
      d_pool(d_transforms.size())
{
    for (const float tap : window) {
        d_taps.push_back(tap * format.scale);
    }
    const size_t threads = d_transforms.size();
    const size_t rows_a_thread = std::max(tile_rows, samples_a_wake_up / window.size());
    d_rows.resize(d_channels * (threads == 1 ? tile_rows : threads * rows_a_thread));
}

void periodogram::compute(const void* samples, size_t frames, float* rows, complex* bins)
{
    const auto* bytes = static_cast<const char*>(samples);
    const auto compute_range = [&](size_t first, size_t end, transform& fft) {
        for (size_t frame = first; frame < end; frame++) {
            compute_one(bytes + frame * d_frame_bytes,
                        fft,
                        rows + frame * d_channels,
                        bins != nullptr ? bins + frame * d_channels : nullptr);
        }
    };
    if (d_transforms.size() == 1 || frames * d_channels < samples_a_wake_up / 2) {
        compute_range(0, frames, *d_transforms[0]);
        return;
    }
    // Threads claim frames as they go, so one that wakes late delays nobody.
    const size_t claim = std::max<size_t>(1, samples_a_claim / d_channels);
    std::atomic<size_t> next{ 0 };
    d_pool.run([&](size_t thread) {
        for (size_t first = 0; (first = next.fetch_add(claim)) < frames;) {
            compute_range(first, std::min(first + claim, frames), *d_transforms[thread]);
        }
    });
}

void periodogram::compute_one(const char* frame,
                              transform& fft,
                              float* row,
                              complex* copy) const
{
    const auto apply = [&](auto window, const auto* in) {
        window(in, d_format.zero, d_taps.data(), d_taps.size(), fft.input());
    };
    switch (d_format.type) {
    case sample_format::storage::f32:
        apply(d_format.real ? d_loops.window_rf32 : d_loops.window_cf32,
              reinterpret_cast<const float*>(frame));
        break;
    case sample_format::storage::u8:
        apply(d_loops.window_cu8, reinterpret_cast<const uint8_t*>(frame));
        break;
    case sample_format::storage::s8:
        apply(d_loops.window_cs8, reinterpret_cast<const int8_t*>(frame));
        break;
    case sample_format::storage::s16:
        apply(d_loops.window_cs16, reinterpret_cast<const int16_t*>(frame));
        break;
    }
    const complex* bins = fft.execute();
    const size_t negative = d_format.real ? 0 : d_channels / 2;
    const size_t positive = d_channels - negative;
    d_loops.power(bins, positive, row + negative);
    d_loops.power(bins + positive, negative, row);
    if (copy != nullptr) {
        std::rotate_copy(bins, bins + positive, bins + d_channels, copy);
    }
}

} // namespace gr::gsk::kernel
