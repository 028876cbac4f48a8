"""The sums of a live stream: a ring of the latest rows, and averages that fade."""

import copy
import math

import numpy as np

from ...results.segment import Segment
from ...results.totals import ChannelTotals, Mean
from .bandpass import bandpass, filled
from .kurtosis import SkCounts
from .rows import Bins, Row, drift
from .view import Band, decibels

FEWEST_ROWS, MAX_ROWS = 32, 240
_MAX_COLUMNS = 4096
_FEWEST_AVERAGED = 8
_ROWS_A_SPECTRUM = 8


class Averages:
    """Sums for each channel, and the histogram of SK, in which old estimates may fade."""

    def __init__(self, channels: int, limits: dict[str, float]) -> None:
        self.totals, self.sk = ChannelTotals(channels), Mean(channels)
        self.counts = SkCounts(limits["lower"], limits["upper"])
        self.seconds, self.fade_seconds = 0.0, math.inf

    def add(self, segment: Segment, is_class: np.ndarray, fade_seconds: float) -> None:
        seconds = len(segment.time) * segment.seconds
        self.seconds += seconds
        self.fade_seconds = max(fade_seconds or math.inf, _FEWEST_AVERAGED * segment.seconds)
        for sums in self.totals, self.sk, self.counts:
            sums.fade(math.exp(-seconds / self.fade_seconds))
        shape = math.prod(segment.settings.get(name) or math.nan for name in ("M", "N", "d"))
        self.totals.clean.add(*segment.usable(), shape, segment.judged.reasons)
        self.totals.add_classes(is_class)
        self.totals.add_power(segment.judged.raw)
        self.sk.add(segment.judged.sk)
        self.counts.add(segment.judged.sk)


def _typical(spectrum: np.ndarray) -> float:
    return float(decibels(np.median(spectrum[:: len(spectrum) // _MAX_COLUMNS | 1])))


class Waterfall:
    """The latest rows, as received. The bandpass improves, so it is taken out when drawing."""

    def __init__(self, channels: int, estimates: float) -> None:
        self.estimates_a_row = max(1, math.ceil(estimates / MAX_ROWS))
        self._size = math.ceil(channels / _MAX_COLUMNS)
        self._columns = Bins.even(channels, self._size)
        self.rows = max(FEWEST_ROWS, round(estimates / self.estimates_a_row))
        self._level = np.full((self.rows, len(self._columns.bins)), np.nan, np.float32)
        self._classes = np.zeros(self._level.shape, np.uint8)
        self._of_row = np.full((self.rows, 3), np.nan)  # clean power, typical level, share blanked
        self._finished, self._row, self._blanked = 0, Row(channels), 0.0
        self._spectrum = np.empty(0), math.nan, math.nan  # the clean one, its mean and its median
        self.end = math.nan  # the time at which the latest row ends

    def add(
        self, segment: Segment, is_class: np.ndarray, chance: float, totals: ChannelTotals
    ) -> None:
        done, is_fresh, cells = 0, False, (segment.judged.raw, *segment.usable())
        while done < len(segment.time):
            end = min(len(segment.time), done + self.estimates_a_row - self._row.count)
            raw, clean, share = (rows[done:end] for rows in cells)
            self._row.add(raw, clean, share, is_class[:, done:end])
            self._blanked += float(segment.blanked[done:end].sum())
            done = end
            if self._row.count == self.estimates_a_row:
                # Only the spectrum's shape matters to a row, and that changes slowly.
                is_due = self._finished < _ROWS_A_SPECTRUM or not self._finished % _ROWS_A_SPECTRUM
                if is_due and not is_fresh:
                    whole, is_fresh = filled(spectrum := totals.clean_spectrum()), True
                    self._spectrum = spectrum, float(whole.mean()), _typical(whole)
                self._finish_row(chance, *self._spectrum)
                self.end = float(segment.time[end - 1]) + segment.seconds

    def _finish_row(self, chance: float, spectrum: np.ndarray, mean: float, typical: float) -> None:
        row, at = self._row, self._finished % self.rows
        raw, (power, expected, _) = row.raw.result(), row.kept(spectrum, slice(None))
        self._level[at] = decibels(self._columns.greatest(raw))
        self._classes[at] = row.classes(raw, self._columns, chance)
        clean_power = decibels(power / expected * mean)
        self._of_row[at] = clean_power, typical + row.gain(spectrum), self._blanked / row.count
        self._finished, self._row, self._blanked = self._finished + 1, Row(len(raw)), 0.0

    def frozen(self) -> "Waterfall":
        """Return a copy to draw from, with the oldest row first."""
        twin = copy.copy(self)
        twin._level, twin._classes, twin._of_row = (
            np.roll(rows, -self._finished, 0) for rows in (self._level, self._classes, self._of_row)
        )
        return twin

    @property
    def blanked(self) -> np.ndarray:
        return np.nan_to_num(self._of_row[:, 2])

    def band(self, frequency: np.ndarray, step: float, totals: ChannelTotals) -> Band:
        """Use up a frozen copy."""
        spectrum = totals.clean_spectrum()
        clean, raw = decibels(spectrum), decibels(totals.raw.result())
        self._level -= bandpass(*map(self._columns.greatest, (clean, raw))).astype("f4")
        self._level -= drift(self._of_row[:, 1:2] - _typical(filled(spectrum))).astype("f4")
        return Band(
            low=frequency[0] - step / 2,
            high=frequency[-1] + step / 2,
            column_width=step * self._size,
            level=self._level,
            classes=self._classes,
            clean_power=self._of_row[:, 0],
            frequency=frequency,
            raw=raw,
            clean=clean,
            peak=decibels(totals.peak),
            over_reference=None,
            occupancy=totals.cells[1:] / totals.cells.sum(axis=0),
        )
