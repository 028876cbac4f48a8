// To add a test, write its file in this folder and give it a line here.

#include "bright.h"
#include "cycle.h"
#include "pooled.h"
#include "power.h"
#include "sk.h"
#include "skirt.h"
#include "spur.h"

namespace gr::gsk::detector {
namespace {

template <typename Test>
std::unique_ptr<test> make(const setup& chosen)
{
    return std::make_unique<Test>(chosen);
}

} // namespace

const std::vector<test_switch>& test_switches()
{
    // `power` comes before `pooled` and `cycle`, which pass over what it explains, and
    // `skirt` after the tests whose sources it follows. `spur` looks at what they leave.
    // clang-format off
    static const std::vector<test_switch> switches{
        { "sk", "SK of a single estimate, too low or too high: the paper's test", make<sk_test> },
        { "power", "Power above the channel's own history: bursts and sweeps", make<power_test> },
        { "pooled", "SK on several time scales and over groups of channels: weak signals", make<pooled_test> },
        { "cycle", "Power that is correlated from one spectrum to the next: signals on half the time", make<cycle_test> },
        { "bright", "With keep = nothing, a level above the floor of the band: steady transmitters", make<bright_test> },
        { "skirt", "Leakage into the channels beside a flagged source", make<skirt> },
        { "spur", "Phase that lasts from one frame to the next: weak carriers, in samples or complex spectra", make<spur_test> },
        { "impulse", "Blanking of single spectra hit by a broadband impulse or a dropout", nullptr },
        { "gain", "Correction of gain drift that is common to the band", nullptr },
        { "sky", "Correction of change that is smooth in time and frequency, in averaged spectra", nullptr },
    };
    // clang-format on
    return switches;
}

} // namespace gr::gsk::detector
