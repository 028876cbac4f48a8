"""What every sink takes, and the one piece of code that builds it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..detect import Estimates
from ..detect.axis import channel_frequencies
from ..errors import Remedy, Warnings, for_reader
from ..events import Cells
from ..events.merging import as_one_input

UNKNOWN_RATE = (
    "The sample rate is unknown, so frequencies are in cycles a sample and times in samples."
)
_GIVE_RATE = Remedy("Give it with --rate", "samp_rate", "In the first GSK block, set Sample Rate")
_RETUNED_WITH_NO_RATE = (
    "The centre frequency changes. With no sample rate, each later tuning lies at its distance "
    "from the first in Hz, and is one unit wide."
)
# Some single spectra, in pieces that each have their times, their power and their mask.
SlowRows = Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]


@dataclass
class Segment:
    """Consecutive estimates at one tuning and one set of settings.

    The arrays may belong to the scheduler: copy what is to be kept.
    """

    judged: Estimates
    time: np.ndarray  # seconds from the start
    seconds: float  # the length of an estimate
    frequency: np.ndarray  # Hz; the same object until the tuning changes
    settings: dict[str, Any]  # M, N, d, pfa and the rest, as in a result file
    warnings: list[str]  # those that are new
    restart: bool  # the first estimate does not continue the ones before
    has_rate: bool  # else times are in samples
    singles: Sequence[SlowRows] | None  # of each estimate, if its spectra are slow

    @property
    def limits(self) -> dict[str, float]:
        """Those of SK, and the d in use; NaN if unknown."""
        return self.judged.limits(0)

    @property
    def blanked(self) -> np.ndarray:
        """The share of each estimate's spectra that was blanked."""
        return self.judged.blanked / (self.settings["M"] or 1)

    def power(self) -> np.ndarray:
        """Return the clean power; a flagged cell shows what was received."""
        return np.where(self.judged.flags == 0, self.judged.power, self.judged.raw)

    def usable(self) -> tuple[np.ndarray, np.ndarray]:
        """Return what each cell adds to the clean spectrum, and the share of its spectra."""
        if self.judged.clean is None or self.judged.count is None:
            return self.judged.power, self.judged.flags == 0
        return self.judged.clean, self.judged.count / (self.settings["M"] or 1)

    def cells(self) -> Cells:
        """Return the estimates as the finders of events and transmitters take them."""
        e, (M, N, d) = self.judged, (self.settings[name] or np.nan for name in "MNd")
        power = None if e.power is None else self.power()
        more = e.sk, e.reasons, self.blanked, e.impulse
        cells = Cells(self.time, self.seconds, e.raw, e.flags, M, N * d, power, *more)
        return as_one_input(cells, e.input_power)


class Segmenter:
    """Describes the estimates of one stream, whether of a file, of a flowgraph or of a sweep.

    Each of its `warnings` goes out with the next segment, and so does `restart`.
    """

    def __init__(self, channels: int, in_block: bool = False) -> None:
        self._channels = channels
        self._give_rate = _GIVE_RATE.words(in_block=True) if in_block else _GIVE_RATE.command
        self.warnings, self.restart = Warnings(), False
        self._frequency, self._place = np.empty(0), dict[str, Any]()
        self._tuning: tuple[float, float, bool] | None = None
        self._first_freq: float | None = None
        self._has_rate = True

    def place(self, frequency: np.ndarray, rate: float | None, freq: float | None) -> None:
        """The estimates that follow have these channels."""
        self._frequency, self._place = frequency, {"sample_rate": rate, "center_freq": freq}

    def tune(self, rate: float, freq: float, real: bool) -> None:
        """The estimates that follow have the channels of an FFT. `rate` is 0 if it is unknown."""
        self._first_freq = freq if self._first_freq is None else self._first_freq
        if (rate, freq, real) == self._tuning:
            return
        self._tuning, self._has_rate = (rate, freq, real), bool(rate)
        if rate:
            self.place(channel_frequencies(self._channels, rate, freq, real), rate, freq)
            return
        # The channels cannot be placed, but the tunings must still be kept apart.
        shift = freq - self._first_freq
        self.place(channel_frequencies(self._channels, 0, shift, real), None, None)
        self.warnings.add(for_reader(f"{UNKNOWN_RATE} {self._give_rate}."))
        if shift:
            self.warnings.add(_RETUNED_WITH_NO_RATE)

    def segments(
        self,
        judged: Estimates,
        time: np.ndarray,
        seconds: float,
        settings: Mapping[str, Any],
        singles: Sequence[SlowRows] | None = None,
    ) -> Iterator[Segment]:
        """Yield a segment for each d. `settings` has M and N, and `seconds` may be NaN."""
        if not len(judged):
            return
        is_timed = self._has_rate and math.isfinite(seconds)
        known = {"channels": self._channels, **settings, **self._place}
        known["estimate_seconds"] = seconds if is_timed else None
        known = {name: value for name, value in known.items() if value is not None}
        changes = np.flatnonzero(np.diff(np.nan_to_num(judged.d))) + 1
        for start, stop in pairwise([0, *changes.tolist(), len(judged)]):
            rows, restart, self.restart = slice(start, stop), self.restart, False
            yield Segment(
                judged.rows(rows),
                time[rows],
                seconds,
                self._frequency,
                {**known, "d": float(judged.d[start])},
                self.warnings.take_new(),
                restart,
                self._has_rate,
                singles and singles[rows],
            )
