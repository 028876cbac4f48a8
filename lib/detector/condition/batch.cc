#include "batch.h"

#include <limits>

namespace gr::gsk::detector {
namespace {

// Far enough inside float's range that a sum of such values stays finite.
constexpr float largest_scaled = 1e30F;

} // namespace

batch::batch(const setup& chosen)
    : scale(chosen.channels),
      unit(chosen.channels),
      d_setup(chosen),
      d_weight(chosen.channels),
      d_faults(chosen.channels)
{
}

void batch::load(const spectra& power)
{
    input = d_usable = power;
    blanked.assign(power.rows, 0);
    gain.assign(power.rows, 1);
    invalid.resize(0, 0);
    has_negative = false;
    if (!find_unit()) {
        repair();
        find_unit();
    }
    find_cells();
}

void batch::rescale()
{
    find_unit();
    find_cells();
}

/// Returns whether all the cells that it met are valid.
bool batch::find_unit()
{
    const size_t channels = d_setup.channels;
    std::vector<size_t> kept;
    kept.reserve(rows());
    for (size_t row = 0; row < rows(); row++) {
        if (blanked[row] == 0) {
            kept.push_back(row * channels);
        }
    }
    zero(unit);
    zero(d_faults);
    double* sum = unit.data();
    float* faults = d_faults.data();
    d_usable.visit([&](auto* power) {
        // Four rows at once spare most of the loads and stores of the sums.
        size_t next = 0;
        for (; next + 4 <= kept.size(); next += 4) {
            const auto *a = power + kept[next], *b = power + kept[next + 1];
            const auto *e = power + kept[next + 2], *f = power + kept[next + 3];
            d_setup.each_channel([=](size_t c) {
                sum[c] += (double{ a[c] } + b[c]) + (double{ e[c] } + f[c]);
                const bool negative =
                    smaller(smaller(a[c], b[c]), smaller(e[c], f[c])) < 0;
                faults[c] += negative ? 1.0F : 0.0F;
            });
        }
        for (; next < kept.size(); next++) {
            d_setup.each_channel([=, a = power + kept[next]](size_t c) {
                sum[c] += a[c];
                faults[c] += a[c] < 0 ? 1.0F : 0.0F;
            });
        }
    });

    // A weight is a float if it can be, and else a double.
    const double count = kept.size();
    double* weight = d_weight.data();
    d_setup.each_channel([=, short_weight = scale.data()](size_t c) {
        constexpr double most = std::numeric_limits<double>::max();
        constexpr double least = std::numeric_limits<double>::min();
        faults[c] += sum[c] <= most ? 0.0F : 1.0F;
        const double exact = count / sum[c];
        const bool known = (sum[c] >= least) & (exact >= least) & (exact <= most);
        const bool fits = (exact < largest_scaled) & (exact > 1 / largest_scaled);
        const float rounded = short_weight[c] = known & fits ? exact : 0;
        weight[c] = known ? (fits ? rounded : exact) : 0;
        sum[c] = known ? 1 / weight[c] : 0;
    });
    return std::all_of(faults, faults + channels, std::logical_not());
}

/// Notes the invalid cells, and gives them their channel's mean so that they harm no
/// other.
void batch::repair()
{
    const size_t channels = d_setup.channels;
    const double largest = std::numeric_limits<double>::max() / (2.0 * rows());
    input.visit(
        [&](auto* power) { d_repaired.assign(power, power + rows() * channels); });
    d_usable = { nullptr, d_repaired.data(), rows(), channels };
    invalid.resize(rows(), channels);
    std::vector<double> sum(channels);
    std::vector<double> count(channels);
    for (size_t row = 0; row < rows(); row++) {
        for (size_t c = 0; c < channels; c++) {
            const double value = d_repaired[row * channels + c];
            const bool valid = value >= 0 && value < largest;
            has_negative = has_negative || value < 0;
            invalid[row][c] = valid ? 0 : 1;
            sum[c] += valid ? value : 0;
            count[c] += valid ? 1 : 0;
        }
    }
    for (size_t row = 0; row < rows(); row++) {
        for (size_t c = 0; c < channels; c++) {
            if (invalid[row][c] != 0) {
                d_repaired[row * channels + c] = sum[c] / std::max(count[c], 1.0);
            }
        }
    }
}

void batch::find_cells()
{
    const bool fits = std::equal(d_weight.begin(), d_weight.end(), scale.begin());
    if (fits && d_usable.floats != nullptr) {
        d_cells = d_usable.floats;
        return;
    }
    // A weight beyond the range of float is applied here.
    const double* weight = d_weight.data();
    d_converted.resize(rows() * input.channels);
    d_cells = d_converted.data();
    for (size_t index = 0; index < rows(); index++) {
        d_usable.slice(index, 1).visit([&](auto* in) {
            d_setup.each_channel(
                [=, out = &d_converted[index * input.channels]](size_t c) {
                    const double scaled = in[c] * weight[c];
                    out[c] = smaller<float>(fits ? in[c] : scaled,
                                            std::numeric_limits<float>::max());
                });
        });
    }
    if (!fits) {
        std::fill(scale.begin(), scale.end(), 1);
    }
}

} // namespace gr::gsk::detector
