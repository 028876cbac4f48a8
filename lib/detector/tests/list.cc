// To add a test, write its file in this folder and give it a line here.

#include "cycle.h"
#include "detector/finish/skirt.h"
#include "pooled.h"
#include "power.h"
#include "sk.h"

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
    // `skirt` after the tests whose sources it follows.
    // clang-format off
    static const std::vector<test_switch> switches{
        { "sk", "SK of a single estimate, too low or too high: the paper's test", make<sk_test> },
        { "power", "Power above the channel's own history: bursts and sweeps", make<power_test> },
        { "pooled", "SK on several time scales and over groups of channels: weak signals", make<pooled_test> },
        { "cycle", "Power that is correlated from one spectrum to the next: signals on half the time", make<cycle_test> },
        { "skirt", "Leakage into the channels beside a flagged source", make<skirt> },
        { "impulse", "Blanking of single spectra hit by a broadband impulse or a dropout", nullptr },
        { "gain", "Correction of gain drift that is common to the band", nullptr },
    };
    // clang-format on
    return switches;
}

} // namespace gr::gsk::detector
