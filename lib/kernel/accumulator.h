#pragma once

#include "aligned.h"
#include "simd.h"

#include <algorithm>
#include <type_traits>

namespace gr::gsk::kernel {

/// Sums x and x² over M values of x, each the mean power of N rows. Rows may arrive in
/// pieces of any size; the state is three vectors whatever M and N are.
class accumulator
{
public:
    accumulator(size_t vlen, uint64_t M, uint64_t N, const simd& loops = best_simd())
        : d_loops(&loops), d_M(M), d_N(N), d_sum(N > 1 ? vlen : 0), d_s1(vlen), d_s2(vlen)
    {
    }

    /// Adds rows of complex, float or double, and calls `emit(s1, s2)` for each estimate
    /// that they complete.
    template <typename T, typename Emit>
    void add(const T* in, size_t rows, Emit&& emit)
    {
        while (rows > 0) {
            const size_t taken = d_N == 1 ? add_values(in, rows) : add_to_mean(in, rows);
            in += taken * d_s1.size();
            rows -= taken;
            if (d_values == d_M) {
                emit(d_s1.data(), d_s2.data());
                reset();
            }
        }
    }

    /// Drops the unfinished estimate.
    void reset()
    {
        if (d_rows_in_sum > 0) {
            std::fill(d_sum.begin(), d_sum.end(), 0.0);
        }
        std::fill(d_s1.begin(), d_s1.end(), 0.0);
        std::fill(d_s2.begin(), d_s2.end(), 0.0);
        d_values = d_rows_in_sum = 0;
    }

private:
    template <typename T>
    const row_loops<T>& loops() const
    {
        if constexpr (std::is_same_v<T, complex>) {
            return d_loops->complex_rows;
        } else if constexpr (std::is_same_v<T, float>) {
            return d_loops->float_rows;
        } else {
            return d_loops->double_rows;
        }
    }

    template <typename T>
    size_t add_values(const T* in, size_t rows)
    {
        rows = std::min<uint64_t>(rows, d_M - d_values);
        loops<T>().add_moments(in, rows, d_s1.size(), d_s1.data(), d_s2.data());
        d_values += rows;
        return rows;
    }

    template <typename T>
    size_t add_to_mean(const T* in, size_t rows)
    {
        rows = std::min<uint64_t>(rows, d_N - d_rows_in_sum);
        loops<T>().add_power(in, rows, d_sum.size(), d_sum.data());
        d_rows_in_sum += rows;
        if (d_rows_in_sum == d_N) {
            const double scale = 1.0 / static_cast<double>(d_N);
            d_loops->fold(d_sum.data(), scale, d_sum.size(), d_s1.data(), d_s2.data());
            d_rows_in_sum = 0;
            d_values++;
        }
        return rows;
    }

    const simd* d_loops;
    uint64_t d_M, d_N;
    uint64_t d_values = 0;
    uint64_t d_rows_in_sum = 0;
    aligned_vector<double> d_sum, d_s1, d_s2;
};

} // namespace gr::gsk::kernel
