#include "accumulator_impl.h"

#include "handoff.h"
#include "stream/checks.h"

#include <gnuradio/io_signature.h>

namespace gr::gsk {
namespace {

template <class T>
constexpr bool takes_power = std::is_same_v<T, float>;

template <class T>
int64_t checked_N(int64_t N)
{
    return checked_count("N", N, takes_power<T> ? 0 : 1);
}

/// Power vectors were averaged upstream, so each is an x already.
template <class T>
uint64_t vectors_an_x(const stream_info& info)
{
    return takes_power<T> ? 1 : info.N;
}

template <class T>
double samples_a_vector(size_t vlen, const stream_info& info)
{
    return static_cast<double>(vlen) * (takes_power<T> ? static_cast<double>(info.N) : 1);
}

} // namespace

template <class T>
typename accumulator<T>::sptr accumulator<T>::make(int64_t vlen,
                                                   int64_t M,
                                                   int64_t N,
                                                   double samp_rate,
                                                   double center_freq,
                                                   double settle)
{
    const int channels = checked_length("vlen", vlen);
    timeline::settings settings;
    settings.info = { checked_M(M), checked_N<T>(N) };
    settings.estimate_frames = M * vectors_an_x<T>(settings.info);
    settings.item_samples = samples_a_vector<T>(channels, settings.info);
    settings.samp_rate = samp_rate;
    settings.center_freq = center_freq;
    settings.settle = settle;
    return gnuradio::make_block_sptr<accumulator_impl<T>>(channels, settings);
}

template <class T>
accumulator_impl<T>::accumulator_impl(int vlen, const timeline::settings& settings)
    : gr::block(takes_power<T> ? "gsk_accumulator_f" : "gsk_accumulator_c",
                io_signature::make(1, 1, vlen * sizeof(T)),
                io_signature::make(2, 2, vlen * sizeof(double))),
      accumulating_block(settings, items_a_handoff(vlen * sizeof(T))),
      d_vlen(vlen),
      d_info(settings.info),
      d_sums(vlen, d_info.M, vectors_an_x<T>(d_info))
{
}

template <class T>
void accumulator_impl<T>::set_M(int64_t M)
{
    const gr::thread::scoped_lock lock(d_setlock);
    resize({ checked_M(M), d_info.N });
}

template <class T>
void accumulator_impl<T>::set_N(int64_t N)
{
    const gr::thread::scoped_lock lock(d_setlock);
    resize({ d_info.M, checked_N<T>(N) });
}

template <class T>
void accumulator_impl<T>::resize(const stream_info& info)
{
    if (info.M != d_info.M || info.N != d_info.N) {
        d_info = info;
        d_sums = kernel::accumulator(d_vlen, info.M, vectors_an_x<T>(info));
        reshape(info.M * vectors_an_x<T>(info), samples_a_vector<T>(d_vlen, info), info);
    }
}

template <class T>
void accumulator_impl<T>::add(const gr_vector_const_void_star& in,
                              size_t first,
                              size_t frames)
{
    const auto finish = [this](const double* s1, const double* s2) {
        if (!d_order.done() && !input_is_stamped()) {
            warn(d_order.add(s1, d_vlen, d_info.M * std::max<int64_t>(d_info.N, 1)));
        }
        write_sums(s1, s2);
    };
    d_sums.add(static_cast<const T*>(in[0]) + first * d_vlen, frames, finish);
}

template class accumulator<gr_complex>;
template class accumulator<float>;

} // namespace gr::gsk
