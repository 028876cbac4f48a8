"""The quiet level of each channel, and the floor of the band beneath lines and steady signals."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.special import gammaincinv, ndtr

from .._detector_kernel import MAX_GAIN_CHANGE, MIN_BAND_CHANNELS, Baseline
from .budget import Timing

LEAST_RISE = 0.1
"""A smaller change of power is taken for drift, however significant it is."""

_FLOOR_WIDTH = 33
_GAIN_CHANNELS = 512


@lru_cache(maxsize=64)
def _noise_range(shape: float, sigmas: float) -> tuple[float, float]:
    """Return the multiples of its mean between which the power of an estimate stays."""
    low, high = gammaincinv(shape, ndtr([-sigmas, sigmas])) / shape
    return min(low, 1 / (1 + LEAST_RISE)), max(high, 1 + LEAST_RISE)


def _gains(power: np.ndarray) -> np.ndarray:
    """Return the level of the band in each estimate, relative to the start."""
    power = power[:, :: power.shape[1] // _GAIN_CHANNELS | 1]
    typical = np.sort(power, axis=0)[len(power) // 2]
    live = typical > 0
    if live.sum() < MIN_BAND_CHANNELS:
        return np.ones(len(power))
    ratios = power[:, live] / typical[live]
    third = live.sum() // 3
    gains = np.partition(ratios, third, axis=1)[:, third]
    if not (gains > 0).any():
        return np.ones(len(power))
    seen = gains[gains > 0]
    # If the whole band falls suddenly, it may have begun in a burst.
    fell = np.any(seen[:-1] > MAX_GAIN_CHANGE * seen[1:])
    start = min(seen[0], np.quantile(seen, 0.25)) if fell else seen[0]
    return np.where(gains > 0, gains / start, 1)


def _lowest_cluster(power: np.ndarray, shape: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each channel's quiet estimates, and their number."""
    ordered = np.sort(np.where(power > 0, power, np.inf), axis=0)
    level = ordered[len(power) // 12]
    level = np.where(level < np.inf, level, ordered[0])
    low, high = _noise_range(shape, 3)
    for limit in (high / low**0.5, high, high):
        inside = (power > 0) & (power <= level * limit)
        count = inside.sum(0)
        level = np.where(inside, power / np.maximum(count, 1), 0).sum(0)
    return level, count


class Levels:
    """Follows the power expected of noise in each channel, from a first window of estimates.

    `shape` is the gamma shape of an estimate's power on noise: M·N·d.
    """

    def __init__(self, power: np.ndarray, shape: float, timing: Timing, follow_gain: bool) -> None:
        power = np.where(power > 0, power, 0)
        if follow_gain:
            power = power / _gains(power)[:, None]
        level, count = _lowest_cluster(power, shape)
        self._window, self._learned = timing.window, len(power)
        self._baseline = Baseline(level, count, timing.lookahead, timing.patience, follow_gain)

    def follow(
        self, power: np.ndarray, shape: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Take an estimate for each `shape`; the rest of `power` is a look ahead.

        Returns their levels, the jump of the band at each, and the relative scatter of a level.
        """
        # As few estimates as make a precise level, since few follow drift best.
        memory = np.minimum(np.maximum(4096 / shape, 1), self._window)
        ranges = [_noise_range(value, 4) for value in shape.tolist()]
        level, jump = self._baseline.follow(power, np.column_stack([ranges, memory]))
        return level, jump, (np.minimum(memory, self._learned) * shape) ** -0.5


def band_floor(level: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the levels with every narrow hump cut off. `noise` is their relative scatter."""
    lowest = minimum_filter1d(np.where(level > 0, level, np.inf), _FLOOR_WIDTH, mode="nearest")
    floor = maximum_filter1d(lowest, _FLOOR_WIDTH, mode="nearest")
    # The least of so many levels lies some two sigmas under their mean.
    return np.minimum(floor * (1 + 2 * noise[:, None]), level)
