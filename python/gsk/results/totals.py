"""The sums that the summary, the report and the monitor all keep of a stream of estimates."""

import numpy as np
from numpy.typing import ArrayLike

from ..detect.clean_spectrum import CleanSpectrum
from ..detect.flags import Flag

CLASSES = 4  # clean, SK low, SK high, and any other flag
_BYTE = np.arange(256)
_CLASS_OF = np.select(
    [_BYTE == 0, _BYTE & int(Flag.LOW) != 0, _BYTE & int(Flag.HIGH) != 0], [0, 1, 2], 3
).astype(np.uint8)


def flag_class(flags: np.ndarray) -> np.ndarray:
    """Return 0 where clean, 1 where SK is low, 2 where it is high and 3 for any other flag."""
    return _CLASS_OF[flags]


def in_each_class(flags: np.ndarray) -> np.ndarray:
    """Return (class, row, channel): whether each cell is of that class."""
    return flag_class(flags) == np.arange(CLASSES, dtype=np.uint8)[:, None, None]


def by_chance(trials: ArrayLike, chance: float, *, surely: bool) -> np.ndarray:
    """Return the most false alarms that a channel is likely to have in so many estimates.

    About one channel in a hundred has more, or next to none with `surely`. A channel that was
    flagged every time is never put down to chance.
    """
    trials = np.asarray(trials, float)
    expected = chance * trials
    if surely:
        most = expected + 5 * np.sqrt(expected) + np.minimum(2, trials / 2)
    else:
        most = np.where(expected < 0.012, 0, expected + 3 * np.sqrt(expected) + 1)
    return np.minimum(most, np.maximum(trials - 0.5, 0))


class Mean:
    """Each channel's mean of the values that are numbers."""

    def __init__(self, channels: int) -> None:
        self._sums = np.zeros((2, channels))

    def add(self, values: np.ndarray) -> None:
        known = np.isfinite(values)
        whole = known.all()
        self._sums[0] += (values if whole else np.where(known, values, 0)).sum(axis=0, dtype=float)
        self._sums[1] += len(values) if whole else known.sum(axis=0)

    def fade(self, factor: float) -> None:
        self._sums *= factor

    def result(self) -> np.ndarray:
        """NaN where next to nothing was usable."""
        total, count = self._sums
        return total / np.where(count > 0.05, count, np.nan)


class ChannelTotals:
    """One tuning's spectra, and its cells of each class. The peak never fades."""

    def __init__(self, channels: int) -> None:
        self.raw, self.clean = Mean(channels), CleanSpectrum(channels)
        self.peak = np.zeros(channels)
        self.cells = np.zeros((CLASSES, channels))

    def add_power(self, raw: np.ndarray) -> None:
        """Take power as received: of the estimates, or of their single spectra."""
        self.raw.add(raw)
        np.maximum(self.peak, raw.max(axis=0, initial=0, where=np.isfinite(raw)), out=self.peak)

    def add_classes(self, is_class: np.ndarray) -> None:
        self.cells += is_class.sum(axis=1, dtype=np.int32)

    def fade(self, factor: float) -> None:
        self.cells *= factor
        self.raw.fade(factor)
        self.clean.fade(factor)

    def clean_spectrum(self) -> np.ndarray:
        spectrum, estimates = self.clean.result()
        return np.where(estimates > 0, spectrum, np.nan)


class HourlyTotals:
    """The cells of each class in each hour of the UTC day."""

    def __init__(self) -> None:
        self._cells = np.zeros((CLASSES, 24))

    def add(self, utc: np.ndarray, is_class: np.ndarray) -> None:
        """Take the middle of each row, in Unix seconds. NaN, for no UTC, adds nothing."""
        if np.isfinite(utc).all():
            hour = (utc // 3600 % 24).astype(int)
            self._cells += [
                np.bincount(hour, cells, 24) for cells in is_class.sum(axis=2, dtype=np.int32)
            ]

    def shares(self) -> np.ndarray | None:
        """Return (flag class less 1, hour), NaN in hours that were not seen; None if none was."""
        cells = self._cells.sum(axis=0)
        return self._cells[1:] / np.where(cells > 0, cells, np.nan) if cells.any() else None
