"""Counts SK into a histogram that spans its limits."""

import math

import numpy as np

from ...stats import Law
from .view import Histogram

_BINS = 80


class SkCounts:
    def __init__(self, lower: float, upper: float) -> None:
        margin = 0.6 * (upper - lower)
        low, high = (lower - margin, upper + margin) if 0 < margin < math.inf else (0, 3)
        self._edges = np.linspace(max(0, low), max(high, 1), _BINS + 1)
        self._counts = np.zeros(_BINS + 2)  # the first and last are off the scale

    def add(self, sk: np.ndarray) -> None:
        place = (sk[np.isfinite(sk)].astype(float) - self._edges[0]) / np.diff(self._edges[:2])
        self._counts += np.bincount(np.clip(place + 1, 0, _BINS + 1).astype(int), None, _BINS + 2)

    def fade(self, factor: float) -> None:
        self._counts *= factor

    def histogram(self, lower: float, upper: float, law: Law | None) -> Histogram:
        counts = self._counts.copy()
        return Histogram(self._edges, counts[1:-1], counts[0], counts[-1], lower, upper, law)
