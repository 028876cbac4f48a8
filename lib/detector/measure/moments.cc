#include "moments.h"

#include "detector/condition/gain.h"

namespace gr::gsk::detector {
namespace {

constexpr double undefined = kernel::not_a_number;

void add_scaled(const setup& chosen, const float* in, const double* factor, double* sum)
{
    chosen.each_channel([=](size_t c) { sum[c] += in[c] * factor[c]; });
}

} // namespace

moment_sums::moment_sums(const setup& chosen)
    : d_setup(chosen),
      d_correct_gain(chosen.uses("gain")),
      d_moments(moment::count, chosen.channels),
      d_products(chosen)
{
    d_unit = d_centre = d_kept_sum = d_blanked_sum = d_factor =
        values<double>(chosen.channels);
    d_mean = d_sum = d_short_factor = values<float>(chosen.channels);
}

void moment_sums::start(estimate& e)
{
    e.kept = 0;
    e.part_kept = {};
    e.part_power.fill(0);
    for (auto* sums : { &d_unit, &d_centre, &d_kept_sum, &d_blanked_sum }) {
        zero(*sums);
    }
    d_moments.fill(0);
}

void moment_sums::add(
    const batch& spectra, size_t first, size_t rows, size_t filled, estimate& e)
{
    if (filled == 0) {
        start(e);
    }
    for (size_t row = first; row < first + rows; row++) {
        for (size_t c = 0; spectra.invalid.rows() > 0 && c < d_setup.channels; c++) {
            d_kept_sum[c] = spectra.invalid[row][c] != 0 ? undefined : d_kept_sum[c];
        }
        if (spectra.blanked[row] != 0) {
            spectra.input.slice(row, 1).visit([&](auto* power) {
                d_setup.each_channel(
                    [=, sum = d_blanked_sum.data()](size_t c) { sum[c] += power[c]; });
            });
        }
    }
    const auto blanked = spectra.blanked.begin() + first;
    const size_t kept = std::count(blanked, blanked + rows, 0);
    if (kept == 0) {
        return;
    }
    d_weights.resize(rows);
    for (size_t row = 0; row < rows; row++) {
        d_weights[row] = blanked[row] != 0 ? 0 : 1 / spectra.gain[first + row];
    }
    find_factors(spectra, e.kept == 0);
    add_powers(spectra, first, filled, e);
    d_setup.each_channel(
        [count = float(kept), mean = d_mean.data()](size_t c) { mean[c] /= count; });
    if (e.kept == 0) {
        std::copy(d_mean.begin(), d_mean.end(), d_centre.begin());
    }
    d_products.sum(spectra, first, d_weights, d_mean.data());
    add_products(kept, e.kept == 0);
    e.kept += kept;
}

/// Adds to the power and to the parts, and leaves the gain-corrected sum in d_mean.
void moment_sums::add_powers(const batch& spectra,
                             size_t first,
                             size_t filled,
                             estimate& e)
{
    zero(d_mean);
    zero(d_sum);
    float *mean = d_mean.data(), *sum = d_sum.data();
    const float *scale = spectra.scale.data(), *factor = d_short_factor.data();
    for (size_t row = 0; row < d_weights.size();) {
        const size_t part = (filled + row) * d_setup.parts() / d_setup.M;
        const size_t end =
            std::min(d_setup.first_row_of_part(part + 1) - filled, d_weights.size());
        // Up to four rows at once. The places left over get a weight of 0.
        std::array<const float*, 4> in{};
        std::array<float, 4> weight{}, present{};
        in.fill(spectra.row(first + row));
        for (size_t place = 0; place < in.size() && row < end; place++, row++) {
            in[place] = spectra.row(first + row);
            weight[place] = d_weights[row];
            e.part_kept[part] += present[place] = weight[place] != 0 ? 1 : 0;
        }
        d_setup.each_channel([=, part_sum = e.part_power[part]](size_t c) {
            const auto dot = [&](const std::array<float, 4>& by) {
                return scale[c] * ((in[0][c] * by[0] + in[1][c] * by[1]) +
                                   (in[2][c] * by[2] + in[3][c] * by[3]));
            };
            const float corrected = dot(weight);
            sum[c] += dot(present);
            mean[c] += corrected;
            part_sum[c] += corrected * factor[c];
        });
    }
    add_scaled(d_setup, sum, spectra.unit.data(), d_kept_sum.data());
}

void moment_sums::find_factors(const batch& spectra, bool is_first)
{
    double* unit = d_unit.data();
    double* factor = d_factor.data();
    d_setup.each_channel([=, own = spectra.unit.data()](size_t c) {
        const double now = own[c];
        const double first = unit[c] > 0 ? unit[c] : now;
        unit[c] = first;
        factor[c] = first > 0 ? now / first : 0;
    });
    if (d_correct_gain && !is_first) {
        const double gain = gain_between_batches(d_factor);
        d_setup.each_channel([=](size_t c) { factor[c] /= gain; });
    }
    std::copy(d_factor.begin(), d_factor.end(), d_short_factor.begin());
}

void moment_sums::add_products(double kept, bool is_first)
{
    using namespace moment;
    double* factor = d_factor.data();
    const double* centre = d_centre.data();
    const float* own_centre = d_mean.data();
    const float *ones = d_products[mean], *twos = d_products[spread];
    const float *threes = d_products[third], *logs = d_products[logarithm];
    double *sum1 = d_moments[mean], *sum2 = d_moments[spread], *sum3 = d_moments[third];
    double* sum_of_logs = d_moments[logarithm];
    d_setup.each_channel([=](size_t c) {
        const double shift = factor[c] * own_centre[c] - centre[c];
        const double one = factor[c] * ones[c];
        const double two = factor[c] * factor[c] * twos[c];
        const double three = factor[c] * factor[c] * factor[c] * threes[c];
        sum1[c] += one + kept * shift;
        sum2[c] += two + shift * (2 * one + kept * shift);
        sum3[c] += three + shift * (3 * two + shift * (3 * one + kept * shift));
        sum_of_logs[c] += logs[c];
    });
    for (size_t c = 0; !is_first && c < d_setup.channels; c++) {
        sum_of_logs[c] +=
            kept * std::log(std::max(factor[c], tuning::least_logged_power));
    }

    // A correlation is the mean of those within each batch. Each channel's own variance
    // scales its products, so that a wild one cannot sway a sum over channels.
    d_setup.each_channel(
        [=, products = d_products[neighbour], sum = d_moments[neighbour]](size_t c) {
            const double both = double{ twos[c] } * twos[c + 1];
            const double correlation = products[c] / std::sqrt(both);
            sum[c] += both > 0 ? kept * correlation : 0;
            factor[c] = twos[c] > 0 ? kept / twos[c] : 0;
        });
    for (size_t kind = near; kind < count; kind++) {
        add_scaled(d_setup, d_products[kind], factor, d_moments[kind]);
    }
}

void moment_sums::finish(estimate& out)
{
    using namespace moment;
    const double kept = out.kept;
    const double share = kept > 0 ? 1 / kept : 0;
    const double M = d_setup.M;
    const double *kept_sum = d_kept_sum.data(), *blanked_sum = d_blanked_sum.data();
    d_setup.each_channel([=, raw = out.raw.data(), power = out.power.data()](size_t c) {
        const double all = (kept_sum[c] + blanked_sum[c]) / M;
        raw[c] = all;
        power[c] = kept > 0 ? kept_sum[c] / kept : all;
    });

    double* scale = d_factor.data(); // The inverse of the mean, or 0 if there is none.
    const double *sum1 = d_moments[mean], *sum2 = d_moments[spread],
                 *sum3 = d_moments[third];
    float *spreads = out.moments[spread], *thirds = out.moments[third];
    d_setup.each_channel([=, centre = d_centre.data()](size_t c) {
        const double offset = sum1[c] * share;
        const double level = centre[c] + offset;
        const double squares = larger(sum2[c] - offset * sum1[c], 0.0);
        const double cubes = sum3[c] - offset * (3 * squares + offset * sum1[c]);
        const bool defined = (kept_sum[c] >= 0) & (kept > 1) & (level > 0);
        const double inverse = scale[c] = defined ? 1 / level : 0;
        spreads[c] = defined ? squares * share * inverse * inverse : undefined;
        thirds[c] = cubes * share * inverse * inverse * inverse;
    });
    for (size_t kind = logarithm; kind < count; kind++) {
        d_setup.each_channel([=, sum = d_moments[kind], means = out.moments[kind]](
                                 size_t c) { means[c] = sum[c] * share; });
    }
    for (size_t c = 0; c < d_setup.channels; c++) {
        out.moments[logarithm][c] += std::log(static_cast<float>(scale[c]));
    }
    std::copy(d_factor.begin(), d_factor.end(), d_short_factor.begin());
    for (size_t part = 0; part < d_setup.parts(); part++) {
        const float each = 1 / std::max(out.part_kept[part], 1.0F);
        d_setup.each_channel(
            [=, by = d_short_factor.data(), power = out.part_power[part]](size_t c) {
                power[c] *= by[c] * each;
            });
    }
}

void plain_sums::add(const spectra& power, size_t filled)
{
    if (filled == 0) {
        d_sums.fill(0);
    }
    for (size_t row = 0; row < power.rows; row++) {
        power.slice(row, 1).visit([&](auto* in) {
            d_setup.each_channel([=, s1 = d_sums[0], s2 = d_sums[1]](size_t c) {
                const double x = in[c];
                s1[c] += x;
                s2[c] += x * x;
            });
        });
    }
}

void plain_sums::finish(estimate& out) const
{
    out.kept = d_setup.M;
    for (size_t c = 0; c < d_setup.channels; c++) {
        out.raw[c] = out.power[c] = d_sums[0][c] / d_setup.M;
    }
    for (const auto& [first, end, kind] : d_setup.spans) {
        const double shape = d_setup.N * d_setup.d * d_setup.relative_d[kind];
        kernel::estimate(d_sums[0] + first,
                         d_sums[1] + first,
                         end - first,
                         d_setup.M,
                         shape,
                         &out.sk[first]);
    }
}

} // namespace gr::gsk::detector
