#pragma once

#include "detector/estimate.h"

namespace gr::gsk::detector {

/// What an estimate adds to the clean spectrum.
///
/// Averaged spectra add every cell that the mask leaves. Single ones add only the
/// channels with no flag: there the mask picks cells by their own power, which would bias
/// a mean.
class clean_cells : stage
{
public:
    using stage::stage;

    /// Takes the rows from `first` on.
    void measure(const estimate& e,
                 const uint8_t* mask,
                 size_t first,
                 const std::vector<user_override>& overrides)
    {
        for (size_t c = 0; c < channels; c++) {
            const bool whole =
                !overrides.empty() && overrides[c] == user_override::never_flag;
            mean[c] = e.power[c];
            count[c] = e.flags[c] != 0 ? 0 : whole ? M - e.lost : e.kept;
            if (e.flags[c] == 0 ? first > 0 : is_sifted(e))
                add_up(e, mask, first, c);
        }
    }

    doubles mean = doubles(channels);
    floats count = floats(channels);

private:
    /// The cells left are brought to the gain and the sky of all, which were divided out
    /// of `cells`. Otherwise a drift would leave a step beside the channels that lost
    /// none.
    void add_up(const estimate& e, const uint8_t* mask, size_t first, size_t c)
    {
        double sum = 0, used = 0, exposed = 0, all = 0, rows = 0;
        for (size_t row = first; row < M; row++) {
            const double power = e.rows.view().visit(
                [&](auto* in) -> double { return in[row * channels + c]; });
            if (!(power >= 0))
                continue;
            const bool usable = mask[row * channels + c] == 0;
            sum += usable ? power : 0;
            used += usable ? 1 : 0;
            if (e.flags[c] != 0 && e.blanked[row] == 0 && e.cells[row][c] > 0) {
                const double gain = power / e.cells[row][c];
                exposed += usable ? gain : 0;
                all += gain;
                rows++;
            }
        }
        mean[c] = exposed > 0 ? sum / exposed * all / rows : sum / used;
        count[c] = used;
    }
};

} // namespace gr::gsk::detector
