#pragma once

#include "fft_block.h"

#include <gnuradio/gsk/power_spectra.h>

namespace gr::gsk {

class power_spectra_impl : public power_spectra, public fft_block
{
public:
    explicit power_spectra_impl(const fft_settings& settings);

private:
    void add(const gr_vector_const_void_star& in, size_t first, size_t frames) override;
};

} // namespace gr::gsk
