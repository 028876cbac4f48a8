// Holds every SIMD variant against the plain reference. Needs nothing but lib/kernel, so
// it can be cross-compiled and run under an emulator.

// The AVX-512 loops' lane logic, in instructions that any processor has.
#define GSK_LANES 16
#define GSK_TARGET
#include "kernel/simd_loops.h"

#include "kernel/accumulator.h"
#include "kernel/extremes.h"
#include "kernel/subtraction.h"

#include <cmath>
#include <cstdio>
#include <limits>
#include <random>
#include <string>

using namespace gr::gsk::kernel;

namespace {

// Two tiles and every smaller piece, in an estimate and in a mean.
constexpr size_t long_run = 2 * tile_rows + 7;
constexpr size_t rows = 2 * long_run + 1;

struct tally {
    int passed = 0;
    int failed = 0;

    template <typename T>
    void compare(const std::string& what,
                 const std::vector<T>& got,
                 const std::vector<T>& wanted,
                 double tolerance = 5e-7)
    {
        bool same = got.size() == wanted.size();
        for (size_t k = 0; same && k < got.size(); k++) {
            same = std::isfinite(wanted[k])
                       ? std::abs(got[k] - wanted[k]) <= tolerance * std::abs(wanted[k])
                       : !std::isfinite(got[k]);
        }
        (same ? passed : failed)++;
        if (!same) {
            std::printf("FAILED: %s\n", what.c_str());
        }
    }
};

template <typename T>
std::vector<T> noise(size_t count, float amplitude)
{
    std::mt19937 random(count);
    std::normal_distribution<float> normal(0, amplitude);
    std::vector<T> values(count);
    for (T& value : values) {
        if constexpr (std::is_integral_v<T>) {
            value = static_cast<T>(random());
        } else if constexpr (std::is_same_v<T, complex>) {
            value = { normal(random), normal(random) };
        } else {
            value = std::norm(complex(normal(random), normal(random)));
        }
    }
    if constexpr (!std::is_integral_v<T>) {
        if (count > 100) {
            values[7] = std::numeric_limits<float>::quiet_NaN();
            values[40] = std::numeric_limits<float>::infinity();
        }
    }
    return values;
}

/// The sums of some rows, fed `piece` at a time from an address that is not aligned.
template <typename T>
std::vector<double>
sums(const simd& loops, size_t vlen, size_t N, size_t piece, float amplitude)
{
    const auto in = noise<T>(rows * vlen + 1, amplitude);
    accumulator sum(vlen, N == 1 ? long_run : 2, N, loops);
    std::vector<double> out;
    for (size_t row = 0; row < rows; row += piece) {
        sum.add(
            &in[1 + row * vlen], std::min(piece, rows - row), [&](auto* s1, auto* s2) {
                out.insert(out.end(), s1, s1 + vlen);
                out.insert(out.end(), s2, s2 + vlen);
            });
    }
    return out;
}

template <typename T>
void test_sums(tally& score, const simd& loops, size_t vlen, const std::string& label)
{
    for (const size_t N : { size_t{ 1 }, size_t{ 3 }, long_run }) {
        for (const size_t piece : { size_t{ 1 }, size_t{ 2 }, rows }) {
            for (const float amplitude : { 1e-12F, 3e-8F, 1.0F, 1e9F, 1e12F }) {
                score.compare(label + " sums",
                              sums<T>(loops, vlen, N, piece, amplitude),
                              sums<T>(reference_simd(), vlen, N, rows, amplitude));
            }
        }
    }
}

/// The variance of values that differ by `spread`, which float32 sums would lose.
std::vector<double> variances(const simd& loops, size_t vlen, float spread)
{
    auto in = noise<float>(long_run * vlen, 1);
    for (float& x : in) {
        x = 1 + spread * x;
    }
    std::vector<double> out;
    accumulator(vlen, long_run, 1, loops)
        .add(in.data(), long_run, [&](auto* s1, auto* s2) {
            for (size_t k = 0; k < vlen; k++) {
                out.push_back(long_run * s2[k] / (s1[k] * s1[k]) - 1);
            }
        });
    return out;
}

template <typename T>
std::vector<float> windowed(window_loop<T> loop, size_t n)
{
    std::vector<float> out(2 * n);
    const float zero = std::is_integral_v<T> ? 127.4F : 0.0F;
    loop(noise<T>(2 * n, 1).data(),
         zero,
         noise<float>(n + 1, 1).data() + 1,
         n,
         out.data());
    return out;
}

std::vector<float> powers(const simd& loops, size_t n)
{
    std::vector<float> out(n);
    loops.power(noise<complex>(n, 1).data(), n, out.data());
    return out;
}

struct slow_transform : transform {
    explicit slow_transform(size_t n) : in(n), out(n) {}
    float* input() override { return reinterpret_cast<float*>(in.data()); }
    const complex* execute() override
    {
        for (size_t k = 0, n = in.size(); k < n; k++) {
            out[k] = 0;
            for (size_t i = 0; i < n; i++) {
                out[k] += in[i] * std::polar<float>(1, -2 * M_PI * (i * k % n) / n);
            }
        }
        return out.data();
    }
    std::vector<complex> in, out;
};

/// With all channels masked only the zero is left, and with none the samples stay.
template <typename T>
void test_samples(tally& score, const simd& loops, const char* type, size_t n)
{
    const auto format = sample_format::named(type);
    const std::string label = loops.name + (" at " + std::to_string(n)) + ": " + type;
    std::vector<T> in(2 * n * 5);
    std::mt19937 random(n);
    std::generate(in.begin(), in.end(), [&] { return static_cast<T>(random() % 120); });
    for (const uint8_t masked : { 0, 1 }) {
        std::vector<T> out(2 * n * 3);
        subtraction(n, format, std::make_unique<slow_transform>(n), loops)
            .clean(in.data(), std::vector(n * 5, masked).data(), 5, out.data());
        std::vector<double> got, wanted;
        for (size_t i = 0; i < out.size(); i++) {
            got.push_back(out[i] + 1000.0);
            wanted.push_back((masked != 0 ? std::round(format.zero) : in[2 * n + i]) +
                             1000.0);
        }
        score.compare(label + " subtraction", got, wanted, 1e-6);
    }
    in[n] = 125;
    extremes range;
    range.add(loops, in.data(), in.size());
    score.compare<float>(
        label + " extremes",
        { range.least, range.greatest },
        { static_cast<float>(*std::min_element(in.begin(), in.end())), 125 });
}

void test_variant(tally& score, const simd& loops)
{
    const simd& plain = reference_simd();
    for (const size_t n : { 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 33, 64, 257 }) {
        const std::string label = loops.name + (" at " + std::to_string(n));
        test_sums<complex>(score, loops, n, label + ": complex");
        test_sums<float>(score, loops, n, label + ": float");
        test_sums<double>(score, loops, n, label + ": double");
        for (const float spread : { 1e-4F, 0.01F, 0.1F, 0.3F }) {
            score.compare(label + ": variance",
                          variances(loops, n, spread),
                          variances(plain, n, spread),
                          2e-5);
        }
        score.compare(label + ": power", powers(loops, n), powers(plain, n));
        const auto test_window = [&](auto loop) {
            score.compare(
                label + ": window", windowed(loops.*loop, n), windowed(plain.*loop, n));
        };
        test_window(&simd::window_rf32);
        test_window(&simd::window_cf32);
        test_window(&simd::window_cu8);
        test_window(&simd::window_cs8);
        test_window(&simd::window_cs16);
    }
    std::printf("tested %s\n", loops.name);
}

} // namespace

int main()
{
    tally score;
    for (const simd* loops : runnable_simd()) {
        for (const size_t n : { 1, 7, 64, 75 }) {
            test_samples<float>(score, *loops, "cf32", n);
            test_samples<uint8_t>(score, *loops, "cu8", n);
            test_samples<int8_t>(score, *loops, "cs8", n);
            test_samples<int16_t>(score, *loops, "cs16", n);
        }
        if (loops != &reference_simd()) {
            test_variant(score, *loops);
        }
    }
    test_variant(score, named_loops("16-lane"));
    std::printf("%d comparisons agree, %d differ\n", score.passed, score.failed);
    return score.failed == 0 ? 0 : 1;
}
