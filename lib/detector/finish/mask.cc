#include "mask.h"

namespace gr::gsk::detector {
namespace {

using namespace tuning;

constexpr size_t lanes = 16;
constexpr float largest_excess = 1e9F; // Its square still fits a float.

/// A persistent source is part of its channel's level.
double noise_power(const estimate& e, size_t c)
{
    return e.persistent[c] != 0 ? e.level[c] / e.height[c] : e.level[c];
}

bool may_have_been_off(const estimate& e, size_t c)
{
    const bool steady = (e.flags[c] & (kernel::flag_low | kernel::flag_undefined)) != 0;
    return e.flags[c] != 0 && !steady && noise_power(e, c) > 0;
}

bool is_transient(const estimate& e, size_t c)
{
    return (e.flags[c] & (kernel::flag_power | kernel::flag_skirt)) != 0 &&
           e.persistent[c] == 0;
}

} // namespace

/// The excess over noise in some of a channel's spectra.
struct masker::tally {
    bool is_noise(double shape) const
    {
        return sum <= noise_sigmas * std::sqrt(count / shape) + least_rise / 2 * count;
    }

    double sum, count;
};

void masker::write(const estimate& e, uint8_t* mask)
{
    const size_t channels = d_setup.channels;
    const size_t M = d_setup.M;
    d_flagged.resize(channels);
    d_setup.each_channel([flags = e.flags.data(), out = d_flagged.data()](size_t c) {
        out[c] = flags[c] != 0;
    });
    for (auto* rows : { &d_series, &d_kept, &d_off, &d_unmarked }) {
        rows->resize((M + lanes - 1) / lanes * lanes);
    }
    for (size_t row = 0; row < M; row++) {
        d_kept[row] = e.blanked[row] != 0 ? 0 : 1;
        if (e.blanked[row] != 0) {
            std::fill_n(mask + row * channels, channels, 1);
        } else {
            std::copy_n(d_flagged.data(), channels, mask + row * channels);
        }
    }
    if (d_setup.plain || mostly_blanked(d_setup, e)) {
        return;
    }
    for (size_t first = 0, end = 0; first < channels; first = ++end) {
        while (end < channels && may_have_been_off(e, end)) {
            end++;
        }
        if (end == first) {
            continue;
        }
        read(e, first, end);
        const bool timed = find_off_spectra(e, end - first);
        for (size_t c = first; c < end; c++) {
            if (const float* usable = usable_spectra(e, c, d_excess[c - first], timed)) {
                for (size_t row = 0; row < M; row++) {
                    mask[row * channels + c] = usable[row] > 0 ? 0 : 1;
                }
            }
        }
    }
}

void masker::read(const estimate& e, size_t first, size_t end)
{
    const size_t channels = d_setup.channels;
    d_excess.resize(end - first, d_kept.size());
    e.rows.view().visit([&](auto* power) {
        for (size_t c = first; c < end; c++) {
            const double scale = 1 / noise_power(e, c);
            d_setup.each(d_setup.M, [=, out = d_excess[c - first]](size_t row) {
                out[row] =
                    smaller<float>(power[row * channels + c] * scale, largest_excess) - 1;
            });
        }
    });
}

/// Sums a·b, in an order that vectorises.
float masker::dot(const float* a, const float* b) const
{
    using partial = float __attribute__((vector_size(2 * lanes), may_alias));
    return d_setup.vectorised([=, count = d_kept.size()] {
        partial sums = {};
        for (size_t i = 0; i < count; i += lanes / 2) {
            sums += *reinterpret_cast<const partial*>(a + i) *
                    *reinterpret_cast<const partial*>(b + i);
        }
        return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
               ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    });
}

/// Leaves their weighted mean in d_series, and returns how many are independent.
double masker::sum_channels(const estimate& e, size_t count)
{
    zero(d_series);
    float* series = d_series.data();
    double weights = 0;
    double squares = 0;
    for (size_t index = 0; index < count; index++) {
        const float* excess = d_excess[index];
        const float weight = std::max(dot(excess, d_kept.data()), 0.0F);
        weights += weight;
        squares += double{ weight } * weight;
        d_setup.each(d_setup.M, [=](size_t row) { series[row] += weight * excess[row]; });
    }
    if (!std::isnormal(squares)) {
        return 0;
    }
    const float scale = 1 / weights;
    d_setup.each(d_setup.M, [=, kept = d_kept.data()](size_t row) {
        series[row] *= kept[row] * scale;
    });
    return std::max(1.0, weights * weights / squares / e.noise.coupling);
}

/// Returns whether the source is bright enough for d_off to say when it was off.
bool masker::find_off_spectra(const estimate& e, size_t count)
{
    const double independent = sum_channels(e, count);
    if (independent == 0) {
        return false;
    }
    const size_t M = d_setup.M;
    const bool wide = independent >= wide_source;
    const double noise = 1 / std::sqrt(independent * d_setup.N * e.noise.d);
    const float limit = std::max<double>(noise_sigmas * noise, least_rise);
    const float *series = d_series.data(), *kept = d_kept.data();
    float* off = d_off.data();
    d_setup.each(M,
                 [=](size_t row) { off[row] = series[row] > limit ? series[row] : 0; });
    if (dot(off, off) <=
        (wide ? bright_wide_pulse : bright_pulse) * limit * dot(off, kept)) {
        return false;
    }
    // A source fades, and starts part of the way through a spectrum. So the spectra
    // beside a bright one go too, unless the source is wide enough to show that they are
    // clean.
    const float beside = wide ? fading_sigmas * noise : -largest_excess;
    for (size_t row = 0; row < M; row++) {
        const float around =
            larger(series[row > 0 ? row - 1 : row], series[std::min(row + 1, M - 1)]);
        off[row] = series[row] > (around > limit ? beside : limit) ? 0 : kept[row];
    }
    return true;
}

/// Returns 1 or 0 for each spectrum of a channel, or null if none can be given back.
const float*
masker::usable_spectra(const estimate& e, size_t c, const float* excess, bool timed)
{
    const bool transient = is_transient(e, c);
    if (!timed && !transient) {
        return nullptr;
    }
    const size_t parts = d_setup.parts();
    const auto marked = [&](size_t part) {
        return part < parts && e.part_marks[part][c] != 0;
    };
    for (size_t part = 0, row = 0; part < parts; part++) {
        // A burst begins and ends within parts that it did not fill.
        const float unmarked =
            marked(part - 1) || marked(part) || marked(part + 1) ? 0 : 1;
        for (const size_t end = d_setup.first_row_of_part(part + 1); row < end; row++) {
            d_unmarked[row] = unmarked * d_kept[row];
        }
    }
    const double shape = d_setup.N * e.noise.d;
    const auto count = [&](const values<float>& rows) {
        return tally{ dot(excess, rows.data()), dot(rows.data(), rows.data()) };
    };
    const tally outside = count(d_unmarked);
    const bool by_parts = transient && outside.is_noise(shape);
    if (timed) {
        const tally off = count(d_off);
        // Those within the marked parts must pass by themselves too.
        d_setup.each(
            d_setup.M,
            [out = d_series.data(), off = d_off.data(), unmarked = d_unmarked.data()](
                size_t row) { out[row] = off[row] * (1 - unmarked[row]); });
        if (off.is_noise(shape) && count(d_series).is_noise(shape) &&
            (!by_parts || off.count > outside.count)) {
            return d_off.data();
        }
    }
    return by_parts ? d_unmarked.data() : nullptr;
}

} // namespace gr::gsk::detector
