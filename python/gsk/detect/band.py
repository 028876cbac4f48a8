"""What the channels of a band have in common on noise, measured over a window of estimates."""

from dataclasses import dataclass

import numpy as np

from .._detector_kernel import MIN_BAND_CHANNELS
from .layout import NEIGHBOUR, SERIAL


def band_median(values: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """Return the median over channels of the mean over estimates; 0 if too few channels tell.

    `values` is (estimate, kind, channel), and `defined` is (estimate, channel).
    """
    counts = defined.sum(0)
    live = counts > 0
    if live.sum() < MIN_BAND_CHANNELS:
        return np.zeros(values.shape[1], np.float32)
    sums = np.where(defined[:, None], values, 0).sum(0)
    return np.median(sums[:, live] / counts[live], axis=1).astype(np.float32)


@dataclass
class Correlation:
    """How many cells make one independent one. Windows and overlapped frames raise these."""

    neighbour: float  # the correlation of power in adjacent channels
    channels: float
    spectra: float

    @classmethod
    def measure(cls, moments: np.ndarray, defined: np.ndarray, M: int) -> "Correlation":
        medians = band_median(moments[:, [NEIGHBOUR, SERIAL.start]], defined)
        neighbour, serial = np.clip(medians, 0, 0.9).tolist()
        if moments.shape[2] < MIN_BAND_CHANNELS or M < 4:
            neighbour = 4 / 9  # too little to measure: that of a Hann window
        # A window's response is near a Gaussian, so correlation falls with the square of the lag.
        lags = np.arange(1, 8) ** 2
        return cls(neighbour, *(float(1 + 2 * np.sum(r**lags)) for r in (neighbour, serial)))
