#pragma once

// The `impulse` switch: blanks single spectra, so that the rest of an estimate stays
// usable.
//
// Method: Hampel's filter on the level of the band (band_level.h).
// Formula: a spectrum is blanked if
//     level > median(17 levels around it) · (1 + z·σ/3)³,
// which is Wilson and Hilferty's limit of a gamma variable with the relative scatter σ,
// at z sigmas. So is one over 4/3 · (1 + z·σ/3)³ times the batch's lower quartile, since
// long or dense impulses lift the median itself; and one with no power at all. False
// alarms: z leaves at most tuning::impulse_share of the budget of 2·pfa.

#include "band_level.h"

namespace gr::gsk::detector {

/// Blanks what it finds, and returns whether there was any.
bool blank_impulses(const setup& chosen, const band_level& band, batch& spectra);

/// For a batch whose band could not be measured: blanks it all if it has only zeros.
void blank_silence(batch& spectra);

} // namespace gr::gsk::detector
