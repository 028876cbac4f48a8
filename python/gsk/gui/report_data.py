"""Reduce a result of any size to what a figure can show, in one pass."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..detect.clean_spectrum import CleanSpectrum
from ..events import channel_edges
from ..io.result import Result, by_tuning
from ..io.result_file import Estimates, add_clean
from .palette import FLAG_COLOURS, flag_class

ROWS, COLUMNS = 480, 1024  # no more than the pixels of the waterfall, so none is dropped
_MOST_BANDS = 4
_CLASSES = len(FLAG_COLOURS)


@dataclass
class Band:
    """A stretch of frequency with a panel of its own, and its columns of the waterfall."""

    low: float
    high: float
    columns: slice


def find_bands(result: Result) -> list[Band]:
    """Return one band, or a few if most of a single axis would be empty."""
    spans: list[tuple[float, float]] = []
    for tuning in range(result.tuning_count):
        low, high = _edges(result.frequency_of(tuning))
        cuts = np.flatnonzero(low[1:] - high[:-1] > 4 * (high - low)[1:])
        spans += zip(low[np.r_[0, cuts + 1]], high[np.r_[cuts, -1]], strict=True)
    lows, highs = np.array(sorted(spans)).T
    highs = np.maximum.accumulate(highs)
    gaps = np.maximum(lows[1:] - highs[:-1], 0)
    covered = highs[-1] - lows[0] - gaps.sum()
    cuts = np.sort([i for i in np.argsort(-gaps)[: _MOST_BANDS - 1] if gaps[i] > covered / 2])
    firsts, lasts = np.r_[0, cuts + 1].astype(int), np.r_[cuts, -1].astype(int)
    width = COLUMNS if len(firsts) == 1 else int(0.85 * COLUMNS) // len(firsts)
    return [
        Band(lows[first], highs[last], slice(index * width, (index + 1) * width))
        for index, (first, last) in enumerate(zip(firsts, lasts, strict=True))
    ]


def _edges(frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = channel_edges(frequency)
    return (low, high) if high[-1] > low[0] else (low - 0.5, high + 0.5)


def _to_columns(frequency: np.ndarray, bands: list[Band]) -> sparse.csr_matrix:
    """Return a matrix that is 1 where a column holds a channel's centre, or lies within it."""
    low, high = _edges(frequency)
    channels, columns = [], []
    for band in bands:
        count = band.columns.stop - band.columns.start
        step = (band.high - band.low) / count
        inside = np.flatnonzero((frequency >= band.low) & (frequency < band.high))
        home = np.minimum((frequency[inside] - band.low) // step, count - 1).astype(int)
        empty = np.setdiff1d(np.arange(count), home)
        centre = band.low + (empty + 0.5) * step
        nearest = np.searchsorted((high[:-1] + low[1:]) / 2, centre)
        covered = np.abs(centre - frequency[nearest]) <= 0.75 * (high - low)[nearest]
        channels += [inside, nearest[covered]]
        columns += [band.columns.start + home, band.columns.start + empty[covered]]
    where = (np.concatenate(columns), np.concatenate(channels))
    return sparse.csr_matrix((np.ones(len(where[0])), where), (COLUMNS, len(frequency)))


class ChannelTotals:
    """The spectra and occupancy of one tuning."""

    def __init__(self, frequency: np.ndarray, bands: list[Band]) -> None:
        self.frequency = frequency
        self.to_columns = _to_columns(frequency, bands)
        self.clean = CleanSpectrum(len(frequency))
        self.raw_sums = np.zeros((2, len(frequency)))  # the power, and the estimates that have any
        self.flagged = np.zeros((_CLASSES, len(frequency)))
        self.estimates = 0

    @property
    def raw(self) -> np.ndarray:
        power, count = self.raw_sums
        return power / np.where(count > 0, count, np.nan)


class ReportData:
    """The waterfall's totals by pixel, each tuning's by channel, and the histogram of SK."""

    def __init__(self, result: Result, sk_edges: np.ndarray, first_sk: int) -> None:
        self.bands = find_bands(result)
        self.start, self.stop = result.time_span()
        self.tunings: dict[int, ChannelTotals] = {}
        self.sk_edges = sk_edges
        self.sk_counts = np.zeros(len(sk_edges) - 1)
        self.sk_total = self.sk_below = self.sk_above = 0
        self._duration = result.estimate_duration()
        self._settings = result.settings
        self._reach = np.zeros(ROWS)
        self._blanking = np.zeros((2, ROWS))  # the shares blanked, and the estimates
        # Power, cells with a power, all cells, and the cells of each class of flag.
        self._pixels = np.zeros((3 + _CLASSES, ROWS, COLUMNS))
        done = 0
        for piece in result.pieces():
            for tuning, rows in by_tuning(piece):
                if tuning not in self.tunings:
                    self.tunings[tuning] = ChannelTotals(result.frequency_of(tuning), self.bands)
                self._add(rows, self.tunings[tuning])
            self._count_sk(piece.sk[max(0, first_sk - done) :])
            done += len(piece.time)
        self._fill_rows()
        power, with_power, self.cells = self._pixels[:3]
        self.power = np.where(with_power > 0, power / np.maximum(with_power, 1), math.nan)
        self.flagged = self._pixels[3:]
        self.blanked = self._blanking[0] / np.maximum(self._blanking[1], 1)

    def _count_sk(self, sk: np.ndarray) -> None:
        sk, edges = sk[np.isfinite(sk)], self.sk_edges
        self.sk_counts += np.histogram(sk, len(edges) - 1, (edges[0], edges[-1]))[0]
        self.sk_total += len(sk)
        self.sk_below += int((sk < edges[0]).sum())
        self.sk_above += int((sk > edges[-1]).sum())

    def _add(self, rows: Estimates, totals: ChannelTotals) -> None:
        known, kinds = np.isfinite(rows.raw), flag_class(rows.flags)
        flagged = [kinds == kind + 1 for kind in range(_CLASSES)]
        raw = np.where(known, rows.raw, 0)
        totals.raw_sums += [raw.sum(axis=0, dtype=float), known.sum(axis=0)]
        add_clean(totals.clean, rows, self._settings)
        totals.flagged += [cells.sum(axis=0) for cells in flagged]
        totals.estimates += len(rows.time)
        scale = ROWS / (self.stop - self.start)
        place = np.clip((rows.time - self.start) * scale + 1e-6, 0, ROWS - 1).astype(int)
        # The allowance covers clocks that tick in whole seconds.
        np.maximum.at(self._reach, place, (rows.time + 1.25 * self._duration - self.start) * scale)
        self._blanking += [np.bincount(place, each, ROWS) for each in (rows.blanked, None)]
        used, slot = np.unique(place, return_inverse=True)
        to_rows = sparse.csr_matrix((np.ones(len(slot)), (slot, np.arange(len(slot)))))
        layers = (raw, known, np.ones_like(known), *flagged)
        for pixels, cells in zip(self._pixels, layers, strict=True):
            pixels[used] += (totals.to_columns @ (to_rows @ cells).T).T

    def _fill_rows(self) -> None:
        """Let an estimate cover every row that it lasts, and leave true gaps empty."""
        for row in range(1, ROWS):
            if not self._reach[row] and self._reach[row - 1] > row:
                self._pixels[:, row] = self._pixels[:, row - 1]
                self._blanking[:, row] = self._blanking[:, row - 1]
                self._reach[row] = self._reach[row - 1]
