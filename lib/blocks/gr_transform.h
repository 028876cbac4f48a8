#pragma once

#include "kernel/periodogram.h"

#include <gnuradio/fft/fft.h>

namespace gr::gsk {

/// gr-fft behind the kernel's interface. It plans under GNU Radio's lock and shares its
/// wisdom file.
template <typename Sample>
class gr_transform : public kernel::transform
{
public:
    explicit gr_transform(int size) : d_fft(size) {}

    float* input() override { return reinterpret_cast<float*>(d_fft.get_inbuf()); }

    const kernel::complex* execute() override
    {
        d_fft.execute();
        return d_fft.get_outbuf();
    }

private:
    fft::fft<Sample, true> d_fft;
};

inline std::vector<std::unique_ptr<kernel::transform>>
make_transforms(int size, bool real, int count)
{
    std::vector<std::unique_ptr<kernel::transform>> transforms;
    for (int i = 0; i < count; i++) {
        if (real) {
            transforms.push_back(std::make_unique<gr_transform<float>>(size));
        } else {
            transforms.push_back(std::make_unique<gr_transform<gr_complex>>(size));
        }
    }
    return transforms;
}

} // namespace gr::gsk
