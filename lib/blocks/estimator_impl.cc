#include "estimator_impl.h"

#include "kernel/estimates.h"
#include "stream/checks.h"

#include <gnuradio/io_signature.h>

namespace gr::gsk {

estimator::sptr
estimator::make(int64_t vlen, int64_t M, int64_t N, double d, bool float32)
{
    const stream_info info{ checked_M(M), checked_count("N", N), positive("d", d) };
    return gnuradio::make_block_sptr<estimator_impl>(
        checked_length("vlen", vlen), info, float32);
}

estimator_impl::estimator_impl(int vlen, const stream_info& info, bool float32)
    : gr::sync_block("gsk_estimator",
                     io_signature::make(2, 2, vlen * (float32 ? 4 : 8)),
                     io_signature::make(1, 2, vlen * 4)),
      checked_block(info, { "S1", "S2" }),
      d_vlen(vlen),
      d_float32(float32)
{
}

void estimator_impl::set_M(int64_t M)
{
    const gr::thread::scoped_lock lock(d_setlock);
    set_own({ checked_M(M), own().N, own().d });
}

void estimator_impl::set_N(int64_t N)
{
    const gr::thread::scoped_lock lock(d_setlock);
    set_own({ own().M, checked_count("N", N), own().d });
}

void estimator_impl::set_d(double d)
{
    const gr::thread::scoped_lock lock(d_setlock);
    set_own({ own().M, own().N, positive("d", d) });
}

void estimator_impl::compute(const gr_vector_const_void_star& in,
                             gr_vector_void_star& out,
                             size_t item,
                             bool valid)
{
    if (d_float32) {
        compute_from<float>(in, out, item * d_vlen, valid);
    } else {
        compute_from<double>(in, out, item * d_vlen, valid);
    }
}

template <typename T>
void estimator_impl::compute_from(const gr_vector_const_void_star& in,
                                  gr_vector_void_star& out,
                                  size_t first,
                                  bool valid)
{
    const T* s1 = static_cast<const T*>(in[0]) + first;
    const T* s2 = static_cast<const T*>(in[1]) + first;
    float* sk = static_cast<float*>(out[0]) + first;
    const double M = valid ? static_cast<double>(own().M) : kernel::not_a_number;
    const double shape = static_cast<double>(own().N) * own().d;

    if (valid && !d_scale.done() && !miswired()) {
        warn(d_scale.add(s1, s2, d_vlen, M, shape));
    }
    kernel::estimate(s1, s2, d_vlen, M, shape, sk);
    if (upstream().real) {
        for (const size_t edge : { size_t{ 0 }, d_vlen - 1 }) {
            kernel::estimate(s1 + edge, s2 + edge, 1, M, shape / 2, sk + edge);
        }
    }
    if (out.size() > 1) {
        float* power = static_cast<float*>(out[1]) + first;
        for (size_t k = 0; k < d_vlen; k++) {
            power[k] = static_cast<float>(s1[k] / M);
        }
    }
}

} // namespace gr::gsk
