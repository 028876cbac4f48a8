#include "scores.h"

namespace gr::gsk::detector {
namespace {

using namespace tuning;

// The next channel is left out, as a window correlates it.
constexpr size_t first_near = 2;
constexpr size_t first_far = first_near + near_channels;

/// Interpolates between the quantiles of a law.
void normal_scores(const setup& chosen, const noise_law& law, size_t count, float* sk)
{
    constexpr size_t steps = score_knots - 1;
    std::array<float, steps> slope{};
    for (size_t k = 0; k < steps; k++) {
        slope[k] = 1 / std::max(law.quantiles[k + 1] - law.quantiles[k], 1e-30F);
    }
    chosen.each(count, [=, start = law.quantiles](size_t c) {
        float place = 0;
#pragma GCC unroll 16
        for (size_t k = 0; k < steps; k++) {
            place += within((sk[c] - start[k]) * slope[k], 0.0F, 1.0F);
        }
        sk[c] = sk[c] >= 0 ? place * (2 * largest_score / steps) - largest_score : 0;
    });
}

} // namespace

scorer::scorer(const setup& chosen)
    : d_setup(chosen),
      d_slope(chosen.channels),
      d_between(chosen.channels),
      d_spread(chosen.channels + first_far + far_channels)
{
}

void scorer::score(estimate& e)
{
    e.scores.fill(0);
    const float freedom = fit_parts(e);
    score_sk(e);
    if (e.kept < least_scored_spectra) {
        return;
    }
    d_setup.each_channel([in = e.moments[moment::spread], out = d_spread.data()](
                             size_t c) { out[c] = larger(in[c], 0.0F); });
    score_covariance(e, score::near, first_near, near_channels);
    score_covariance(e, score::far, first_far, far_channels);
    // Without a window to correlate them, adjacent channels tell as much as the others.
    if (e.noise.coupling < least_window_coupling) {
        const float root = std::sqrt(e.kept);
        d_setup.each_channel([=,
                              near = e.scores[score::near],
                              next = e.moments[moment::neighbour]](size_t c) {
            near[c] = near_mix[0] * near[c] + near_mix[1] * root * next[c];
        });
    }
    score_serial(e);
    if (cycles_can_hide(d_setup, e)) {
        score_levels(e, freedom);
    }
}

/// Returns the degrees of freedom between the parts.
float scorer::fit_parts(const estimate& e)
{
    const double kept = std::max<size_t>(e.kept, 1);
    double middle = 0;
    double squares = 0;
    float freedom = -1;
    for (size_t part = 0; part < d_setup.parts(); part++) {
        middle += e.part_kept[part] * part / kept;
        squares += e.part_kept[part] * part * part;
        freedom += e.part_kept[part] > 0 ? 1 : 0;
    }
    const double norm =
        std::sqrt(std::max(squares - kept * middle * middle, 1e-9) * kept);
    zero(d_slope);
    zero(d_between);
    float *slope = d_slope.data(), *between = d_between.data();
    for (size_t part = 0; part < d_setup.parts(); part++) {
        const float rows = e.part_kept[part];
        const float weight = rows * (part - middle) / norm;
        d_setup.each_channel([=, power = e.part_power[part]](size_t c) {
            slope[c] += weight * (power[c] - 1);
            between[c] += rows * (power[c] - 1) * (power[c] - 1);
        });
    }
    return freedom;
}

void scorer::score_sk(estimate& e)
{
    const float kept = std::max<size_t>(e.kept, 2);
    const bool fitted = e.kept >= least_trend_spectra;
    const float trend = fitted ? 1 : 0;
    const float restored =
        fitted ? (kept - 1) / (kept - 2) : 1; // The line takes a degree.
    for (const channel_span& span : d_setup.spans) {
        const double shape = d_setup.N * e.noise.d * d_setup.relative_d[span.kind];
        const float factor = kernel::sk_of_spread(1, kept, shape);
        const size_t count = span.end - span.first;
        const float* spread = e.moments[moment::spread] + span.first;
        const float* slope = &d_slope[span.first];
        float* sk = &e.sk[span.first];
        float* whole = e.scores[score::sk] + span.first;
        float* untrended = e.scores[score::untrended_sk] + span.first;
        d_setup.each(count, [=](size_t c) {
            whole[c] = sk[c] = spread[c] * factor;
            const float rest = larger(0.0F, spread[c] - trend * slope[c] * slope[c]);
            untrended[c] = rest * restored * factor;
        });
        normal_scores(d_setup, e.laws[span.kind], count, whole);
        normal_scores(d_setup, e.laws[span.kind], count, untrended);
    }
}

void scorer::score_covariance(estimate& e, size_t kind, size_t first, size_t count)
{
    const float* spread = d_spread.data();
    float* out = e.scores[kind];
    for (size_t above = first; above < first + count; above += 4) {
        d_setup.each_channel([=, in = spread + above](size_t c) {
            out[c] += (in[c] + in[c + 1]) + (in[c + 2] + in[c + 3]);
        });
    }
    const float independent = e.kept / e.noise.coupling;
    const float* sums = e.moments[kind == score::near ? moment::near : moment::far];
    d_setup.each_channel([=](size_t c) {
        const float score = sums[c] * std::sqrt(independent * spread[c] / out[c]);
        out[c] = out[c] > 0 ? score : 0;
    });
}

void scorer::score_serial(estimate& e) const
{
    const float root = std::sqrt(e.kept);
    const float rows = std::min(e.kept, most_batch);
    for (size_t lag = 0; lag < lags; lag++) {
        // Taking out a batch's mean leaves a little negative correlation.
        const float bias = (rows - serial_lags[lag]) / (rows * rows);
        d_setup.each_channel([=,
                              in = e.moments[moment::serial + lag],
                              out = e.scores[score::serial + lag]](size_t c) {
            out[c] = (in[c] + bias) * root;
        });
    }
}

void scorer::score_levels(estimate& e, float freedom) const
{
    const float* spread = d_spread.data();
    for (const channel_span& span : d_setup.spans) {
        const float mean = e.laws[span.kind].log_mean;
        const float scale = 1 / e.laws[span.kind].log_deviation;
        const float* logs = e.moments[moment::logarithm];
        d_setup.each(span.end - span.first,
                     [=, first = span.first, out = e.scores[score::logarithm]](size_t i) {
                         const float score = (logs[first + i] - mean) * scale;
                         out[first + i] = spread[first + i] > 0 ? score : 0;
                     });
    }
    const float kept = e.kept;
    const float scale = (1 - 1 / kept) / freedom;
    const float mean = 1 - 3 / (16 * freedom);
    const float sharpness = std::sqrt(8 * freedom);
    // What the correlation of adjacent spectra adds to it is taken out again.
    const float adjacent = (1 - (freedom + 1) / kept) * std::sqrt(2 * freedom / kept);
    const float rest = 1 / std::sqrt(1 - adjacent * adjacent);
    const float *between = d_between.data(), *serial = e.scores[score::serial];
    d_setup.each_channel([=, out = e.scores[score::between_parts]](size_t c) {
        const float root = std::sqrt(std::sqrt(between[c] * scale / spread[c]));
        const float score =
            (root - mean) * sharpness - adjacent * larger(serial[c], 0.0F);
        out[c] = spread[c] > 0 && freedom > 0 ? score * rest : 0;
    });
}

} // namespace gr::gsk::detector
