"""What the channels of a band have in common on noise, measured over a window of estimates."""

from dataclasses import dataclass

import numpy as np

from .._detector_kernel import MIN_BAND_CHANNELS
from .layout import NEIGHBOUR, SERIAL

_MOST_CHANNELS = 1024  # more would add nothing to a median


def band_offsets(values: np.ndarray, defined: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the median over channels of the mean over estimates, and its scatter beyond chance.

    `values` is (estimate, kind, channel), with a variance of 1 on noise, and `defined` is
    (estimate, channel). Both results are 0 if too few channels tell.
    """
    step = values.shape[2] // _MOST_CHANNELS | 1
    values, defined = values[:, :, ::step], defined[:, ::step]
    counts = defined.sum(0)
    live = np.flatnonzero(counts)
    if len(live) < MIN_BAND_CHANNELS:
        return np.zeros(values.shape[1]), np.zeros(values.shape[1])
    sums = (values if defined.all() else np.where(defined[:, None], values, 0)).sum(0)
    means = np.sort(sums[:, live] / counts[live])
    low, middle, high = (means[:, len(live) * quarter // 4] for quarter in (1, 2, 3))
    # Interference lies to one side, so the nearer quartile tells of the clean channels.
    variance = (np.minimum(middle - low, high - middle) / 0.6745) ** 2
    by_chance = (1 + 4 / len(live) ** 0.5) / counts[live].mean()
    return middle, np.sqrt(np.maximum(variance - by_chance, 0))


@dataclass
class Correlation:
    """How many cells make one independent one. Windows and overlapped frames raise these."""

    neighbour: float  # the correlation of power in adjacent channels
    channels: float
    spectra: float

    @classmethod
    def measure(cls, moments: np.ndarray, defined: np.ndarray, M: int) -> "Correlation":
        medians, _ = band_offsets(moments[:, [NEIGHBOUR, SERIAL]], defined)
        neighbour, serial = np.clip(medians, 0, 0.9).tolist()
        if moments.shape[2] < MIN_BAND_CHANNELS or M < 4:
            neighbour = 4 / 9  # too little to measure: that of a Hann window
        # A window's response is near a Gaussian, so correlation falls with the square of the lag.
        lags = np.arange(1, 8) ** 2
        return cls(neighbour, *(float(1 + 2 * np.sum(r**lags)) for r in (neighbour, serial)))
