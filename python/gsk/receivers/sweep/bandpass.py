"""Measures the shape that the receiver gives every hop, so that the seams have no steps.

The hops of a pair hear the same frequencies a quarter of the rate apart in their passbands. The
ratio of their powers is then that of the receiver's gains, whatever is on the air.
"""

import numpy as np

from .hops import Hops

_POWERS = np.array([1, 2, 3, 4, 6])  # of a polynomial in the logarithm of the gain
_GROUPS = 32
_ENOUGH_PAIRS = 128
_ROUNDS = 20
_MIN_MISFIT = 0.01
_MAX_CORRECTION = 4.0  # beyond 6 dB, a burst is likelier than a bandpass


class Bandpass:
    """`gain` is that of each channel in `hops.heard`. It is fixed once enough pairs have come."""

    def __init__(self, hops: Hops) -> None:
        self._hops, self._ratios = hops, list[np.ndarray]()
        self.gain = np.ones(len(hops.heard))
        self.is_learning = any(hop.is_second for hop in hops.each)
        middle, quarter = hops.fft_size // 2, hops.quarter
        shared = np.arange(hops.heard[0], hops.heard[-1] + 1 - quarter)
        from_dc = np.minimum(abs(shared - middle), abs(shared + quarter - middle))
        shared = shared[from_dc > max(2, quarter // 8)]
        groups = min(_GROUPS, len(shared))
        self._shared = shared[: len(shared) // groups * groups].reshape(groups, -1)
        self._model = (self._terms(self._shared + quarter) - self._terms(self._shared)).mean(axis=1)

    def _terms(self, channels: np.ndarray) -> np.ndarray:
        return (2 * channels[..., None] / self._hops.fft_size - 1) ** _POWERS

    def compare(self, first: np.ndarray, second: np.ndarray) -> None:
        """Take the power in every channel of the two hops of a pair."""
        with np.errstate(all="ignore"):
            ratios = np.log(first[self._shared + self._hops.quarter] / second[self._shared])
        if np.isfinite(ratios).all():
            self._ratios.append(np.median(ratios, axis=1))

    def fit(self) -> None:
        """By least absolute misfit, as a signal may have changed between the two visits."""
        if not (self.is_learning and self._ratios):
            return
        ratios, weights = np.median(self._ratios, axis=0), np.ones(len(self._model))
        for _ in range(_ROUNDS):
            shape = np.linalg.lstsq(self._model * weights[:, None], ratios * weights, None)[0]
            weights = np.maximum(abs(self._model @ shape - ratios), _MIN_MISFIT) ** -0.5
        logs, most = self._terms(self._hops.heard) @ shape, np.log(_MAX_CORRECTION)
        beside_dc = logs[len(logs) // 2 - 1 :][:2].mean()
        self.gain = np.exp(np.clip(logs - beside_dc, -most, most))
        self.is_learning = len(self._ratios) < _ENOUGH_PAIRS
