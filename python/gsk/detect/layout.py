"""The rows of the kernel's tables (estimate, kind, channel) that are read in Python."""

# Moments, with power in units of its mean: the variance and the third central moment, and the
# correlations with the next channel and with the spectrum before.
SPREAD, THIRD, NEIGHBOUR, SERIAL = 1, 2, 4, 7

# Scores: of SK, of SK without its trend, and of the mean logarithm.
SK_SCORES, LOG_SCORE = (0, 1), 4
