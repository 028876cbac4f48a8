"""The Detector's constants that only Python uses. lib/detector/constants.h has the [brackets]."""

# The noise model, in noise.py.
FIRST_LEVEL_SIGMAS = 3.0  # the range of noise about the first levels [faint bursts]
MAX_SK_ERROR = 0.1  # a receiver can put SK off by so much [hydrogen]
# Channels may differ by this share of that error, unless the data was rescaled. [pulsed band]
UNSCALED_SK_SCATTER = 0.25
MIN_RESCALED_SHAPE = 1.2  # up to this N·d, spectra are single powers, which nobody rescales
MAX_CORRELATION = 0.999  # so that it dies out within the 99 lags that are summed
HANN_CORRELATION = 4 / 9  # of the power in adjacent channels

# The fit of d, in calibration.py. [crowded band] sets the first four.
FIT_GROUP = 16  # channels, of which the weaker half is taken to be quiet
QUIET_CHANNEL_RATIO = 2.0  # a quiet channel lies within so many times the lower quartile
FIT_TRIM = 0.01  # the share of each tail that is left out
SKEW_SIGMAS = 6.0  # a skew that differs less from that of noise is chance
FIT_ROUNDS = 6  # twice what it takes to settle
# ln d moves no further in one period, as the scores absorb a change of this size.
MAX_FIT_STEP = MAX_SK_ERROR / 2
# Fits are averaged until they are this precise, over the fewest to the most periods. An error of
# 0.5% in d moves each tail by under a tenth at M = 128.
FIT_PRECISION, FIT_MEMORY = 0.005, (2.0, 32.0)
# Outside the first range, N is more likely unknown or the data rescaled, and d = 1 is no fallback.
# Within the second, a fit changes too little to hide a signal.
DOUBTED_D, TRUSTED_D = (0.1, 50.0), (0.9, 1.2)
MIN_TRUSTED_AVERAGED_D = 0.6  # overlapped frames lower d so far [pulsed band]
# Carriers in noise have from 3/4 to 8/9 of the skew of noise with the same spread.
CARRIER_SKEW = 0.65, 0.92
# Pulses have so many times the skew of noise, where N·d is under the second. [~pulsed band]
PULSE_SKEW, MAX_PULSE_SHAPE = 1.12, 8.0
AVERAGED_PULSE_SKEW = 1.25  # or so many, in averaged spectra whose d is not trusted [~pulsed band]
MIN_EXPLAINED_SHARE = 0.9  # of all cells, by a fit; the LTE case of tests/detect sets it

# The clean spectrum. These move no flag.
# Shares of the fullest channel. Under the first, survivors may be the estimates that the tests
# missed. Under the second, their noise alone is ten times that of the rest.
FEW_SURVIVORS, MIN_SURVIVORS = 1 / 3, 0.01
SURVIVOR_SIGMAS = 3.0  # how far their mean may lie from the channels on either side

# Warnings. These move no flag, and tests/detect has a case for each.
# SK is off if the band's median is so many times 1, and its score is over both MIN_SK_OFFSET and
# SK_OFFSET_SIGMAS / √cells.
FAR_FROM_ONE, MIN_SK_OFFSET, SK_OFFSET_SIGMAS = 1 + 2 * MAX_SK_ERROR, 0.5, 8.0
# With the fewest cells that last limit is one sigma. The most fix a median to 0.03 sigmas.
MIN_SK_CELLS, ENOUGH_SK_CELLS = 64, 2048
OVERLAPPED_CORRELATION = 0.3  # Hann frames have it at 72% overlap
PADDED_CORRELATION = 0.98  # adjacent channels have it when Hann frames are padded 8 times
NOTABLE_LOSS = 0.01  # of the cells of a period
SMALL_D = 0.4  # under the 1/2 of real samples
# A DC spike stands 3 dB over the channels around it, in this share of the estimates.
DC_SPIKE, STEADY_DC_SHARE = 2.0, 0.9
