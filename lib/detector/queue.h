#pragma once

#include "estimate.h"

namespace gr::gsk::detector {

/// How far a stretch has got. It is the same for every input.
struct progress {
    size_t filled = 0; ///< Spectra in the estimate being measured.
    /// The estimates that have passed each step.
    size_t measured = 0, scored = 0, weighed = 0, decided = 0;
};

/// The estimates that wait between the steps: first for the end of the first calibration
/// period, and then twice for the look ahead. They are numbered from the stretch's start.
class estimate_queue : stage
{
public:
    estimate_queue(const setup& chosen, const progress& done)
        : stage(chosen), d_done(done)
    {
    }

    estimate& push() { return d_ring.push(chosen); }
    void pop() { d_ring.pop(); }
    estimate& at(size_t index) { return d_ring[index - d_done.decided]; }
    estimate& oldest() { return d_ring[0]; }

    estimates range(size_t first, size_t end)
    {
        estimates found(end - first);
        for (size_t index = first; index < end; index++)
            found[index - first] = &at(index);
        return found;
    }
    estimates all() { return range(d_done.decided, d_done.decided + d_ring.size()); }

    /// The estimates whose evidence may decide the oldest. The first ones have waited for
    /// calibration, and may use all that it gathered.
    size_t seen() const
    {
        const size_t lookahead = chosen.lookahead(), oldest = d_done.decided;
        const size_t end =
            std::max(oldest + lookahead + 1, chosen.first_period() - lookahead);
        return std::min(end, d_done.weighed) - oldest;
    }

    /// The first period calibrates itself and the second. After that, each calibrates the
    /// next.
    template <typename Calibration>
    void calibrate(Calibration& calibration, size_t index, size_t known)
    {
        const size_t period = chosen.period(), first = chosen.first_period();
        if (!chosen.plain && index == 0) {
            for (const estimate* e : range(0, known))
                calibration.observe(*e);
            calibration.update();
        } else if (!chosen.plain && index >= first) {
            if (index > first && index % period == 0)
                calibration.update();
            calibration.observe(at(index));
        }
        calibration.apply(at(index));
    }

private:
    const progress& d_done;
    ring<estimate> d_ring;
};

} // namespace gr::gsk::detector
