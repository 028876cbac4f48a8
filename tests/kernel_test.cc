// Holds every SIMD variant against the plain reference. Needs nothing but lib/kernel, so
// it can be cross-compiled and run under an emulator.

// The AVX-512 loops' lane logic, in instructions that any processor has.
#define GSK_LANES 16
#define GSK_TARGET
#include "kernel/simd_loops.h"

#include "kernel/accumulator.h"

#include <cmath>
#include <cstdio>
#include <limits>
#include <random>
#include <string>

using namespace gr::gsk::kernel;

namespace {

struct tally {
    int passed = 0;
    int failed = 0;

    template <typename T>
    void compare(const std::string& what,
                 const std::vector<T>& got,
                 const std::vector<T>& wanted)
    {
        bool same = got.size() == wanted.size();
        for (size_t k = 0; same && k < got.size(); k++) {
            same = std::isfinite(wanted[k])
                       ? std::abs(got[k] - wanted[k]) <= 5e-7 * std::abs(wanted[k])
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

/// The sums of 23 rows, fed `piece` at a time from an address that is not aligned.
template <typename T>
std::vector<double>
sums(const simd& loops, size_t vlen, size_t N, size_t piece, float amplitude)
{
    constexpr size_t rows = 23;
    const auto in = noise<T>(rows * vlen + 1, amplitude);
    accumulator sum(vlen, 7, N, loops);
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
    for (const size_t N : { 1, 3 }) {
        for (const size_t piece : { 1, 2, 23 }) {
            for (const float amplitude : { 1e-12F, 1.0F, 1e12F }) {
                score.compare(label + " sums",
                              sums<T>(loops, vlen, N, piece, amplitude),
                              sums<T>(reference_simd(), vlen, N, 23, amplitude));
            }
        }
    }
}

template <typename T>
std::vector<float> windowed(window_loop<T> loop, size_t n)
{
    std::vector<float> out(n);
    loop(noise<T>(n, 1).data(), 127.4F, noise<float>(n + 1, 1).data() + 1, n, out.data());
    return out;
}

std::vector<float> powers(const simd& loops, size_t n)
{
    std::vector<float> out(n);
    loops.power(noise<complex>(n, 1).data(), n, out.data());
    return out;
}

void test_variant(tally& score, const simd& loops)
{
    const simd& plain = reference_simd();
    for (const size_t n : { 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 33, 64, 257 }) {
        const std::string label = loops.name + (" at " + std::to_string(n));
        test_sums<complex>(score, loops, n, label + ": complex");
        test_sums<float>(score, loops, n, label + ": float");
        test_sums<double>(score, loops, n, label + ": double");
        score.compare(label + ": power", powers(loops, n), powers(plain, n));
        const auto test_window = [&](auto loop) {
            score.compare(
                label + ": window", windowed(loops.*loop, n), windowed(plain.*loop, n));
        };
        test_window(&simd::window_f32);
        test_window(&simd::window_u8);
        test_window(&simd::window_s8);
        test_window(&simd::window_s16);
    }
    std::printf("tested %s\n", loops.name);
}

} // namespace

int main()
{
    tally score;
    for (const simd* loops : runnable_simd()) {
        if (loops != &reference_simd()) {
            test_variant(score, *loops);
        }
    }
    test_variant(score, named_loops("16-lane"));
    std::printf("%d comparisons agree, %d differ\n", score.passed, score.failed);
    return score.failed == 0 ? 0 : 1;
}
