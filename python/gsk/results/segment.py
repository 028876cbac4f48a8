"""Estimates, with all that describes them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..events import Cells
from ..events.merging import as_one_input

_SLOW_SECONDS = 0.1


def is_slow(seconds: float) -> bool:
    """Whether a result keeps each spectrum of this length."""
    return seconds >= 0.999 * _SLOW_SECONDS


@dataclass
class Segment:
    """Consecutive estimates at one tuning and one set of settings.

    The arrays of `streams` may belong to the scheduler: copy what is to be kept.
    """

    streams: dict[str, np.ndarray]  # (estimates, channels): clean, raw, sk and flags
    time: np.ndarray  # seconds from the start
    seconds: float  # the length of an estimate
    frequency: np.ndarray  # Hz; the same object until the tuning changes
    blanked: np.ndarray  # the share of each estimate's spectra that was blanked
    impulse: np.ndarray  # the level of those over the rest, in dB; 0 if it was no impulse
    reasons: np.ndarray  # (estimates, channels): sums of Reason bits
    limits: dict[str, float]  # lower, upper and the d in use; NaN if unknown
    settings: dict[str, Any]  # M, N, d, pfa and the rest, as in a result file
    warnings: list[str]  # those that are new
    restart: bool  # the first estimate does not continue the ones before
    # From the mask: clean and share, and input_clean if there are several inputs.
    fine: dict[str, np.ndarray] = field(default_factory=dict)
    singles: tuple[np.ndarray, np.ndarray] | None = None  # of a lone estimate: power, and mask
    input_power: np.ndarray | None = None  # (estimates, inputs, channels): `power()` of each input

    def power(self) -> np.ndarray:
        """Return the clean power; a flagged cell shows what was received."""
        return np.where(self.streams["flags"] == 0, self.streams["clean"], self.streams["raw"])

    def cells(self) -> Cells:
        """Return the estimates as the finders of events and transmitters take them."""
        raw, flags, sk = self.streams["raw"], self.streams["flags"], self.streams.get("sk")
        M, N, d = (self.settings.get(name) or np.nan for name in "MNd")
        power = self.power() if "clean" in self.streams else None
        more = self.reasons, self.blanked, self.impulse
        cells = Cells(self.time, self.seconds, raw, flags, M, N * d, power, sk, *more)
        return as_one_input(cells, self.input_power)
