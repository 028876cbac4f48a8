// Holds the Detector's moments against their formulas, and each SIMD variant of the whole
// Detector against the reference variant. Needs no Python, so it can be cross-compiled
// and run under an emulator.

#include "detector/detector.h"

#include <complex>
#include <cstdio>
#include <random>

namespace kernel = gr::gsk::kernel;
using namespace gr::gsk::detector;

namespace {

int failures = 0;

void check(bool passed, const std::string& what)
{
    if (!passed) {
        failures++;
        std::printf("FAILED: %s\n", what.c_str());
    }
}

/// Normal laws for N·d = 1, which are near enough to find strong sources.
struct rough_calibrator : calibrator {
    explicit rough_calibrator(size_t M) : sigma(1 / std::sqrt(M)) {}

    noise_model learn(size_t /*input*/, const period_summary& /*period*/) override
    {
        const power_range range{ std::exp(-4 * sigma), std::exp(4 * sigma) };
        return { 1, 1, 1, 1, range, range, 0.5F, 0.1F };
    }

    noise_law law(size_t /*input*/, size_t /*kind*/, size_t kept) override
    {
        noise_law found{ std::exp(-6 * sigma), std::exp(7 * sigma) };
        for (size_t k = 0; k < found.quantiles.size(); k++) {
            found.quantiles[k] = std::exp((k - 6.0) * sigma);
        }
        found.log_mean = -0.5772F + 0.5F / kept;
        found.log_deviation = std::sqrt(0.645F / kept);
        return found;
    }

    sk_limits joint_limits(double /*d*/, size_t /*kept*/, size_t inputs) override
    {
        const double scatter = sigma / std::sqrt(inputs);
        return { std::exp(-6 * scatter), std::exp(7 * scatter) };
    }

    void notice(symptom /*seen*/, size_t /*input*/) override {}

    double sigma;
};

struct results : receiver {
    void take(const estimate& e) override
    {
        flags.insert(flags.end(), e.flags.begin(), e.flags.end());
        sk.insert(sk.end(), e.sk.begin(), e.sk.end());
        moments = e.moments;
    }

    void take_clean(const clean_part& /*part*/) override {}
    uint8_t* mask_rows(size_t count) override
    {
        mask.resize(mask.size() + count * channels);
        return &mask[mask.size() - count * channels];
    }

