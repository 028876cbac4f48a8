"""The share of the time that a source is on, from the sums of lib/events/on_time.h."""

import math

import numpy as np

_TELLING = 1.5  # sigmas between the two kinds of scatter; under that, the width must tell
# What counts as a carrier's scatter, and as that of noise, on the way from one to the other. The
# edges of pulses add some of their own, and a carrier that is wide has been modulated.
_NARROW_SCATTER, _WIDE_SCATTER = (0.2, 0.4), (-0.05, 0.65)
_FEWEST_STEPS, _FEWEST_FULL = 3, 0.03
_WIDEST_CARRIER = 3.2  # channels; a Hann window gives a steady one 2.0 to 2.2
_SOME_SIGMAS = 3


def _likeness_to_noise(sums: np.void) -> float:
    """Return 0 for a carrier, 1 for noise, and between them for what is keyed in phase."""
    is_wide = bool(sums["width"] > _WIDEST_CARRIER * sums["energy"])
    pairs, contrast = sums["pairs"], sums["pairs"] - sums["of_carrier"]
    if contrast <= _TELLING * math.sqrt(2 * pairs):
        return float(is_wide)
    # What is narrow is most often a carrier, and gets the benefit of the doubt.
    doubt = 0 if is_wide else _TELLING * sums["of_carrier"] * math.sqrt(3 / pairs)
    share = (sums["scatter"] - sums["of_carrier"] - doubt) / contrast
    return float(np.interp(share, _WIDE_SCATTER if is_wide else _NARROW_SCATTER, (0, 1)))


def _by_total_power(sums: np.void) -> float:
    """FM wanders among channels, each of which sees it come and go. Its total tells the truth."""
    if sums["steps"] >= _FEWEST_STEPS and sums["conserved"] > sums["steps"] / 2:
        return float(sums["sightings"] / sums["active"])
    if sums["full"] > _FEWEST_FULL * sums["sightings"]:
        return float(sums["energy"] / sums["active"] / (sums["full_total"] / sums["full"]))
    return 0.0


def _by_kurtosis(sums: np.void, shape: float) -> float:
    on, doubt, rest = sums["on"], sums["doubt"], sums["pool_estimates"]
    timed, excess, square = sums["timed"] + rest, sums["pool_excess"], sums["pool_square"]
    # What is left in the pool may be too little to tell from steady.
    if excess > 0 and square > max(excess**2 / rest, math.sqrt(sums["pool_variance"])):
        on += excess**2 / square
        doubt += sums["pool_variance"] * (excess / square) ** 4
    else:
        on += rest * (on / sums["timed"] if sums["timed"] > rest else 1)
    on += _likeness_to_noise(sums) * max(on - sums["pools"], 0) / shape if on else 0
    on += sums["certain"]
    timed *= sums["active"] / sums["estimates"]
    return float(on / timed) if 0 < on < timed - _SOME_SIGMAS * math.sqrt(doubt) else 1.0


def duty_of(sums: np.void, shape: float) -> float:
    """Take the totals of a transmitter's tracks. What cannot be told from steady has 1."""
    return min(max(_by_kurtosis(sums, shape), _by_total_power(sums)), 1.0)
