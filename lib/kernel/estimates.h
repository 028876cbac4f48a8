#pragma once

// The arithmetic done once an estimate: SK, its flag, and the mean of what is kept.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace gr::gsk::kernel {

constexpr float not_a_number = std::numeric_limits<float>::quiet_NaN();

constexpr uint8_t flag_low = 1;
constexpr uint8_t flag_high = 2;
constexpr uint8_t flag_undefined = 4;

/// The paper's Corollary, with shape = N·d. NaN unless both sums are finite and positive.
template <typename T>
void estimate(const T* s1, const T* s2, size_t n, double M, double shape, float* sk)
{
    constexpr double largest = std::numeric_limits<double>::max();
    const double scale = (M * shape + 1) / (M - 1);
    for (size_t k = 0; k < n; k++) {
        const double a = s1[k];
        const double b = s2[k];
        const auto value = static_cast<float>(scale * (M * b / (a * a) - 1));
        const bool defined = a > 0 && a <= largest && b > 0 && b <= largest;
        sk[k] = defined ? value : not_a_number;
    }
}

inline void flag(const float* sk, size_t n, double lower, double upper, uint8_t* flags)
{
    for (size_t k = 0; k < n; k++) {
        const int outside =
            (sk[k] < lower ? flag_low : 0) | (sk[k] > upper ? flag_high : 0);
        flags[k] = std::isfinite(sk[k]) ? outside : flag_undefined;
    }
}

inline void
blank(const float* power, const uint8_t* flags, size_t n, float filler, float* out)
{
    for (size_t k = 0; k < n; k++) {
        const float kept = power[k];
        out[k] = flags[k] == 0 ? kept : filler;
    }
}

/// The mean, channel by channel, of the cells that are unflagged and finite.
class clean_mean
{
public:
    explicit clean_mean(size_t vlen) : d_sum(vlen), d_kept(vlen) {}

    void add(const float* power, const uint8_t* flags)
    {
        for (size_t k = 0; k < d_sum.size(); k++) {
            const bool keep = flags[k] == 0 && std::isfinite(power[k]);
            d_sum[k] += keep ? power[k] : 0.0F;
            d_kept[k] += keep ? 1 : 0;
        }
    }

    /// Writes the mean and, unless `kept` is null, the number of cells in it.
    void write(float* mean, float* kept) const
    {
        for (size_t k = 0; k < d_sum.size(); k++) {
            mean[k] =
                d_kept[k] > 0 ? static_cast<float>(d_sum[k] / d_kept[k]) : not_a_number;
            if (kept != nullptr) {
                kept[k] = static_cast<float>(d_kept[k]);
            }
        }
    }

    void reset()
    {
        d_sum.assign(d_sum.size(), 0.0);
        d_kept.assign(d_kept.size(), 0);
    }

private:
    std::vector<double> d_sum;
    std::vector<int32_t> d_kept;
};

} // namespace gr::gsk::kernel
