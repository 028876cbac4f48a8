"""The clean spectrum of one tuning: the mean of what flagging left, with gaps where that lies."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .._detector import min_band_channels
from .._kernel import band_gains
from . import constants
from .late_spurs import spur_reach

_GAIN_CHANNELS = 128  # their median fixes an estimate's gain far better than one channel's mean
_NEIGHBOURS = 3  # on either side
# With under 1% of noise, a line that crosses the beam outweighs the noise of its neighbours.
_PRECISE_SHAPE = 1e4


def _median(values: np.ndarray, least: int) -> np.ndarray:
    """Along the last axis, of those that are not NaN; NaN if they are too few."""
    values, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(values, at // 2, -1) for at in ((count - 1).clip(0), count))
    return np.where(count >= least, (low + high) / 2, np.nan)[..., 0]


class CleanSpectrum:
    """Takes estimates in order, in memory that does not grow. How they are cut changes nothing.

    Three things set it apart from a plain mean of unflagged power:
    - A spur that is found late takes the channel's earlier estimates with it.
    - A channel that kept little is a gap, unless what it kept is the noise of those beside it.
    - A channel that missed a time of high or low level, as its neighbours tell, is corrected.
    """

    def __init__(self, channels: int) -> None:
        # Power, gain and gamma shape, each times its share; the shares; the estimates; and last
        # the gain times the share of a channel that lost nothing.
        self._sums = np.zeros((6, channels))
        self._had_spur = np.zeros(channels, bool)
        self._whole = 0.0  # those shares
        self._reference: np.ndarray | None = None

    def add(
        self, power: np.ndarray, share: np.ndarray, shape: ArrayLike, reasons: np.ndarray
    ) -> None:
        """Take (estimate, channel) power, the share of each that is usable, and its `Reason`s.

        `shape` is M·N·d, of all estimates or of each. If it is NaN, next to nothing is corrected.
        """
        share = np.where(np.isfinite(power), share, 0).astype(float)
        shape = np.broadcast_to(np.nan_to_num(shape, nan=1, posinf=1), len(power))[:, None]
        gain = self._gains(np.where((share > 0) & (power > 0), power, np.nan), shape[:, 0])
        whole = share.max(axis=1, keepdims=True)
        if (reach := spur_reach(reasons)).any():
            self._sums[:-1, reach > 0] = 0
            self._had_spur |= reach > 0
            share[np.arange(len(share))[:, None] < reach] = 0
        terms = np.where(share > 0, power, 0) * share, gain * share, shape * share, share
        for total, term in zip(self._sums, (*terms, share > 0, gain * whole), strict=True):
            total += term.sum(axis=0)
        self._whole += whole.sum()

    def fade(self, factor: float) -> None:
        self._sums *= factor
        self._whole *= factor

    def _gains(self, power: np.ndarray, shape: np.ndarray) -> np.ndarray:
        """Return the level of the band, or of each channel's neighbours if that is precise.

        It is relative to the first estimate that has enough channels to tell.
        """
        first = 0
        if self._reference is None:
            enough = np.isfinite(band_gains(power, _GAIN_CHANNELS, min_band_channels))
            if not enough.any():
                return np.ones((len(power), 1))
            first = int(enough.argmax())
            self._reference = power[first].astype(float)
        ratios = power / self._reference
        ratios[:first] = np.nan
        gains = np.nan_to_num(band_gains(ratios, _GAIN_CHANNELS, 1), nan=1)[:, None]
        if not (precise := shape >= _PRECISE_SHAPE).any():
            return gains
        padded = np.pad(ratios, [(0, 0), (_NEIGHBOURS, _NEIGHBOURS)], constant_values=np.nan)
        around = np.delete(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, 1), _NEIGHBOURS, 2)
        local = _median(around, _NEIGHBOURS)
        return np.where(precise[:, None] & np.isfinite(local), local, gains)

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the spectrum, with NaN in its gaps, and the estimates that each channel used."""
        power, gain, shape, share, estimates, whole_gain = self._sums
        with np.errstate(all="ignore"):
            mean, noise = power / share, shape**-0.5
            correction = whole_gain / self._whole * share / gain
            mean *= np.where(abs(correction - 1) > 2 * noise, correction, 1)
            gaps = (share == 0) | _leftovers(mean, noise, share / share.max(), self._had_spur)
        return np.where(gaps, np.nan, mean), np.where(gaps, 0, np.rint(estimates)).astype(np.int64)


def _leftovers(
    mean: np.ndarray, noise: np.ndarray, share: np.ndarray, had_spur: np.ndarray
) -> np.ndarray:
    """Return where few estimates survive, and those are misses or too few to tell."""
    few = share <= constants.FEW_SURVIVORS
    kept, channel = np.flatnonzero(share > constants.FEW_SURVIVORS), np.arange(len(mean))
    if not (few.any() and len(kept)):
        return few
    place = np.searchsorted(kept, channel)
    left, right = kept[np.maximum(place - 1, 0)], kept[np.minimum(place, len(kept) - 1)]
    # The more the two sides differ, the less the line between them can be trusted.
    margin = constants.SURVIVOR_SIGMAS * np.hypot(noise, noise[left])
    floor = np.interp(channel, kept, mean[kept])
    is_noise = abs(mean - floor) <= margin * floor + abs(mean[right] - mean[left]) / 4
    return few & ~(is_noise & (share > constants.MIN_SURVIVORS) & ~had_spur)
