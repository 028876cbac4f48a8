"""What blanked spectra mean for events."""

from typing import NamedTuple

import numpy as np

from .._detector import tuning
from ..detect.flags import Reason
from .patches import BRIDGE

Run = tuple[float, float, float]  # its start, its stop, and the dB of its strongest impulse


class Blanking(NamedTuple):
    """Each field has a row for each estimate."""

    share: np.ndarray  # of the spectra
    decibels: np.ndarray  # their level over the rest; 0 if they were no impulse
    raw: np.ndarray  # the power of each channel, with them
    reasons: np.ndarray

    @classmethod
    def none(cls, power: np.ndarray) -> "Blanking":
        nothing = np.zeros(len(power))
        return cls(nothing, nothing, power, np.zeros(power.shape, np.uint8))

    def sources(self) -> np.ndarray:
        """Return the cells of the transmitters that lifted the whole band."""
        return self.reasons & int(Reason.BLANKED) != 0

    def drowns(self, power: np.ndarray) -> np.ndarray:
        """Return the cells whose power may be that of the impulses alone."""
        added, rows = np.zeros(len(power)), self.decibels > 0
        lift = self.share[rows] * (10 ** (self.decibels[rows] / 10) - 1)
        added[rows] = np.median(np.nan_to_num(self.raw[rows]), axis=1) * lift / (1 + lift)
        sources = self.sources()
        sidebands = np.where(sources, power, 0).max(axis=1) / tuning.source_range
        return (power < np.maximum(tuning.source_over_band * added, sidebands)[:, None]) & ~sources


class ImpulseRuns:
    """Joins the estimates with impulses that follow closely. `open` has one run, or none."""

    def __init__(self) -> None:
        self.open: list[Run] = []
        self._quiet = 0  # estimates since the last impulse

    def advance(self, start: np.ndarray, stop: np.ndarray, decibels: np.ndarray) -> dict[int, Run]:
        """Add estimates. Return the runs that have ended, by the row at which they did."""
        ended = {}
        for row, level in enumerate(decibels.tolist() if self.open or decibels.any() else ()):
            self._quiet = 0 if level > 0 else self._quiet + 1
            if level > 0:
                first, _, most = self.open[0] if self.open else (float(start[row]), 0, 0)
                self.open = [(first, float(stop[row]), max(most, level))]
            elif self.open and self._quiet > BRIDGE:
                ended[row] = self.open.pop()
        return ended
