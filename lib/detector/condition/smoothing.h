#pragma once

// The mathematics of smooth_change.h: polynomials along time, and wavelets across
// channels.

#include "constants.h"
#include "detector/medians.h"

#include <numeric>

namespace gr::gsk::detector {

/// What χ² stays under, but for rough_sigmas.
inline float chi_squared_limit(size_t freedom)
{
    return freedom * gamma_limit(rough_sigmas, std::sqrt(2.0F / freedom));
}

/// Writes a row for each degree from 0, with its value at each time, by Gram and Schmidt.
inline void
orthonormal_polynomials(const doubles& times, size_t degree, table<double>& basis)
{
    const size_t n = times.size();
    basis.resize(degree + 1, n);
    for (size_t k = 0; k <= degree; k++) {
        double* own = basis[k];
        for (size_t t = 0; t < n; t++)
            own[t] = k == 0 ? 1 : basis[k - 1][t] * (times[t] - times[n / 2]);
        for (size_t lower = 0; lower < k; lower++) {
            const double shared = std::inner_product(own, own + n, basis[lower], 0.0);
            for (size_t t = 0; t < n; t++)
                own[t] -= shared * basis[lower][t];
        }
        const double length = std::sqrt(std::inner_product(own, own + n, own, 0.0));
        for (size_t t = 0; t < n; t++)
            own[t] /= length;
    }
}

/// Keeps what is smooth across channels, and stands out of the noise.
///
/// Channels that differ from the median of their neighbours are bridged by a line. Then
/// each row is split by scale, with Starck's undecimated wavelet transform, and only the
/// significant details stay. So the fit is as fine as a bright line needs, and elsewhere
/// takes up next to no noise.
class smoothing : stage
{
public:
    using stage::stage;

    /// `rough` is 1 for the channels not to be used, and gains more. Every value of
    /// `rows` has the scatter `noise`. Returns false if nothing is clear of that.
    bool smooth(table<float>& rows, floats& rough, float noise)
    {
        bridge(rows, rough);
        mark_narrow(rows, rough, noise);
        bridge(rows, rough);
        zeros(channels, d_clearest);
        for (size_t k = 0; k < rows.rows(); k++)
            keep_significant(rows[k], noise);
        return *std::max_element(d_clearest.begin(), d_clearest.end()) > clear_sky_sigmas;
    }

    /// Returns the mean of the channels within wobble_reach of each.
    const floats& local_mean(const float* row)
    {
        const float* in = mirrored(row, wobble_reach) - wobble_reach;
        zeros(channels, d_own);
        for (size_t i = 0; i <= 2 * wobble_reach; i++)
            each(channels,
                 [=](size_t c) { d_own[c] += in[c + i] / (2 * wobble_reach + 1); });
        return d_own;
    }

private:
    /// Returns a copy of a row that is mirrored for `reach` channels beyond either end.
    const float* mirrored(const float* row, size_t reach)
    {
        d_padded.resize(channels + 2 * reach);
        std::copy_n(row, channels, &d_padded[reach]);
        std::reverse_copy(row, row + reach, d_padded.begin());
        std::reverse_copy(
            row + channels - reach, row + channels, &d_padded[reach + channels]);
        return &d_padded[reach];
    }

    void bridge(table<float>& rows, const floats& rough) const
    {
        for (size_t first = 0, end = 0; first < channels; first = ++end) {
            while (end < channels && rough[end] != 0)
                end++;
            for (size_t k = 0; end > first && k < rows.rows(); k++) {
                float* row = rows[k];
                const float right = end < channels ? row[end]
                                    : first > 0    ? row[first - 1]
                                                   : 0;
                const float left = first > 0 ? row[first - 1] : right;
                for (size_t c = first; c < end; c++)
                    row[c] = left + (right - left) * (c + 1 - first) / (end + 1 - first);
            }
        }
    }

    void mark_narrow(const table<float>& rows, floats& rough, float noise)
    {
        zeros(channels, d_own, d_usual);
        for (size_t k = 0; k < rows.rows(); k++) {
            const float* row = rows[k];
            mirrored(row, narrow_reach);
            const floats medians = running_median(chosen, d_padded, 2 * narrow_reach + 1);
            each(channels, [=, median = &medians[narrow_reach]](size_t c) {
                d_own[c] += (row[c] - median[c]) * (row[c] - median[c]);
                d_usual[c] += median[c] * median[c];
            });
        }
        each(channels,
             [=, &rough, by_chance = chi_squared_limit(rows.rows()) * noise * noise](
                 size_t c) {
                 rough[c] =
                     d_own[c] > by_chance + sharpest_sky * sharpest_sky * d_usual[c]
                         ? 1
                         : rough[c];
             });
    }

    void take_off_spline(floats& row, size_t step)
    {
        each(channels,
             [=, in = mirrored(row.data(), 2 * step), out = row.data()](size_t c) {
                 const float* at = in + c;
                 out[c] = (10 * *at - 4 * (*(at - step) + at[step]) -
                           (*(at - 2 * step) + at[2 * step])) /
                          16;
             });
    }

    void keep_significant(float* row, float noise)
    {
        d_own.assign(row, row + channels);
        std::fill_n(row, channels, 0);
        for (size_t step = 1; 2 * step <= channels; step *= 2) {
            // Twice over, so that a detail holds no curvature of the wider shapes.
            d_usual = d_own;
            take_off_spline(d_usual, step);
            take_off_spline(d_usual, step);
            const float scatter =
                noise * detail_noise[step > 1 ? 1 : 0] / std::sqrt(float(step));
            each(channels, [=](size_t c) {
                const float detail = d_usual[c], sigmas = std::abs(detail) / scatter;
                d_own[c] -= detail;
                row[c] += sigmas > sky_sigmas ? detail : 0;
                d_clearest[c] = larger(d_clearest[c], sigmas);
            });
        }
        // The rest is a slight tilt, on what the band has in common.
        const float common = std::accumulate(d_own.begin(), d_own.end(), 0.0F) / channels;
        each(channels, [=](size_t c) { row[c] += d_own[c] - common; });
    }

    floats d_padded, d_own, d_usual, d_clearest;
};

} // namespace gr::gsk::detector
