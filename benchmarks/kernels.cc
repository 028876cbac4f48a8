// Times the kernels beside their floors, on noise. Usage: CHANNELS M MEGABYTES.
// Prints "name million-samples-a-second" lines, each the median of interleaved rounds.

#include "blocks/gr_transform.h"
#include "kernel/accumulator.h"

#include <cstdio>
#include <cstring>
#include <ctime>
#include <numeric>
#include <random>

using namespace gr::gsk;

namespace {

#ifdef __x86_64__
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
uint64_t
read_only(const uint64_t* words, size_t count)
{
    constexpr size_t chains = 16; // Enough that the loads are the only limit.
    uint64_t seen[chains] = {};
    for (size_t i = 0; i + chains <= count; i += chains) {
        for (size_t j = 0; j < chains; j++) {
            seen[j] |= words[i + j];
        }
    }
    return std::accumulate(seen, seen + chains, uint64_t{ 0 });
}

double thread_seconds()
{
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct contender {
    std::string name;
    std::function<void()> pass;
    std::vector<double> seconds = {};
};

void race(std::vector<contender>& contenders, size_t samples_a_pass)
{
    constexpr size_t rounds = 15;
    const size_t passes = std::max<size_t>(1, (1U << 23U) / samples_a_pass);
    for (size_t round = 0; round < rounds; round++) {
        for (auto& entry : contenders) {
            const double start = thread_seconds();
            for (size_t i = 0; i < passes; i++) {
                entry.pass();
            }
            entry.seconds.push_back(thread_seconds() - start);
        }
    }
    for (auto& entry : contenders) {
        std::sort(entry.seconds.begin(), entry.seconds.end());
        const auto samples = static_cast<double>(passes * samples_a_pass);
        std::printf(
            "%s %.1f\n", entry.name.c_str(), samples / entry.seconds[rounds / 2] / 1e6);
    }
}

} // namespace

int main(int argc, char** argv)
{
    if (argc != 4) {
        std::fputs("usage: bench_kernels CHANNELS M MEGABYTES\n", stderr);
        return 2;
    }
    const size_t channels = std::stoul(argv[1]);
    const size_t M = std::stoul(argv[2]);
    const size_t rows = std::max<size_t>(
        4, (std::stoul(argv[3]) << 20U) / sizeof(kernel::complex) / channels);

    kernel::aligned_vector<kernel::complex> noise(rows * channels);
    std::mt19937 random(1);
    std::normal_distribution<float> normal;
    for (auto& sample : noise) {
        sample = { normal(random), normal(random) };
    }

    volatile double sink = 0;
    std::vector<double> out(2 * channels);
    const auto emit = [&](const double* s1, const double* s2) {
        std::copy_n(s1, channels, out.data());
        std::copy_n(s2, channels, out.data() + channels);
        sink = out[0];
    };
    const auto size = static_cast<int>(channels);
    const auto fft = std::move(make_transforms(size, false, 1)[0]);
    std::memcpy(fft->input(), noise.data(), channels * sizeof(kernel::complex));
    kernel::periodogram spectra(std::vector<float>(channels, 0.5F),
                                kernel::sample_format::named("cf32"),
                                make_transforms(size, false, 1));
    kernel::accumulator sums(channels, M, 1);

    std::vector<contender> contenders{
        { "read",
          [&] {
              const auto* words = reinterpret_cast<const uint64_t*>(noise.data());
              sink = static_cast<double>(read_only(words, noise.size()));
          } },
        { "accumulator", [&] { sums.add(noise.data(), rows, emit); } },
        { "fftw",
          [&] {
              for (size_t row = 0; row < rows; row++) {
                  fft->execute();
              }
          } },
        { "spectrometer",
          [&] {
              spectra.stream(noise.data(), rows, [&](const float* power, size_t count) {
                  sums.add(power, count, emit);
              });
          } },
    };
    for (const kernel::simd* loops : kernel::runnable_simd()) {
        contenders.push_back(
            { std::string("accumulator_") + loops->name,
              [&, variant = kernel::accumulator(channels, M, 1, *loops)]() mutable {
                  variant.add(noise.data(), rows, emit);
              } });
    }
    race(contenders, noise.size());
}
