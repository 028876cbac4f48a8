#pragma once

// Finds what changes smoothly in both time and frequency, over some 32 spectra.
//
// Method: a robust surface, fitted to the logarithm of power.
//   1. Take each channel's change from one spectrum to the next, less that of the band.
//   2. Where most of the band changes shape at once, that is the receiver: take it whole.
//   3. Put the running median in place of each sudden change. A source that comes on, or
//      blinks, then leaves no trace.
//   4. Fit what remains with orthogonal polynomials in time, one for every two spectra.
//   5. Across channels, keep what is smooth and significant of each (smoothing.h).

#include "constants.h"
#include "smoothing.h"

namespace gr::gsk::detector {

class smooth_change : stage
{
public:
    using stage::stage;

    /// Takes spectra and their times. Returns false if there is no change to speak of.
    bool find(const std::vector<double*>& rows, const doubles& times)
    {
        d_rows = rows;
        d_times = times;
        const size_t n = d_times.size();
        d_steps.resize(n, channels);
        d_model.resize(n, channels);
        d_model.fill(0);
        for (size_t t = 1; t < n; t++)
            each(channels, [=, now = d_rows[t], before = d_rows[t - 1]](size_t c) {
                // The series of the logarithm of their ratio, which this keeps bounded.
                const float u =
                    (now[c] - before[c]) / larger(now[c] + before[c], DBL_MIN);
                d_steps[t][c] = 2 * u * (1 + u * u * (1.0F / 3 + u * u / 5));
            });
        find_band_steps();
        const float noise = find_noise();
        d_precise = noise > 0 && noise * noise * min_sky_shape < 1;
        if (!d_precise)
            return false;
        const bool jumped = take_receiver_jumps(noise);
        drop_sudden_steps(noise);
        // As a rule nothing changes, and a small fit shows that.
        if (!fit(first_sky_terms, noise) &&
            std::accumulate(d_rough.begin(), d_rough.end(), 0.0F) <= narrow_reach)
            return jumped;
        if (!fit(std::min(n / rows_a_sky_term, max_sky_terms), noise))
            return jumped;
        drop_wobble();
        for (size_t t = 0; t < n; t++)
            for (size_t k = 0; k < d_weights.rows(); k++)
                each(channels, [=, by = float(d_basis[k + 1][t])](size_t c) {
                    d_model[t][c] += by * d_weights[k][c];
                });
        return true;
    }

    /// The logarithm of the change in one of those spectra, up to a constant.
    const float* operator[](size_t t) const { return d_model[t]; }
    /// Whether they were averages, precise enough to be fitted.
    bool is_precise() const { return d_precise; }

private:
    size_t group_start(size_t group) const { return group * channels / d_groups; }

    /// Takes what the band has in common out of each step. The `gain` switch has that.
    void find_band_steps()
    {
        d_group_steps.resize(d_times.size(), d_groups);
        for (size_t t = 1; t < d_times.size(); t++) {
            float *step = d_steps[t], *groups = d_group_steps[t];
            for (size_t g = 0; g < d_groups; g++)
                groups[g] = std::accumulate(
                                step + group_start(g), step + group_start(g + 1), 0.0F) /
                            (group_start(g + 1) - group_start(g));
            d_list.assign(groups, groups + d_groups);
            const float common = quantile(d_list, 0.5);
            each(channels, [=](size_t c) { step[c] -= common; });
            each(d_groups, [=](size_t g) { groups[g] -= common; });
        }
    }

    /// The scatter of a cell, from second differences, which have 6 times its variance.
    float find_noise()
    {
        d_list.clear();
        const size_t cells = (d_times.size() - 2) * channels;
        for (size_t cell = 0; cell < cells; cell += sampling_step(cells, median_cells)) {
            const size_t t = 2 + cell / channels, c = cell % channels;
            if (d_rows[t][c] > 0)
                d_list.push_back(std::abs(d_steps[t][c] - d_steps[t - 1][c]));
        }
        return d_list.empty() ? 0
                              : quantile(d_list, 0.5) * sigmas_a_quartile / std::sqrt(6);
    }

    /// Moves them from the steps to the model, as lines between the medians of the
    /// groups.
    bool take_receiver_jumps(float noise)
    {
        const float limit = jump_sigmas * noise * std::sqrt(2.0F * d_groups / channels);
        const size_t n = d_times.size();
        floats groups(d_groups), usual(d_groups);
        bool jumped = false;
        for (size_t t = 1; t < n && d_groups >= band_groups; t++) {
            std::copy_n(d_model[t - 1], channels, d_model[t]);
            // The polynomials follow a steady rate far better than these lines could.
            const size_t at = std::clamp<size_t>(t, 2, n - 2),
                         far = at > 2 && at + 2 < n ? 2 : 1;
            const auto& all = d_group_steps;
            size_t moved = 0;
            float largest = 0;
            for (size_t g = 0; g < d_groups; g++) {
                usual[g] = median_of(all[at - far][g],
                                     all[at - 1][g],
                                     all[at][g],
                                     all[at + 1][g],
                                     all[at + far][g]);
                moved += std::abs(all[t][g] - usual[g]) > limit ? 1 : 0;
                largest = std::max(largest, std::abs(all[t][g] - usual[g]));
            }
            if (2 * moved <= d_groups || largest > min_rise)
                continue;
            jumped = true;
            float* step = d_steps[t];
            for (size_t g = 0; g < d_groups; g++) {
                d_list.assign(step + group_start(g), step + group_start(g + 1));
                groups[g] = quantile(d_list, 0.5) - usual[g];
            }
            for (size_t c = 0; c < channels; c++) {
                const float place = (c + 0.5F) * d_groups / channels - 0.5F;
                const size_t g = within<float>(place, 0, d_groups - 2);
                const float jump = groups[g] + (place - g) * (groups[g + 1] - groups[g]);
                step[c] -= jump;
                d_model[t][c] += jump;
            }
        }
        return jumped;
    }

