#include "threshold_flag_impl.h"

#include "kernel/estimates.h"
#include "stream/checks.h"
#include "stream/upstream.h"

#include <gnuradio/io_signature.h>

namespace gr::gsk {
namespace {

constexpr size_t cells_to_check = 256;

stream_info computed_for(int64_t M, int64_t N, double d)
{
    return { M == 0 ? 0 : checked_M(M), checked_count("N", N, 0), not_negative("d", d) };
}

} // namespace

threshold_flag_impl::limits::limits(double lower, double upper)
    : lower(lower), upper(upper)
{
    if (!(lower < upper)) {
        throw std::invalid_argument(sentence("lower (",
                                             lower,
                                             ") must be a number below upper (",
                                             upper,
                                             "); gsk.thresholds(M) gives both"));
    }
}

threshold_flag::sptr threshold_flag::make(
    int64_t vlen, double lower, double upper, float blank, int64_t M, int64_t N, double d)
{
    return gnuradio::make_block_sptr<threshold_flag_impl>(
        checked_length("vlen", vlen),
        threshold_flag_impl::limits(lower, upper),
        blank,
        computed_for(M, N, d));
}

threshold_flag_impl::threshold_flag_impl(int vlen,
                                         limits chosen,
                                         float blank,
                                         const stream_info& info)
    : gr::sync_block("gsk_threshold_flag",
                     io_signature::make(1, 2, vlen * 4),
                     io_signature::makev(1, 2, { vlen, vlen * 4 })),
      checked_block(info, { "sk", "power" }),
      d_vlen(vlen),
      d_limits(chosen),
      d_blank(blank)
{
}

bool threshold_flag_impl::check_topology(int ninputs, int noutputs)
{
    if (noutputs > ninputs) {
        throw std::invalid_argument(
            "threshold_flag: the power output needs the power input; connect the "
            "Estimator's second output to this block's second input");
    }
    return true;
}

void threshold_flag_impl::set_limits(
    double lower, double upper, int64_t M, int64_t N, double d)
{
    const limits chosen(lower, upper);
    const gr::thread::scoped_lock lock(d_setlock);
    set_own(computed_for(M, N, d));
    d_limits = chosen;
    d_limits_tagged = false;
}

void threshold_flag_impl::set_edge_limits(double lower, double upper)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_edge_limits = limits(lower, upper);
}

void threshold_flag_impl::set_blank(float blank)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_blank = blank;
}

void threshold_flag_impl::flag_edges(const float* sk, uint8_t* flags)
{
    if (d_edge_limits) {
        for (const size_t edge : { size_t{ 0 }, d_vlen - 1 }) {
            kernel::flag(
                sk + edge, 1, d_edge_limits->lower, d_edge_limits->upper, flags + edge);
        }
    } else if (upstream().real) {
        warn("The samples were real, so DC and Nyquist have half the d and "
             "will be flagged too often. Set Real Samples to Yes, or call "
             "set_edge_limits(*gsk.thresholds(M, N, d / 2)).");
    }
}

/// For inputs that come by way of other blocks, so that the wiring tells nothing.
void threshold_flag_impl::check_inputs(const float* sk, const float* power)
{
    const auto within = [&](float value) {
        return value >= d_limits.lower && value <= d_limits.upper ? 1 : 0;
    };
    for (size_t k = 0; k < d_vlen; k++) {
        if (std::isfinite(sk[k]) && sk[k] != 0) {
            d_checked++;
            d_sk_within += within(sk[k]);
            d_power_within += power != nullptr ? within(power[k]) : 0;
        }
    }
    if (d_checked < cells_to_check || 2 * d_sk_within > d_checked || warned() ||
        !stream_at_input(*this, 0).empty()) {
        return;
    }
    if (2 * d_power_within > d_checked) {
        warn("It looks as if sk and power are swapped: Threshold Flag takes sk on its "
             "first input, and power on its second.");
    } else {
        warn("Most of the band is flagged. Check that the first input of Threshold Flag "
             "is sk, which is near 1 for noise, and not power.");
    }
}

void threshold_flag_impl::tag_limits(size_t item, size_t ports)
{
    auto both = pmt::make_dict();
    both = pmt::dict_add(both, pmt::mp("lower"), pmt::from_double(d_limits.lower));
    both = pmt::dict_add(both, pmt::mp("upper"), pmt::from_double(d_limits.upper));
    pass_on(make_tag(tag_keys::get().limits, both), item, ports);
    d_limits_tagged = true;
}

void threshold_flag_impl::compute(const gr_vector_const_void_star& in,
                                  gr_vector_void_star& out,
                                  size_t item,
                                  bool valid)
{
    const size_t first = item * d_vlen;
    const float* sk = static_cast<const float*>(in[0]) + first;
    uint8_t* flags = static_cast<uint8_t*>(out[0]) + first;
    if (!d_limits_tagged) {
        tag_limits(item, out.size());
    }
    const float* power =
        in.size() > 1 ? static_cast<const float*>(in[1]) + first : nullptr;
    if (valid && d_checked < cells_to_check) {
        check_inputs(sk, power);
    }
    if (valid) {
        kernel::flag(sk, d_vlen, d_limits.lower, d_limits.upper, flags);
        flag_edges(sk, flags);
    } else {
        std::fill_n(flags, d_vlen, kernel::flag_undefined);
    }
    if (out.size() > 1) {
        kernel::blank(power, flags, d_vlen, d_blank, static_cast<float*>(out[1]) + first);
    }
}

} // namespace gr::gsk
