#pragma once

#include "detector/estimate.h"

#include <memory>

namespace gr::gsk::detector {

/// A test sees each estimate twice, in order, and keeps whatever it needs in between.
class test : public stage
{
public:
    using stage::stage;
    virtual ~test() = default;

    /// The estimate has been measured: note its evidence.
    virtual void weigh(estimate& /*e*/) {}

    /// Add the flags of the oldest estimate not yet decided. It and those after it,
    /// `seen` in all, may be used.
    virtual void decide(estimate& e, size_t seen) = 0;

protected:
    /// Sets the bits of marks · flag.
    void raise(bytes& flags, const uint8_t* marks, uint8_t flag) const
    {
        each(channels, [=, out = flags.data()](size_t c) { out[c] |= marks[c] * flag; });
    }
};

/// What a user can switch off.
struct test_switch {
    const char* name;
    const char* summary;
    std::unique_ptr<test> (*make)(const setup&); ///< Null for a step of conditioning.
};

/// In the order in which the tests run.
const std::vector<test_switch>& test_switches();

} // namespace gr::gsk::detector
