"""The quiet level of each channel, and the floor of the band beneath lines and steady signals."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, ndtr

from .._detector_kernel import LEAST_RISE, MAX_GAIN_CHANGE, MIN_BAND_CHANNELS, Baseline
from .budget import Timing

_FLOOR_REACH = 16  # a power of 2
_GAIN_CHANNELS = 512


@lru_cache(maxsize=64)
def _noise_range(shape: float, sigmas: float) -> tuple[float, float]:
    """Return the multiples of its mean between which the power of an estimate stays."""
    low, high = gammaincinv(shape, ndtr([-sigmas, sigmas])) / shape
    return min(low, 1 / (1 + LEAST_RISE)), max(high, 1 + LEAST_RISE)


def _low_value(power: np.ndarray, parts: int) -> np.ndarray:
    """Return what one in `parts` of a channel's estimates lie below; infinity if it has none."""
    if power.all():
        return np.partition(power, len(power) // parts, axis=0)[len(power) // parts]
    ordered = np.sort(np.where(power > 0, power, np.inf), axis=0)
    return ordered[(power > 0).sum(0) // parts, np.arange(power.shape[1])]


def _gains(power: np.ndarray) -> np.ndarray:
    """Return the level of the band in each estimate, relative to the start."""
    power = power[:, :: power.shape[1] // _GAIN_CHANNELS | 1]
    typical = _low_value(power, 8)
    live = typical < np.inf
    if live.sum() < MIN_BAND_CHANNELS:
        return np.ones(len(power))
    ratios = power[:, live] / typical[live]
    low = live.sum() // 10  # a burst may cover most of the band
    gains = np.partition(ratios, low, axis=1)[:, low]
    if not (gains > 0).any():
        return np.ones(len(power))
    seen = gains[gains > 0]
    # If the whole band falls suddenly, it may have begun in a burst.
    fell = np.any(seen[:-1] > MAX_GAIN_CHANGE * seen[1:])
    start = min(seen[0], np.sort(seen)[len(seen) // 4]) if fell else seen[0]
    return np.where(gains > 0, gains / start, 1)


def _lowest_cluster(power: np.ndarray, shape: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each channel's quiet estimates, and their number."""
    level = _low_value(power, 12)
    low, high = _noise_range(shape, 3)
    for limit in (high / low**0.5, high):
        inside = (power > 0) & (power <= level * limit)
        count = inside.sum(0)
        level = (power * inside).sum(0) / np.maximum(count, 1)
    return level, count


class Levels:
    """Follows the power expected of noise in each channel, from a first window of estimates.

    `shape` is the gamma shape of an estimate's power on noise: M·N·d.
    """

    def __init__(self, power: np.ndarray, shape: float, timing: Timing, follow_gain: bool) -> None:
        power = np.where(power > 0, power, 0)
        if follow_gain:
            gains = _gains(power)
            # A much higher gain may be a burst across the band, under which lines look faint.
            usual = gains <= MAX_GAIN_CHANGE * np.sort(gains)[len(gains) // 4]
            power = power[usual] / gains[usual, None]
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


def _running(pick: np.ufunc, values: np.ndarray) -> np.ndarray:
    """Return the least or greatest within _FLOOR_REACH channels, in half the time SciPy takes."""
    channels = values.shape[1]
    wide = values.take(np.arange(-_FLOOR_REACH, channels + _FLOOR_REACH), axis=1, mode="clip")
    span = 1
    while span <= _FLOOR_REACH:
        wide, span = pick(wide[:, :-span], wide[:, span:]), 2 * span
    return pick(wide[:, :-1], wide[:, 1:])


def band_floor(level: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the levels with every narrow hump cut off. `noise` is their relative scatter."""
    lowest = _running(np.minimum, np.where(level > 0, level, np.inf))
    floor = _running(np.maximum, lowest)
    # The least of so many levels lies some two sigmas under their mean.
    return np.minimum(floor * (1 + 2 * noise[:, None]), level)
