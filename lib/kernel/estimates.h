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
constexpr uint8_t flag_pooled = 8;
constexpr uint8_t flag_cycle = 16;
constexpr uint8_t flag_power = 32;
constexpr uint8_t flag_skirt = 64;
constexpr uint8_t flag_always = 128;

/// The paper's Corollary. `spread` is the variance of M values over the square of their
/// mean, and `shape` is N·d.
inline double sk_of_spread(double spread, double M, double shape)
{
    return (M * shape + 1) / (M - 1) * spread;
}

/// NaN unless both sums are finite and positive.
inline double sk_of_sums(double s1, double s2, double M, double shape)
{
    constexpr double largest = std::numeric_limits<double>::max();
    // Dividing twice stays in range where S1² would not.
    const double sk = sk_of_spread(s2 / s1 / s1 * M - 1, M, shape);
    return s1 > 0 && s1 <= largest && s2 > 0 && sk <= largest ? sk : not_a_number;
}

template <typename T>
void estimate(const T* s1, const T* s2, size_t n, double M, double shape, float* sk)
{
    for (size_t k = 0; k < n; k++) {
        sk[k] = static_cast<float>(sk_of_sums(s1[k], s2[k], M, shape));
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

    /// Writes the mean, or `blank` if it has no cell, and unless `kept` is null their
    /// number.
    void write(float* mean, float* kept, float blank) const
    {
        for (size_t k = 0; k < d_sum.size(); k++) {
            mean[k] = d_kept[k] > 0 ? static_cast<float>(d_sum[k] / d_kept[k]) : blank;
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
