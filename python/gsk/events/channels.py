"""Where channels begin and end."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError


def channel_edges(frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's lower and upper edge. No channel is stretched over a gap."""
    steps = np.diff(frequency) if len(frequency) > 1 else np.zeros(1)
    half = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])[: len(frequency)] / 2
    return frequency - half, frequency + half


class Channels:
    """Turns channel numbers, whole or not, into frequencies."""

    def __init__(self, frequency: ArrayLike) -> None:
        self._middles = np.asarray(frequency, np.float64)
        if self._middles.ndim != 1 or not self._middles.size:
            raise InputError("frequency must hold one value in Hz for each channel")
        self._edges = channel_edges(self._middles)

    def __len__(self) -> int:
        return len(self._middles)

    def after_gap(self) -> np.ndarray:
        """Return which channels lie far from the one before."""
        low, high = self._edges
        return np.r_[False, abs(low[1:] - high[:-1]) > abs(high - low)[1:]]

    def frequency(self, channel: float) -> float:
        below = min(int(channel), len(self) - 1)
        low, high = self._middles[[below, min(below + 1, len(self) - 1)]]
        return float(low + (channel - below) * (high - low))

    def span(self, first: float, last: float) -> tuple[float, float]:
        """Return the outer edges of the channels nearest to these."""
        ends = self._edges[0][round(first)], self._edges[1][round(last)]
        return float(min(ends)), float(max(ends))
