#pragma once

#include "fft_block.h"

#include <gnuradio/gsk/spectrometer.h>

namespace gr::gsk {

class spectrometer_impl : public spectrometer, public fft_block
{
public:
    explicit spectrometer_impl(const fft_settings& settings);

    void set_M(int64_t M) override;
    void set_N(int64_t N) override;

private:
    void add(const gr_vector_const_void_star& in, size_t first, size_t frames) override;
    void resize(int64_t M, int64_t N);
};

} // namespace gr::gsk
