#pragma once

// The joint test of several inputs: interference that all of them see, and that is too
// weak for any one.
//
// Method: the inputs are averaged into one estimate, each in units of its own noise, so
// that their gains do not matter. Its SK is held against the exact law of a mean, and the
// `power`, `pooled`, `cycle`, `skirt` and `spur` tests take it as they would an input.
// Formula: over L inputs, SK, the rise of each part and the phase sums are means, and a
// score is a sum over √L. Where only L' of them are independent (sharing.h), the evidence
// counts L'/L, and the limits of SK move towards those of one input, linearly in 1/√L'.
// With keep = transients it looks only for carriers, as a pulse of the sky that is too
// weak for one input is not spared by any.
// False alarms: joint_share of the budget. The inputs' own tests divide the rest.

#include "detector/decide/test.h"
#include "detector/measure/calibration.h"
#include "detector/queue.h"
#include "sharing.h"

namespace gr::gsk::detector {

/// Each step takes an estimate of every input, just after their own.
class joint
{
public:
    joint(setup chosen, const progress& done, calibrator& python);
    joint(const joint&) = delete;
    joint& operator=(const joint&) = delete;

    void set_pfa(double pfa);

    /// Writes `dead`: where an input has next to no noise, and another has.
    void find_dead(const estimates& each);
    void score(const estimates& each);
    void weigh(const estimates& each);
    /// Adds what it finds to the inputs' own flags. Its own become those of all.
    void decide(const estimates& each);
    /// Gives every input the flags of all, and returns the estimate of their total power.
    const estimate& unite(const estimates& each);
    const estimate& oldest() { return d_queue.oldest(); }
    void release() { d_queue.pop(); }

private:
    const estimates& live(const estimates& each);
    void join_noise(const estimates& inputs, estimate& e);
    void join_levels(const estimates& inputs, estimate& e) const;
    void join_phases(const estimates& inputs, estimate& e);
    const sk_limits& limits(double d, size_t kept, size_t inputs);
    void test_sk(estimate& e);
    void pass_on(const estimate& e, const estimates& inputs);

    template <typename Body>
    void each_channel(Body body) const
    {
        kernel::each(*d_setup.simd, d_setup.channels, body);
    }

    setup d_setup;
    const progress& d_done;
    calibrator& d_python;
    reporter d_reporter{ d_python, every_input };
    std::vector<reporter> d_reporters; // For each input.
    estimate_queue d_queue{ d_setup, d_done };
    sharing d_sharing{ d_setup };
    score_calibration d_offsets{ d_setup };
    std::vector<std::unique_ptr<test>> d_tests;
    std::map<std::tuple<double, size_t, size_t>, sk_limits> d_limits;
    estimates d_live;
    doubles d_weights = doubles(d_setup.channels);
    bytes d_own = bytes(d_setup.channels); // The flags of the inputs' own tests.
};

} // namespace gr::gsk::detector
