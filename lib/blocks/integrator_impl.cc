#include "integrator_impl.h"

#include "stream/checks.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

namespace gr::gsk {

integrator::sptr integrator::make(int64_t vlen, int64_t count)
{
    timeline::settings settings;
    settings.estimate_frames = checked_count("count", count);
    // An integration can take minutes: too much to throw away for one overflow.
    settings.keep_unfinished = true;
    return gnuradio::make_block_sptr<integrator_impl>(checked_length("vlen", vlen),
                                                      settings);
}

integrator_impl::integrator_impl(int vlen, const timeline::settings& settings)
    : gr::block("gsk_integrator",
                io_signature::makev(2, 2, { vlen * 4, vlen }),
                io_signature::make(1, 2, vlen * 4)),
      accumulating_block(settings, 1),
      d_vlen(vlen),
      d_count(settings.estimate_frames),
      d_mean(vlen)
{
}

void integrator_impl::set_count(int64_t count)
{
    const gr::thread::scoped_lock lock(d_setlock);
    if (static_cast<uint64_t>(checked_count("count", count)) != d_count) {
        d_count = count;
        reshape(d_count, 0, {});
    }
}

void integrator_impl::set_blank(float blank)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_blank = blank;
}

bool integrator_impl::start()
{
    warn(miswiring(*this, { "power" }));
    const auto mean = detail()->output(0);
    for (size_t i = 0; i < mean->nreaders() && std::isnan(d_blank); i++) {
        if (mean->reader(i)->link()->name() == "vector_sink_f") {
            warn("A QT GUI Vector Sink never again draws a channel that has once been "
                 "NaN. Set the Integrator's None Kept (blank) to 0.");
        }
    }
    return accumulating_block::start();
}

void integrator_impl::add(const gr_vector_const_void_star& in,
                          size_t first,
                          size_t frames)
{
    for (size_t item = first; item < first + frames; item++) {
        d_mean.add(static_cast<const float*>(in[0]) + item * d_vlen,
                   static_cast<const uint8_t*>(in[1]) + item * d_vlen);
        if (++d_added == d_count) {
            restart();
        }
    }
}

void integrator_impl::restart()
{
    if (d_added > 0) {
        d_mean.write(output<float>(0), output<float>(1), d_blank);
        finish_estimate();
    }
    d_mean.reset();
    d_added = 0;
}

} // namespace gr::gsk