    /// Adds up the other steps in d_series. Marks the channels with many sudden ones, or
    /// with a rate that no drift has.
    void drop_sudden_steps(float noise)
    {
        const size_t n = d_times.size();
        const auto rate = [&](size_t t) {
            return [in = d_steps[t], by = float(1 / (d_times[t] - d_times[t - 1]))](
                       size_t c) { return in[c] * by; };
        };
        d_series.resize(n, channels);
        for (size_t t = 2; t + 1 < n; t++) {
            const auto before = rate(t - 1), own = rate(t), after = rate(t + 1);
            const bool inner = t > 2 && t + 2 < n;
            const auto first = rate(inner ? t - 2 : t - 1),
                       last = rate(inner ? t + 2 : t + 1);
            each(channels, [=](size_t c) {
                d_series[t][c] =
                    median_of(first(c), before(c), own(c), after(c), last(c));
            });
        }
        // Tukey's rule for the two ends.
        for (const auto& [t, next, beyond] :
             { std::array<size_t, 3>{ 1, 2, 3 }, { n - 1, n - 2, n - 3 } })
            each(channels,
                 [own = rate(t),
                  out = d_series[t],
                  a = d_series[next],
                  b = d_series[beyond]](size_t c) {
                     out[c] = median_of(own(c), a[c], 3 * a[c] - 2 * b[c]);
                 });
        std::fill_n(d_series[0], channels, 0);
        zeros(channels, d_sudden);
        for (size_t t = 1; t < n; t++)
            each(channels,
                 [=,
                  gap = float(d_times[t] - d_times[t - 1]),
                  share = 1 / (max_sudden_share * n)](size_t c) {
                     const float own = d_steps[t][c], usual = d_series[t][c] * gap;
                     const bool sudden = std::abs(own - usual) >
                                         sudden_sigmas * noise + std::abs(usual) / 2;
                     d_series[t][c] = d_series[t - 1][c] + (sudden ? usual : own);
                     d_sudden[c] +=
                         std::abs(usual) > fastest_sky * gap + sudden_sigmas * noise ? 1
                         : sudden ? share
                                  : 0;
                 });
    }

    /// Writes d_weights, and d_rough for the channels that they do not describe. Returns
    /// whether any change is clear.
    bool fit(size_t terms, float noise)
    {
        const size_t n = d_times.size();
        orthonormal_polynomials(d_times, terms, d_basis);
        d_weights.resize(terms, channels);
        d_weights.fill(0);
        zeros(channels, d_mean, d_whole, d_fitted, d_rough);
        for (size_t t = 0; t < n; t++)
            each(channels, [=, share = 1.0F / n](size_t c) {
                d_mean[c] += d_series[t][c] * share;
            });
        for (size_t t = 0; t < n; t++) {
            each(channels, [=](size_t c) {
                const float value = d_series[t][c] -= d_mean[c];
                d_whole[c] += value * value;
            });
            for (size_t k = 0; k < terms; k++)
                each(channels, [=, by = float(d_basis[k + 1][t])](size_t c) {
                    d_weights[k][c] += by * d_series[t][c];
                });
        }
        for (size_t k = 0; k < terms; k++)
            each(channels,
                 [=](size_t c) { d_fitted[c] += d_weights[k][c] * d_weights[k][c]; });
        const float by_chance = chi_squared_limit(n - terms - 1) * noise * noise;
        each(channels, [=, last = d_rows.back()](size_t c) {
            const bool fits =
                d_whole[c] - d_fitted[c] < by_chance + max_misfit * d_fitted[c];
            d_rough[c] = both(fits, both(d_sudden[c]<1, last[c]> 0)) ? 0 : 1;
        });
        d_weights_in_time = d_weights;
        return d_across.smooth(d_weights, d_rough, noise);
    }

    /// A wide source that flickers is smooth across channels, and the polynomials catch
    /// some of it by chance. What they leave of it says how much: a weight must be well
    /// over that.
    void drop_wobble()
    {
        zeros(channels, d_whole);
        for (size_t t = 0; t < d_times.size(); t++)
            each(channels, [=, mean = d_across.local_mean(d_series[t]).data()](size_t c) {
                d_whole[c] += mean[c] * mean[c];
            });
        for (size_t k = 0; k < d_weights.rows(); k++)
            each(channels,
                 [=, mean = d_across.local_mean(d_weights_in_time[k]).data()](size_t c) {
                     d_whole[c] -= mean[c] * mean[c];
                 });
        const float most =
            wobble_sigmas * wobble_sigmas / (d_times.size() - d_weights.rows() - 1);
        for (size_t k = 0; k < d_weights.rows(); k++)
            each(channels, [=, weights = d_weights[k]](size_t c) {
                weights[c] = weights[c] * weights[c] > most * d_whole[c] ? weights[c] : 0;
            });
    }

    const size_t d_groups =
        std::clamp<size_t>(channels / min_sky_group, 1, 2 * band_groups);
    bool d_precise = false;
    std::vector<double*> d_rows;
    doubles d_times;
    table<float> d_steps, d_group_steps, d_series, d_model; // A row for each of them.
    table<double> d_basis;
    // A row for each polynomial but the constant: after smoothing, and before.
    table<float> d_weights, d_weights_in_time;
    floats d_sudden, d_rough, d_mean, d_whole, d_fitted, d_list;
    smoothing d_across{ chosen };
};

} // namespace gr::gsk::detector
