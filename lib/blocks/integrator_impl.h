#pragma once

#include "accumulating_block.h"
#include "kernel/estimates.h"

#include <gnuradio/gsk/integrator.h>

namespace gr::gsk {

class integrator_impl : public integrator, public accumulating_block
{
public:
    integrator_impl(int vlen, const timeline::settings& settings);

    void set_count(int64_t count) override;
    void set_blank(float blank) override;

    bool start() override;

private:
    void add(const gr_vector_const_void_star& in, size_t first, size_t frames) override;
    void restart() override;

    const size_t d_vlen;
    uint64_t d_count;
    uint64_t d_added = 0;
    float d_blank = kernel::not_a_number;
    kernel::clean_mean d_mean;
};

} // namespace gr::gsk
