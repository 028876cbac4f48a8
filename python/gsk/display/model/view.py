"""All that is drawn, as plain numbers and text. Levels are in dB, and NaN is "nothing here"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...events import Transmitter
from ...results.transmitter_table import table_rows
from ...stats import Law
from .colours import Scale

if TYPE_CHECKING:
    from .status import Status


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where((power > 0) & (power < np.inf), power, np.nan))


@dataclass
class TimeAxis:
    """Row i of a waterfall begins at `start + i * step`, so the oldest is first."""

    start: float
    step: float
    rows: int
    origin: float | None  # the Unix seconds at time 0, if they are known

    @property
    def stop(self) -> float:
        return self.start + self.rows * self.step

    @property
    def edges(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.rows + 1)


@dataclass
class Band:
    """A stretch of frequency with a panel of its own.

    Where channels share a column or a point, it shows the strongest of them.
    """

    low: float
    high: float
    column_width: float  # columns begin at `low`; the last may reach a little beyond `high`
    level: np.ndarray  # (row, column): over the bandpass
    classes: np.ndarray  # (row, column): the palette's; 0 also where chance explains the flags
    clean_power: np.ndarray  # (row): the mean of what flagging kept; the drift-scan plot
    frequency: np.ndarray  # (point): evenly spaced, and the channels themselves if they can be
    raw: np.ndarray  # (point), as are the next three
    clean: np.ndarray
    peak: np.ndarray
    over_reference: np.ndarray | None  # the clean spectrum over the reference's
    occupancy: np.ndarray  # (flag class less 1, point): shares, from 0 to 1
    inputs: Sequence[np.ndarray] = ()  # (point): the clean spectrum of each, if there are a few


@dataclass
class Histogram:
    """SK of all cells, with the limits of the single-estimate test, which are NaN if unknown."""

    edges: np.ndarray
    counts: np.ndarray
    below: float  # the cells off the scale
    above: float
    lower: float
    upper: float
    law: Law | None = None

    @property
    def total(self) -> float:
        return float(self.counts.sum() + self.below + self.above)

    def expected(self) -> np.ndarray | None:
        """Return the counts that noise would give."""
        return None if self.law is None else self.total * np.diff(self.law.cdf(self.edges))


@dataclass
class Live:
    """What only a stream has. The arrays have a value for each point of its one band."""

    status: "Status"
    sk: np.ndarray  # of the latest estimate
    sk_classes: np.ndarray
    mean_sk: np.ndarray
    estimates_a_row: int
    averaged_seconds: float  # since the averages were restarted
    fade_seconds: float


@dataclass
class View:
    """Its text is as the user or a file gave it, so whoever draws it must keep it from markup."""

    title: str
    facts: list[str]
    warnings: list[str]
    frequency_unit: str  # "Hz", "cycles/sample" or "channel"
    time_unit: str  # "s", "samples" or "rows"
    time: TimeAxis
    bands: list[Band]
    scale: Scale  # `scale.pixels(band.level, band.classes)` indexes COLOUR_TABLE
    blanked: np.ndarray  # (row): the share of the spectra
    by_hour: np.ndarray | None  # (flag class less 1, hour of the UTC day): shares; None if no UTC
    chance: float  # the share that noise alone would have flagged
    histogram: Histogram
    transmitters: list[Transmitter]  # strongest first
    reference: str | None = None  # its name
    live: Live | None = None

    def table(self, most: int | None = None) -> list[tuple[str, ...]]:
        """Return the strongest transmitters as text, under a row of headings."""
        units = self.frequency_unit, self.time_unit
        return table_rows(self.transmitters[:most], units, self.time.origin, self.time.stop)
