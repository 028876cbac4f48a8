"""What the finders read."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Cells(NamedTuple):
    """Consecutive estimates, or single slow spectra with an M of 1 and flags where masked.

    The arrays of cells are (estimate, channel). The rest have one value, or one for each estimate.
    """

    time: ArrayLike  # of the start, in seconds
    seconds: ArrayLike  # the length of an estimate
    raw: np.ndarray  # the power as received
    flags: np.ndarray
    M: ArrayLike = math.nan
    shape: ArrayLike = math.nan  # N·d
    power: np.ndarray | None = None  # without the blanked spectra, where the flag is 0
    sk: np.ndarray | None = None  # needed for the duty
    reasons: np.ndarray | None = None
    blanked: ArrayLike = 0.0  # the share of the spectra
    impulse: ArrayLike = 0.0  # their dB over the rest; NaN in a file that does not record it
    spectra_an_estimate: ArrayLike = 1  # of single spectra: a shorter pause is part of the duty

    def rows(self, which: slice | np.ndarray) -> "Cells":
        fields: list[Any] = list(self)
        return Cells(*(field[which] if np.ndim(field) else field for field in fields))
