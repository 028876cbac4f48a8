#pragma once

// The constants of several inputs.

#include "detector/constants.h"

namespace gr::gsk::detector {

/// The square of a few steps of float. A channel that scatters less is stuck.
constexpr float min_live_spread = 1e-13F;
/// The degrees of freedom of a usual period, which fix a pair's correlation to 0.05.
constexpr float sharing_freedom = usual_period * (max_parts - 1);
/// Less correlation is put down to chance, and is too small to move SK.
constexpr float sharing_sigmas = 2;
/// There is a warning once this share of the inputs is lost to shared noise, by so many
/// sigmas, over so many degrees of freedom.
constexpr float notable_sharing = 0.1F, notable_sharing_sigmas = 6;
constexpr float min_sharing_freedom = 30;

} // namespace gr::gsk::detector
