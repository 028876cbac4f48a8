"""How estimates become one row of a waterfall, and channels its columns."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernel import band_gains
from ...results.extents import drawn_edges
from ...results.totals import CLASSES, Mean, by_chance
from .colours import of_rank, ranks

_GAIN_CHANNELS = 256
_FEWEST_GAIN_CHANNELS = 32
_MAX_DRIFT = 1.0  # dB


class Bins(NamedTuple):
    """Bin `bins[i]` holds `channels[starts[i]:starts[i + 1]]`."""

    bins: np.ndarray
    channels: np.ndarray | slice
    starts: np.ndarray

    @classmethod
    def even(cls, channels: int, size: int) -> "Bins":
        starts = np.arange(0, channels, size)
        return cls(np.arange(len(starts)), slice(None), starts)

    @classmethod
    def on_grid(
        cls, frequency: np.ndarray, inside: slice, low: float, width: float, count: int
    ) -> "Bins":
        """A bin holds the channels whose centres are in it, or else the one that it lies within."""
        lows, highs = (edges[inside] for edges in drawn_edges(frequency))
        centres = frequency[inside]
        home = np.floor((centres - low) / width).astype(int)
        own = np.flatnonzero((home >= 0) & (home < count))
        first, last = np.clip((np.array([lows[0], highs[-1]]) - low) // width, 0, count - 1)
        empty = np.setdiff1d(np.arange(int(first), int(last) + 1), home)
        middles = low + (empty + 0.5) * width
        nearest = np.searchsorted((highs[:-1] + lows[1:]) / 2, middles)
        covered = abs(middles - centres[nearest]) <= 0.55 * (highs - lows)[nearest]
        bins, channels = np.r_[home[own], empty[covered]], np.r_[own, nearest[covered]]
        order = bins.argsort(kind="stable")
        used, starts = np.unique(bins[order], return_index=True)
        return cls(used, channels[order] + inside.start, starts)

    def greatest(self, values: np.ndarray) -> np.ndarray:
        values = values[self.channels]
        return values if len(values) == len(self.starts) else np.fmax.reduceat(values, self.starts)

    def leaders(self, values: np.ndarray) -> np.ndarray:
        """Return, for each of `channels`, whether none in its bin has a greater value."""
        own = values[self.channels]
        return ~(own < np.repeat(self.greatest(values), np.diff(self.starts, append=len(own))))

    def leading_channels(self, values: np.ndarray) -> np.ndarray:
        channels = np.arange(len(values))[self.channels]
        return np.maximum.reduceat(channels * self.leaders(values), self.starts)


def drift(gain: np.ndarray) -> np.ndarray:
    """Return the part of a row's gain, in dB, that a waterfall leaves out.

    A drift of tenths of a dB would hide a weak line. A larger change is news.
    """
    return np.clip(np.nan_to_num(gain), -_MAX_DRIFT, _MAX_DRIFT)


class Row:
    """Each channel's sums over the estimates, or single spectra, that share a row."""

    def __init__(self, channels: int) -> None:
        self.raw, self.count = Mean(channels), 0
        self._kept = np.zeros((2, channels))  # clean power times its share, and that share
        self._flagged = np.zeros((CLASSES - 1, channels), np.int32)

    def add(
        self, raw: np.ndarray, clean: np.ndarray, share: np.ndarray, is_class: np.ndarray
    ) -> None:
        self.raw.add(raw)
        self.count += len(raw)
        share = share * np.isfinite(clean)
        self._kept[0] += (np.where(share, clean, 0) * share).sum(axis=0, dtype=float)
        self._kept[1] += share.sum(axis=0, dtype=np.float32)
        self._flagged += is_class[1:].sum(axis=1, dtype=np.int32)

    def kept(self, spectrum: np.ndarray, channels: slice) -> np.ndarray:
        """Return the clean power, what the clean `spectrum` has in those cells, and their number.

        The ratio of the first two does not jump when flags take away some of an uneven band.
        """
        known = spectrum[channels] > 0
        power, share = self._kept[:, channels] * known
        return np.array([power.sum(), (share * np.fmax(spectrum[channels], 0)).sum(), share.sum()])

    def gain(self, spectrum: np.ndarray) -> float:
        """Return the dB of most channels over the clean `spectrum`; NaN if too few can tell."""
        power, share = self._kept
        known, unknown = (power > 0) & (spectrum > 0), np.full(len(spectrum), np.nan)
        ratios = np.divide(power, share * spectrum, unknown, where=known)
        least = max(_FEWEST_GAIN_CHANNELS, min(len(spectrum), _GAIN_CHANNELS) // 4)
        return 10 * math.log10(band_gains(ratios[None], _GAIN_CHANNELS, least)[0])

    def classes(self, level: np.ndarray, columns: Bins, chance: float) -> np.ndarray:
        """Return the class of each column's flags, or 0 if chance explains them.

        A column shows its strongest channel. Any of the others may have had a run of bad luck, so
        they need more evidence.
        """
        flagged = self._flagged[:, columns.channels]
        count = flagged.sum(axis=0, dtype=np.int32)
        real = (count > by_chance(self.count, chance, surely=False)) & columns.leaders(level)
        if self.count > 2:
            real |= count > by_chance(self.count, chance, surely=True)
        at, rank = np.flatnonzero(real), np.zeros(len(columns.starts), np.uint8)
        kinds = 1 + flagged[:, at].argmax(axis=0).astype(np.uint8)
        np.maximum.at(rank, columns.starts.searchsorted(at, "right") - 1, ranks(kinds))
        return of_rank(rank)
