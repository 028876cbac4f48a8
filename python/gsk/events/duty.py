"""The share of the time that a source is on, from the sums of lib/events/on_time.h."""

import math

import numpy as np

_TELLING = 1.5  # sigmas between the two kinds of scatter; under that, the width must tell
# Of the way from a carrier's scatter to that of noise. The edges of pulses add some of their own,
# and a carrier that is wide has been modulated.
_CARRIER_SCATTER = {False: 0.1, True: -0.08}
_NOISE_SCATTER = 0.6
_FEWEST_STEPS, _FEWEST_FULL = 3, 0.03
_WIDEST_CARRIER = 3.2  # channels; a Hann window gives a steady one 2.0 to 2.2
_SOME_SIGMAS = 3


def _moments(level: float, shape: float, noise_like: bool) -> np.ndarray:
    """Return the mean of power to the powers 0 to 4, with a source at `level` times the noise."""
    order = np.arange(1, 5)
    factorial = np.array([1, 1, 2, 6])
    each = (1 + level) ** order if noise_like else 1 + order * level
    a, b, c, d = factorial * each / shape ** (order - 1.0)  # the cumulants
    fourth = d + 4 * c * a + 3 * b * b + 6 * b * a * a + a**4
    return np.array([1, a, b + a * a, c + 3 * b * a + a**3, fourth])


def _scatter(excess: float, square: float, M: float, shape: float, noise_like: bool) -> float:
    """Return the variance of ln(q/e) between estimates that hold as many spectra of the source."""
    duty = min(excess**2 / square * (1 + noise_like / shape), 1)
    # The step in ln(q/e) that one spectrum's power P makes is a·P + b·P².
    a, b = -2 * (1 + 1 / shape) / square - 1 / excess, 1 / square
    total = 0.0
    for share, level in (duty, excess / duty), (1 - duty, 0):
        m = _moments(level, shape, noise_like)
        cross = 2 * a * b * (m[3] - m[1] * m[2])
        total += share * (a * a * (m[2] - m[1] ** 2) + cross + b * b * (m[4] - m[2] ** 2))
    return total / M


def _likeness_to_noise(sums: np.void, M: float, shape: float) -> float:
    """Return 0 for a carrier, 1 for noise, and between them for what is keyed in phase.

    A carrier has one level whenever it is on, and so its q/e scatters less.
    """
    is_wide = bool(sums["width"] > _WIDEST_CARRIER * sums["energy"])
    if not sums["pairs"]:
        return float(is_wide)
    means = sums["excess"] / sums["sampled"], sums["square"] / sums["sampled"]
    carrier, noise = (_scatter(*means, M, shape, each) for each in (False, True))
    if (noise - carrier) * math.sqrt(sums["pairs"] / 2) <= _TELLING * noise:
        return float(is_wide)
    share = (sums["scatter"] / sums["pairs"] - carrier) / (noise - carrier)
    return float(np.clip((share - _CARRIER_SCATTER[is_wide]) / _NOISE_SCATTER, 0, 1))


def _by_total_power(sums: np.void) -> float:
    """FM wanders among channels, each of which sees it come and go. Its total tells the truth."""
    if sums["steps"] >= _FEWEST_STEPS and sums["conserved"] > sums["steps"] / 2:
        return float(sums["sightings"] / sums["active"])
    if sums["full"] > _FEWEST_FULL * sums["sightings"]:
        return float(sums["energy"] / sums["active"] / (sums["full_total"] / sums["full"]))
    return 0.0


def _by_kurtosis(sums: np.void, M: float, shape: float) -> float:
    on, timed, pools, doubt = sums["on"], sums["timed"], sums["pools"], sums["doubt"]
    excess, square = sums["pool_excess"], sums["pool_square"]
    if excess > 0 and square > _SOME_SIGMAS * math.sqrt(sums["pool_variance"]):
        on += excess**2 / square
        timed += sums["pool_estimates"]
        doubt += sums["pool_variance"] * (excess / square) ** 4
    if on:
        on += _likeness_to_noise(sums, M, shape) * max(on - pools, 0) / shape
    on += sums["certain"]
    timed *= sums["active"] / sums["estimates"]
    return float(on / timed) if 0 < on < timed - _SOME_SIGMAS * math.sqrt(doubt) else 1.0


def duty_of(sums: np.void, M: float, shape: float) -> float:
    """Take the totals of a transmitter's tracks. What cannot be told from steady has 1."""
    return min(max(_by_kurtosis(sums, M, shape), _by_total_power(sums)), 1.0)
