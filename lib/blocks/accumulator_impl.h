#pragma once

#include "accumulating_block.h"
#include "kernel/accumulator.h"
#include "kernel/input_check.h"

#include <gnuradio/gsk/accumulator.h>

namespace gr::gsk {

template <class T>
class accumulator_impl : public accumulator<T>, public accumulating_block
{
public:
    accumulator_impl(int vlen, const timeline::settings& settings);

    void set_M(int64_t M) override;
    void set_N(int64_t N) override;

private:
    void add(const gr_vector_const_void_star& in, size_t first, size_t frames) override;
    void restart() override { d_sums.reset(); }
    void resize(const stream_info& info);

    const size_t d_vlen;
    stream_info d_info;
    kernel::accumulator d_sums;
    kernel::order_check d_order;
};

} // namespace gr::gsk
