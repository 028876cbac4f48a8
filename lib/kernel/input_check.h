#pragma once

// Mistakes of wiring that show in the first estimates of a stream. Each check gathers
// enough to judge, says what it sees once, and costs nothing afterwards.

#include <cstddef>
#include <string>
#include <vector>

namespace gr::gsk::kernel {

/// Tells sums of linear power from sums of dB, of magnitudes, and in the wrong order. It
/// goes by medians over the band, which interference in a few channels does not move.
class scale_check
{
public:
    /// Without `any_misfit`, an SK that is far from 1 for no known reason draws nothing.
    explicit scale_check(bool any_misfit) : d_any_misfit(any_misfit) {}

    bool done() const { return d_done; }

    /// Takes one estimate, and returns what to tell the user, or "". `shape` is N·d.
    template <typename T>
    std::string add(const T* s1, const T* s2, size_t vlen, double M, double shape)
    {
        for (size_t k = 0; k < vlen && !d_done; k += 1 + vlen / max_cells) {
            gather(s1[k], s2[k]);
        }
        return judge(M, shape);
    }

private:
    static constexpr size_t max_cells = 4096;

    void gather(double s1, double s2);
    std::string judge(double M, double shape);

    std::vector<std::pair<double, double>> d_sums;
    bool d_any_misfit;
    bool d_misfit_before = false;
    bool d_done = false;
};

/// Tells an FFT's own order, with DC first, from ascending frequency. That needs a mark
/// of the receiver: its DC spike, or the fall of its filter at the edges of the band.
class order_check
{
public:
    bool done() const { return d_done; }

    /// Takes the sum of `spectra` powers, and returns what to tell the user, or "".
    std::string add(const double* sum, size_t vlen, size_t spectra);

private:
    std::vector<double> d_sum;
    size_t d_spectra = 0;
    bool d_done = false;
};

} // namespace gr::gsk::kernel
