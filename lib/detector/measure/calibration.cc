#include "calibration.h"

namespace gr::gsk::detector {

band_median::band_median(const setup& chosen, size_t kinds)
    : d_setup(chosen), d_sums(kinds + 1, chosen.channels)
{
}

void band_median::add(const estimate& from, const std::vector<const float*>& rows)
{
    const float* spread = from.moments[moment::spread];
    for (size_t kind = 0; kind < rows.size(); kind++) {
        d_setup.each_channel([=, row = rows[kind], sum = d_sums[kind]](size_t c) {
            const float value = row[c];
            sum[c] += spread[c] > 0 ? value : 0;
        });
    }
    d_setup.each_channel([=, count = d_sums[rows.size()]](size_t c) {
        count[c] += spread[c] > 0 ? 1.0F : 0.0F;
    });
}

std::vector<band_median::summary> band_median::take()
{
    std::vector<summary> found(d_sums.rows() - 1);
    const float* counts = d_sums[found.size()];
    const size_t step = d_setup.channels / tuning::most_median_channels | 1U;
    std::vector<float> means;
    for (size_t kind = 0; kind < found.size(); kind++) {
        means.clear();
        double cells = 0;
        for (size_t c = 0; c < d_setup.channels; c += step) {
            if (const float mean = d_sums[kind][c] / counts[c]; !std::isnan(mean)) {
                means.push_back(mean);
                cells += counts[c];
            }
        }
        const size_t n = means.size();
        if (n < tuning::least_band_channels) {
            continue;
        }
        const float median = ranked(means, n / 2);
        // Interference lies to one side, so the nearer quartile tells of the clean
        // channels.
        const float quartile =
            std::min(median - ranked(means, n / 4), ranked(means, 3 * n / 4) - median);
        const double deviation = quartile * tuning::sigmas_a_quartile;
        const double by_chance = (1 + tuning::scatter_margin / std::sqrt(n)) * n / cells;
        found[kind].median = median;
        found[kind].scatter = std::sqrt(std::max(deviation * deviation - by_chance, 0.0));
    }
    d_sums.fill(0);
    return found;
}

noise_calibration::noise_calibration(const setup& chosen, calibrator& python)
    : d_setup(chosen), d_python(python), d_correlations(chosen, 2)
{
    const size_t rows = chosen.plain ? 0 : chosen.period();
    d_summary.power.resize(rows, chosen.channels);
    d_summary.spread.resize(rows, chosen.channels);
    d_summary.third.resize(rows, chosen.channels);
    d_noise.d = chosen.d;
}

void noise_calibration::observe(const estimate& from)
{
    const size_t row = d_summary.kept.size();
    d_summary.kept.push_back(from.kept);
    std::copy(from.power.begin(), from.power.end(), d_summary.power[row]);
    std::copy_n(from.moments[moment::spread], d_setup.channels, d_summary.spread[row]);
    std::copy_n(from.moments[moment::third], d_setup.channels, d_summary.third[row]);
    d_correlations.add(from,
                       { from.moments[moment::neighbour], from.moments[moment::serial] });
}

void noise_calibration::update()
{
    const auto correlations = d_correlations.take();
    d_summary.neighbour = correlations[0].median;
    d_summary.serial = correlations[1].median;
    const double before = d_noise.d;
    d_noise = d_python.learn(d_summary);
    d_summary.kept.clear();
    // With a large M, blanking could ask for a new law every time.
    if (d_noise.d != before || d_laws.size() > tuning::most_batch) {
        forget_laws();
    }
}

void noise_calibration::apply(estimate& to)
{
    std::vector<noise_law>& laws = d_laws[to.kept];
    while (laws.size() < d_setup.relative_d.size()) {
        laws.push_back(d_python.law(laws.size(), to.kept));
    }
    to.noise = d_noise;
    to.laws = laws;
}

score_calibration::score_calibration(const setup& chosen)
    : d_setup(chosen), d_scores(chosen, score::count)
{
}

void score_calibration::observe(const estimate& from)
{
    std::vector<const float*> rows(score::count);
    for (size_t kind = 0; kind < rows.size(); kind++) {
        rows[kind] = from.scores[kind];
    }
    d_scores.add(from, rows);
    d_noise = from.noise;
}

void score_calibration::update()
{
    const auto found = d_scores.take();
    for (size_t kind = 0; kind < found.size(); kind++) {
        auto [offset, scatter] = found[kind];
        if (kind == score::sk || kind == score::untrended_sk) {
            offset = within(offset, -d_noise.most_sk_offset, d_noise.most_sk_offset);
            scatter = std::min(scatter, d_noise.most_sk_scatter);
        }
        // An offset may excuse a channel, and never accuses one.
        d_above[kind] = std::max(offset, 0.0F) + tuning::scatter_allowed * scatter;
        d_below[kind] = std::max(-offset, 0.0F) + tuning::scatter_allowed * scatter;
    }
}

void score_calibration::apply(estimate& to) const
{
    to.allowed_above = d_above;
    to.allowed_below = d_below;
    const double counted = std::min(1.0, tuning::most_scored_spectra / d_setup.M);
    to.score_scale = std::sqrt(counted / to.noise.overlap);
}

} // namespace gr::gsk::detector
