#pragma once

#include "checked_block.h"

#include <gnuradio/gsk/threshold_flag.h>

namespace gr::gsk {

class threshold_flag_impl : public threshold_flag, public checked_block
{
public:
    struct limits {
        limits(double lower, double upper);
        double lower, upper;
    };

    threshold_flag_impl(int vlen, limits chosen, float blank, const stream_info& info);

    void set_limits(double lower, double upper, int64_t M, int64_t N, double d) override;
    void set_edge_limits(double lower, double upper) override;
    void set_blank(float blank) override;

    bool check_topology(int ninputs, int noutputs) override;

private:
    void compute(const gr_vector_const_void_star& in,
                 gr_vector_void_star& out,
                 size_t item,
                 bool valid) override;
    void tag_limits(size_t item, size_t ports);
    void check_inputs(const float* sk, const float* power);
    void flag_edges(const float* sk, uint8_t* flags);

    const size_t d_vlen;
    limits d_limits;
    std::optional<limits> d_edge_limits;
    float d_blank;
    bool d_limits_tagged = false;
    /// Of the first cells that are defined, how many each input has within the limits.
    size_t d_checked = 0, d_sk_within = 0, d_power_within = 0;
};

} // namespace gr::gsk