    size_t channels = 0;
    std::vector<uint8_t> flags, mask;
    std::vector<float> sk;
    table<float> moments;
};

results judge(const kernel::simd& variant,
              const std::vector<float>& power,
              size_t channels,
              size_t M,
              bool every_test,
              size_t inputs = 1)
{
    setup chosen;
    chosen.inputs = inputs;
    chosen.channels = channels;
    chosen.M = M;
    chosen.relative_d.assign(channels, 1);
    chosen.spans = { { 0, channels, 0 } };
    chosen.cell_mask = true;
    chosen.simd = &variant;
    for (const test_switch& one : test_switches()) {
        if (every_test) {
            chosen.tests.insert(one.name);
        }
    }
    rough_calibrator noise(M);
    results found;
    found.channels = channels;
    // Each input has the same scene, a spectrum later than the one before.
    std::vector<spectra> each;
    for (size_t input = 0; input < inputs; input++) {
        const size_t rows = power.size() / channels + 1 - inputs;
        each.push_back({ &power[input * channels], nullptr, rows, channels });
    }
    detector(chosen, noise).push(each, true, found);
    return found;
}

/// Noise, and if it is `busy`, something for every test.
std::vector<float> scene(size_t rows, size_t channels, bool busy)
{
    std::mt19937 random(channels);
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    std::vector<float> power;
    for (size_t row = 0; row < rows; row++) {
        for (size_t c = 0; c < channels; c++) {
            const bool burst = row > rows / 2 && row < rows * 0.55 && c > channels / 2;
            const bool on = c == 2 || (c == 6 && row % 16 < 8) ||
                            (c == 9 && row % 50 == 0) || c == 12 + row * 8 / rows;
            const float size = c == 3 ? 1.2F : burst || row % 333 == 7 ? 2 : 1;
            const std::complex<float> field{ normal(random), normal(random) };
            const float gain = 1 + 0.1F * std::sin(row / 20.0F);
            power.push_back(busy ? gain * std::norm(size * field + (on ? 4.0F : 0.0F))
                                 : std::norm(field));
        }
    }
    return power;
}

void test_moments(const kernel::simd& variant, size_t channels)
{
    constexpr size_t M = 100;
    const auto power = scene(M, channels, false);
    std::vector<std::vector<double>> y(channels + 21, std::vector<double>(M));
    for (size_t c = 0; c < channels; c++) {
        double mean = 0;
        for (size_t row = 0; row < M; row++) {
            mean += power[row * channels + c] / M;
        }
        for (size_t row = 0; row < M; row++) {
            y[c][row] = power[row * channels + c] / mean - 1;
        }
    }
    const auto product = [&](size_t c, size_t first, size_t last, size_t lag) {
        double sum = 0;
        for (size_t other = c + first; other <= c + last; other++) {
            for (size_t row = lag; row < M; row++) {
                sum += y[c][row] * y[other][row - lag] / M;
            }
        }
        return sum;
    };
    const results found = judge(variant, power, channels, M, false);
    for (size_t c = 0; c < channels; c++) {
        const auto expect = [&](size_t kind, double value, double tolerance = 1e-4) {
            check(std::abs(found.moments[kind][c] - value) < tolerance,
                  variant.name + (": moment " + std::to_string(kind)));
        };
        double third = 0;
        double logarithm = 0;
        for (const double value : y[c]) {
            third += std::pow(value, 3) / M;
            logarithm += std::log1p(value) / M;
        }
        const double spread = product(c, 0, 0, 0);
        const double both = c + 1 < channels ? spread * product(c + 1, 0, 0, 0) : 1;
        expect(moment::spread, spread);
        expect(moment::third, third);
        expect(moment::logarithm, logarithm, 0.04);
        expect(moment::neighbour, product(c, 1, 1, 0) / std::sqrt(both));
        expect(moment::near, product(c, 2, 5, 0) / spread);
        expect(moment::far, product(c, 6, 21, 0) / spread);
        for (size_t lag = 0; lag < lags; lag++) {
            expect(moment::serial + lag, product(c, 0, 0, 1U << lag) / spread);
        }
    }
}

double share_unlike(const std::vector<uint8_t>& a, const std::vector<uint8_t>& b)
{
    size_t unlike = 0;
    for (size_t i = 0; i < a.size(); i++) {
        unlike += a[i] != b.at(i) ? 1 : 0;
    }
    return static_cast<double>(unlike) / a.size();
}

void test_whole(const kernel::simd& variant, size_t channels, size_t M, size_t inputs = 1)
{
    const std::string label = variant.name + (" at " + std::to_string(channels));
    const auto power = scene(40 * M + 11, channels, true);
    const results wanted =
        judge(kernel::reference_simd(), power, channels, M, true, inputs);
    const results found = judge(variant, power, channels, M, true, inputs);
    int bits = 0;
    double error = 0;
    for (size_t i = 0; i < wanted.flags.size(); i++) {
        bits |= wanted.flags[i];
        error = std::max<double>(error, std::abs(found.sk.at(i) / wanted.sk[i] - 1));
    }
    check(bits == 0xFF - kernel::flag_undefined - kernel::flag_always,
          label + ": every test");
    check(error < 1e-4, label + ": SK");
    // Rounding may tip a cell that lies on a limit.
    check(share_unlike(wanted.flags, found.flags) < 1e-3, label + ": flags");
    check(share_unlike(wanted.mask, found.mask) < 1e-3, label + ": mask");
}

/// In uneven pieces, against the plain sum.
void test_phase_products(const kernel::simd& variant, size_t channels)
{
    using kernel::phase_products;
    constexpr size_t frames = 50, estimate_frames = 23;
    std::mt19937 random(channels);
    std::normal_distribution<float> normal;
    std::vector<kernel::complex> x(frames * channels);
    for (auto& value : x) {
        value = { normal(random), normal(random) };
    }
    phase_products products(channels, estimate_frames, variant);
    std::vector<float> sums;
    products.add(x.data(), 7, sums);
    products.add(&x[7 * channels], frames - 7, sums);
    double error = sums.size() == 2 * phase_products::rows * channels ? 0 : 1;
    for (size_t k = 0; k < phase_products::lags.size() && error < 1; k++) {
        for (size_t c = 0; c < channels; c++) {
            kernel::complex wanted = 0;
            for (size_t t = estimate_frames; t < 2 * estimate_frames; t++) {
                wanted += x[t * channels + c] *
                          std::conj(x[(t - phase_products::lags[k]) * channels + c]);
            }
            const float* found = &sums[(phase_products::rows + 2 * k) * channels + c];
            error = std::max<double>(
                error, std::abs(kernel::complex(found[0], found[channels]) - wanted));
        }
    }
    check(error < 1e-4, variant.name + std::string(": phase products"));
}

} // namespace

int main()
{
    for (const kernel::simd* variant : kernel::runnable_simd()) {
        for (const size_t channels : { 1, 5, 131, 300 }) {
            test_moments(*variant, channels);
            test_phase_products(*variant, channels);
        }
        test_whole(*variant, 43, 64);
        test_whole(*variant, 300, 128);
        test_whole(*variant, 64, 300);
        test_whole(*variant, 131, 64, 3);
        std::printf("tested %s\n", variant->name);
    }
    return failures == 0 ? 0 : 1;
}
