#pragma once

// Parameter checks. Each returns its value, or says which argument is wrong and what
// would be right.

#include "kernel/sentence.h"

#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace gr::gsk {

inline int64_t in_range(const char* name, int64_t value, int64_t least, int64_t most)
{
    if (value < least || value > most) {
        throw std::invalid_argument(sentence(
            name, " must be a whole number from ", least, " to ", most, ", not ", value));
    }
    return value;
}

/// GNU Radio counts the bytes of an item, and of a few of them, in an int.
inline int checked_length(const char* name, int64_t value, int64_t least = 1)
{
    return static_cast<int>(in_range(name, value, least, int64_t{ 1 } << 24U));
}

/// Small enough that M·N fits in 64 bits.
inline int64_t checked_count(const char* name, int64_t value, int64_t least = 1)
{
    return in_range(name, value, least, 2'000'000'000);
}

inline int64_t checked_M(int64_t M) { return checked_count("M", M, 2); }

inline double finite(const char* name, double value)
{
    if (!std::isfinite(value)) {
        throw std::invalid_argument(
            sentence(name, " must be a finite number, not ", value));
    }
    return value;
}

inline double not_negative(const char* name, double value)
{
    if (finite(name, value) < 0) {
        throw std::invalid_argument(sentence(name, " must be 0 or more, not ", value));
    }
    return value;
}

inline double positive(const char* name, double value)
{
    if (finite(name, value) <= 0) {
        throw std::invalid_argument(sentence(name, " must be above 0, not ", value));
    }
    return value;
}

} // namespace gr::gsk
