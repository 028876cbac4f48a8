#pragma once

// The last step of the mask for averaged spectra, in which one cell can speak for itself.
//
// Interference only adds, so a flagged channel's noise is the lowest cluster of its
// cells. A cell goes if it lies 3 sigmas above that, or if it and its neighbours together
// do. The rest are given back only if they are enough, and scatter as noise does.

#include "constants.h"
#include "detector/estimate.h"
#include "kernel/fading_mean.h"

namespace gr::gsk::detector {

class sieve : stage
{
public:
    using stage::stage;

    /// Takes a span of flagged channels.
    void start(const estimate& e, size_t first, size_t end)
    {
        d_first = first;
        d_scores.resize(end - first, M);
        d_centres.resize(end - first);
        for (size_t c = first; c < end; c++) {
            const float noise = noise_of(e, c),
                        centre = d_centres[c - first] = lowest_cluster(e, c, noise);
            for (size_t row = 0; row < M; row++)
                d_scores[c - first][row] =
                    centre > 0 ? (e.cells[row][c] / centre - 1) / noise : HUGE_VALF;
        }
    }

    /// Returns 1 or 0 for each spectrum, or null if none can be given back. `candidates`
    /// have passed the other rules, or are null if those found nothing to go by.
    const float* sift(const estimate& e, size_t c, const float* candidates)
    {
        // A wide source that goes on and on is seldom quite off.
        if (candidates == nullptr && e.persistent[c] != 0 &&
            d_scores.rows() > wide_source * e.noise.coupling)
            return nullptr;
        const size_t own = c - d_first, first = own - std::min(own, narrow_reach);
        const size_t end = std::min(own + narrow_reach + 1, d_scores.rows());
        const float noise = noise_of(e, c),
                    limit = (gamma_limit(cell_sigmas, noise) - 1) / noise;
        const float together = cell_sigmas * std::sqrt((end - first) * e.noise.coupling);
        const float plain = (gamma_limit(plain_cell_sigmas, noise) - 1) / noise;
        kernel::fading_mean left, around;
        bool found = candidates != nullptr;
        for (size_t row = 0; row < M; row++) {
            float sum = 0;
            for (size_t i = first; i < end; i++)
                sum += smaller(d_scores[i][row], limit);
            const float score = d_scores[own][row];
            const bool kept = e.blanked[row] == 0;
            found = found || (kept && (score > plain ||
                                       sum * cell_sigmas > together * plain_cell_sigmas));
            d_usable[row] = kept && (candidates == nullptr || candidates[row] > 0) &&
                                    score <= limit && sum <= together
                                ? 1
                                : 0;
            if (d_usable[row] > 0) {
                left.add(score, M);
                around.add(sum * cell_sigmas / together, M);
            }
        }
        if (!found ||
            left.count <
                (candidates != nullptr ? 1 : std::max(min_sifted_share * M, min_sifted)))
            return nullptr;
        const double freedom = std::max(left.count - 1, 1.0);
        const double most =
            gamma_limit(sifted_sigmas, std::sqrt(2 * (1 + 3 * noise * noise) / freedom));
        const double rise =
            e.power[c] * d_centres[own] * (1 + left.mean * noise) / quiet_power(e, c);
        const bool quiet =
            candidates != nullptr ||
            rise <= 1 + min_rise / 2 + noise_sigmas * noise / std::sqrt(left.count);
        return quiet && std::max(left.variance, around.variance) * left.count <=
                            most * freedom
                   ? d_usable.data()
                   : nullptr;
    }

private:
    float noise_of(const estimate& e, size_t c) const
    {
        return 1 / std::sqrt(e.noise.shape * chosen.relative_d[c]);
    }

    /// Starts at the lower quartile, and climbs to the mean of those within reach.
    float lowest_cluster(const estimate& e, size_t c, float noise)
    {
        d_list.clear();
        for (size_t row = 0; row < M; row++)
            if (e.blanked[row] == 0)
                d_list.push_back(e.cells[row][c]);
        float centre = quantile(d_list, 0.25);
        for (int pass = 0; pass < 2; pass++) {
            kernel::fading_mean within_reach;
            for (const float cell : d_list)
                if (cell <= centre * gamma_limit(cell_sigmas, noise))
                    within_reach.add(cell, M);
            centre = within_reach.mean;
        }
        return centre;
    }

    size_t d_first = 0;
    table<float> d_scores; // (channel of the span, spectrum): sigmas above the centre.
    floats d_centres, d_list, d_usable = floats(chosen.cell_mask ? M : 0);
};

} // namespace gr::gsk::detector
