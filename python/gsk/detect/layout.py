"""Names for the kernel's table of moments, (estimate, kind, channel)."""

from .._detector_kernel import SERIAL_LAGS

# With power in units of its mean: the variance, third central moment and mean logarithm.
SPREAD, THIRD, LOGARITHM = 1, 2, 3
# Correlation with the next channel; sums of it over channels 2 to 5 and 6 to 21 above.
NEIGHBOUR, NEAR, FAR = 4, 5, 6
NEAR_CHANNELS, FAR_CHANNELS = (2, 5), (6, 21)
# Correlation with earlier spectra, at each of SERIAL_LAGS.
SERIAL = slice(7, 7 + len(SERIAL_LAGS))
