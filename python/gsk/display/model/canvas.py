"""The fixed grid of one band, onto which any number of tunings are folded."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from ...results.extents import Extent
from ...results.pieces import Tuned
from ...results.totals import CLASSES, ChannelTotals
from .colours import of_rank, ranks
from .rows import Bins
from .view import Band, decibels

_MAX_POINTS = 1 << 14
_SPARSE, _REACH = 0.05, 0.008  # shares of the rows


def _cut(extent: Extent, most: int) -> tuple[float, int]:
    """Return the width and number of bins that each hold a whole number of channels."""
    channels = max(1, round((extent.high - extent.low) / extent.step))
    size = math.ceil(channels / most)
    return (extent.high - extent.low) / channels * size, math.ceil(channels / size)


class Canvas:
    def __init__(self, extent: Extent, rows: int, columns: int, inputs: int = 0) -> None:
        self._extent = extent
        self._columns, self._points = _cut(extent, columns), _cut(extent, _MAX_POINTS)
        self._level = np.full((rows, self._columns[1]), np.nan, np.float32)
        self._ranks = np.zeros(self._level.shape, np.uint8)
        self._kept = np.zeros((rows, 3))
        points = self._points[1]
        # Raw, clean, over the reference, and each input's clean.
        self._sums, self._weights = np.zeros((2, 3 + inputs, points))
        self._peak, self._cells = np.zeros(points), np.zeros((CLASSES, points))

    def channels(self, tuned: Tuned) -> slice:
        """Return those of a tuning that are in this band."""
        first, end = tuned.frequency.searchsorted(self._extent[:2])
        return slice(max(first, tuned.inside.start), min(end, tuned.inside.stop))

    def columns(self, tuned: Tuned) -> Bins:
        return Bins.on_grid(tuned.frequency, self.channels(tuned), self._extent.low, *self._columns)

    def paint(
        self, rows: slice, columns: Bins, level: np.ndarray, classes: np.ndarray, kept: np.ndarray
    ) -> None:
        where = rows, columns.bins
        self._level[where] = np.fmax(self._level[where], columns.greatest(level))
        self._ranks[where] = np.maximum(self._ranks[where], ranks(classes))
        self._kept[rows] += kept

    def add_spectra(
        self,
        tuned: Tuned,
        totals: ChannelTotals,
        clean: np.ndarray,
        ratio: np.ndarray,
        inputs: Iterable[np.ndarray] = (),
    ) -> None:
        """Tunings that overlap are averaged, by the number of their estimates."""
        points = Bins.on_grid(
            tuned.frequency, self.channels(tuned), self._extent.low, *self._points
        )
        at, weight = points.bins, totals.cells[:, 0].sum()
        curves = totals.raw.result(), clean, ratio, *inputs
        spectra = np.array([points.greatest(one) for one in curves])
        known = np.isfinite(spectra)
        self._sums[: len(curves), at] += weight * np.where(known, spectra, 0)
        self._weights[: len(curves), at] += weight * known
        self._peak[at] = np.maximum(self._peak[at], points.greatest(totals.peak))
        self._cells[:, at] += totals.cells[:, points.leading_channels(-totals.cells[0])]

    def _thicken(self) -> None:
        """Short runs that are days apart would be too thin to see, so they spread a little."""
        is_empty = np.isnan(self._level).all(axis=1)
        if 0 < np.mean(~is_empty) < _SPARSE:
            distance, (nearest,) = ndimage.distance_transform_edt(is_empty, return_indices=True)
            rows = np.flatnonzero(distance <= _REACH * len(self._level))
            for array in self._level, self._ranks, self._kept:
                array[rows] = array[nearest[rows]]

    def band(self, has_reference: bool) -> Band:
        self._thicken()
        raw, clean, ratio, *inputs = decibels(self._sums / self._weights)
        power, expected, cells = self._kept.T
        width, count = self._points
        return Band(
            low=self._extent.low,
            high=self._extent.high,
            column_width=self._columns[0],
            level=self._level,
            classes=of_rank(self._ranks),
            clean_power=decibels(power / expected * (expected.sum() / cells.sum())),
            frequency=self._extent.low + width * (np.arange(count) + 0.5),
            raw=raw,
            clean=clean,
            peak=decibels(self._peak),
            over_reference=ratio if has_reference else None,
            occupancy=self._cells[1:] / self._cells.sum(axis=0),
            inputs=[one for one in inputs if np.isfinite(one).any()],
        )
