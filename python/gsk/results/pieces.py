"""What a set of results is read in: some estimates of one tuning, and their single spectra."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..detect.flags import Flag
from ..events import Cells
from ..events.merging import as_one_input
from .result import Result
from .result_facts import pfa_of, setting
from .result_file import StoredEstimates

LATE = 1.6  # a row may last so many times too long, as when a clock ticks in whole seconds


class Tuned(NamedTuple):
    number: int
    frequency: np.ndarray  # of every channel, as the floor is judged from those out of range too
    inside: slice  # the channels in range
    inputs: int = 1  # that are kept one by one


class Rows(NamedTuple):
    """Estimates, or single spectra. All but the first two are (row, channel)."""

    time: np.ndarray
    seconds: float
    raw: np.ndarray
    clean: np.ndarray
    share: np.ndarray  # of `clean` that is usable
    flags: np.ndarray


@dataclass
class Piece:
    tuned: Tuned
    estimates: StoredEstimates  # with their times on the set's axis
    seconds: float  # the length of one
    settings: dict[str, Any]  # as they then stood
    _result: Result
    _places: np.ndarray  # of the estimates in the file
    _offset: float
    _selects: Callable[[np.ndarray, np.ndarray], np.ndarray]

    @property
    def pfa(self) -> float:
        return pfa_of(self.settings)

    def cells(self) -> Cells:
        """Return the estimates as the finders of events and transmitters take them."""
        own = self.estimates
        cells = Cells(
            own.time,
            self.seconds,
            own.raw,
            own.flags,
            M=setting(self.settings, "M", math.nan),
            shape=setting(self.settings, "N", math.nan) * own.d_used,
            power=own.power,
            sk=own.sk,
            reasons=own.reasons,
            blanked=own.blanked,
            impulse=own.impulse if "impulse" in self._result.datasets else math.nan,
        )
        return as_one_input(cells, own.input_power)

    def cells_of(self, finest: Rows) -> Cells:
        """As `cells`, for some of what `finest` yields."""
        if not self._result.singles:
            return self.cells()
        own = self.estimates
        row = (own.time.searchsorted(finest.time, "right") - 1).clip(0)
        shape = setting(self.settings, "N", math.nan) * own.d_used[row]
        steps = np.diff(finest.time, append=math.inf)
        seconds = np.where((steps > 0) & (steps <= LATE * finest.seconds), steps, finest.seconds)
        M = setting(self.settings, "M", 1)
        return Cells(
            finest.time, seconds, finest.raw, finest.flags, 1, shape, spectra_an_estimate=M
        )

    def finest(self) -> Iterator[Rows]:
        """Yield the single spectra if the result keeps them, and else the estimates."""
        own = self.estimates
        if not self._result.singles:
            yield Rows(own.time, self.seconds, own.raw, own.clean, own.share, own.flags)
            return
        seconds = self._result.finest_duration()
        for singles in self._result.singles_of(self._places[0], self._places[-1] + 1):
            time, row = singles.time + self._offset, self._places.searchsorted(singles.estimate)
            keep = (self._places[row] == singles.estimate) & self._selects(time, time + seconds)
            if keep.any():
                power, mask = singles.power[keep], singles.mask[keep] != 0
                # A masked cell has its estimate's flags. With none, it was blanked or lost.
                flags = own.flags[row[keep]]
                other = np.where(np.isfinite(power), np.uint8(Flag.POWER), np.uint8(Flag.UNDEFINED))
                flags = np.where(flags != 0, flags, other) * mask
                yield Rows(time[keep], seconds, power, power, ~mask, flags)
