#pragma once

// What the channels of a band have in common. The band's gain is the median of the ratio
// of each channel's power to what was expected of it, which a few sources cannot move.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace gr::gsk::kernel {

/// The step that picks about `wanted` channels. It is odd, as spurs come at even steps.
inline size_t sampling_step(size_t channels, size_t wanted)
{
    return channels / wanted | 1U;
}

/// The two middle values, which are the same one of an odd number.
struct middle {
    double median() const { return (lower + upper) / 2; }
    double lower, upper;
};

/// It reorders the values.
template <typename Iterator>
middle middle_of(Iterator first, size_t count)
{
    const Iterator upper = first + count / 2;
    std::nth_element(first, upper, first + count);
    return { count % 2 == 1 ? *upper : *std::max_element(first, upper), *upper };
}

/// Of `value(channel)` in about `wanted` channels. NaN is unknown, and nothing is
/// returned if fewer than `least` are known.
template <typename Value>
std::optional<middle>
band_middle(size_t channels, size_t wanted, size_t least, Value value)
{
    std::vector<double> known;
    known.reserve(std::min(channels, 2 * wanted));
    for (size_t c = 0; c < channels; c += sampling_step(channels, wanted))
        if (const double one = value(c); !std::isnan(one))
            known.push_back(one);
    if (known.size() < std::max<size_t>(least, 1))
        return std::nullopt;
    return middle_of(known.begin(), known.size());
}

} // namespace gr::gsk::kernel
