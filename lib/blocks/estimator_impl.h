#pragma once

#include "checked_block.h"
#include "kernel/input_check.h"

#include <gnuradio/gsk/estimator.h>

namespace gr::gsk {

class estimator_impl : public estimator, public checked_block
{
public:
    estimator_impl(int vlen, const stream_info& info, bool float32);

    void set_M(int64_t M) override;
    void set_N(int64_t N) override;
    void set_d(double d) override;

private:
    void compute(const gr_vector_const_void_star& in,
                 gr_vector_void_star& out,
                 size_t item,
                 bool valid) override;
    template <typename T>
    void compute_from(const gr_vector_const_void_star& in,
                      gr_vector_void_star& out,
                      size_t first,
                      bool valid);

    const size_t d_vlen;
    const bool d_float32;
    kernel::scale_check d_scale{ true };
};

} // namespace gr::gsk
