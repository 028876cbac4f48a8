// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::gsk::detector {

//! What to do with the level of each spectrum.
struct screening {
    bool blank = false;        //!< blank impulses and dropouts
    bool correct_gain = false; //!< divide out gain changes
    float sigmas = 4;          //!< how far above its neighbours an impulse stands
};

//! Fewer channels cannot tell a change of the whole band from noise.
constexpr size_t min_band_channels = 16;

//! Gain is corrected up to this factor either way. A larger change is left for the tests
//! to see.
constexpr float max_gain_change = 4.0F / 3;

/*!
 * A short run of spectra, scaled so that each channel has a mean of 1, with the impulses
 * and the gain of each spectrum found from the level of the band.
 */
class frame
{
public:
    explicit frame(size_t channels);

    //! T is float or double. Equal values give equal results in either type.
    template <typename T>
    void load(const T* power, size_t rows, const screening& options);

    const float* row(size_t index) const { return &d_scaled[index * d_channels]; }
    //! The power that 1 stands for in each channel; 0 if the channel holds only zeros.
    const double* unit() const { return d_unit.data(); }
    bool blanked(size_t index) const { return d_blanked[index] != 0; }
    float gain(size_t index) const { return d_gain[index]; }
    //! Nonzero for NaN, infinite and negative cells; null if the frame has none.
    const uint8_t* invalid(size_t index) const
    {
        return d_invalid.empty() ? nullptr : &d_invalid[index * d_channels];
    }
    bool saw_negative() const { return d_saw_negative; }

private:
    template <typename T>
    bool find_unit(const T* power);
    template <typename T>
    void repair(const T* power);
    template <typename T>
    void screen(const T* power, const screening& options);
    bool measure_levels();
    void sum_groups(const std::vector<size_t>& live, size_t groups);
    size_t keep_steady_groups(size_t groups);
    bool blank_dropouts();
    bool blank_impulses(float sigmas);
    void find_gains();

    size_t d_channels;
    size_t d_rows = 0;
    bool d_saw_negative = false;
    std::vector<double> d_unit, d_weight, d_repaired;
    std::vector<float> d_short_weight; // d_weight, if float can hold it
    bool d_short_weights_fit = true;
    std::vector<float> d_scaled, d_gain;
    std::vector<uint8_t> d_blanked, d_invalid;

    std::vector<float> d_groups; // group x row
    std::vector<float> d_level, d_total, d_work;
    float d_level_noise = 0;   // relative scatter of a level, on noise alone
    float d_channel_noise = 0; // the same for one channel
};

} // namespace gr::gsk::detector
