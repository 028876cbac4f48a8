"""The pooled and cycle tests: signals too weak for one estimate, which last through many."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._detector_kernel import runs_in_time
from .band import Correlation, band_median
from .flags import Flag
from .scores import MOST_CYCLE_SHAPE, Score, span_sums

_SOUGHT = 0.8  # the score of the signal looked for; half of it is the least that can be found
_LARGEST = 3.0  # no estimate counts for more, so that one alone starts no run
_MOST_SPECTRA = 1024  # with more, the scores would begin to see the receiver's own faults
_MOST_SK_OFFSET = 0.1
_HUMP = 1.2  # times the floor
_BRIGHT = 4.0
_GROUP = 8
_POOLED_WAYS, _WAYS = 6, 13


class _Segments:
    """Divides each spectrum into humps and the floor between them, and pools within each."""

    def __init__(self, hump: np.ndarray) -> None:
        count, channels = hump.shape
        self._index = np.arange(count * channels).reshape(hump.shape)
        edge = np.ones((count, channels + 1), bool)
        edge[:, 1:-1] = hump[:, 1:] != hump[:, :-1]
        starts = np.flatnonzero(edge[:, :-1])
        lengths = np.diff(starts, append=hump.size)
        self._first = np.repeat(starts, lengths).reshape(hump.shape)
        self._end = np.repeat(starts + lengths, lengths).reshape(hump.shape)

    def pool(self, score: np.ndarray, reach: int, coupling: float) -> np.ndarray:
        """Return the score of each channel together with those within `reach`."""
        first = np.maximum(self._index - reach, self._first)
        end = np.minimum(self._index + reach + 1, self._end)
        # Whole numbers add exactly, so no estimate's result depends on those before it.
        running = np.zeros(score.size + 1, np.int64)
        np.cumsum((score * 1024).astype(np.int64), out=running[1:])
        count = (end - first).astype(np.float32)
        spread = 1024 * np.sqrt(count * coupling - (coupling - 1))
        return (running[end] - running[first]).astype(np.float32) / spread


class LastingEvidence:
    """Turns scores into evidence, having learned from a window what the whole band shares."""

    def __init__(
        self,
        scores: np.ndarray,
        defined: np.ndarray,
        correlation: Correlation,
        M: int,
        shape: float,
    ) -> None:
        self._correlation = correlation
        self._shape = shape
        self._scale = np.float32(math.sqrt(min(1, _MOST_SPECTRA / M) / correlation.spectra))
        self._offsets = band_median(scores, defined)
        most = _MOST_SK_OFFSET / math.sqrt(2 / M * (1 + 1 / shape))
        sk = [Score.SK, Score.UNTRENDED_SK]
        self._offsets[sk] = np.clip(self._offsets[sk], -most, most)

    def weigh(self, scores: np.ndarray, level: np.ndarray, height: np.ndarray) -> np.ndarray:
        """Return (estimate, way, channel) evidence. `height` is the level over the floor."""
        offsets = self._offsets[:, None]
        # An offset may excuse a channel, and never accuses one.
        low, high = (
            np.clip(part * self._scale, -_LARGEST, _LARGEST)
            for part in (np.minimum(offsets, 0) - scores, scores - np.maximum(offsets, 0))
        )
        ways = np.empty((len(scores), _WAYS, scores.shape[2]), np.float32)
        ways[:, 0], ways[:, 1] = low[:, Score.SK], high[:, Score.UNTRENDED_SK]

        # A group must agree on both sides of a channel, or one source would accuse its neighbours.
        each = np.clip(ways[:, :2], -2, 2)
        sides = np.minimum(span_sums(each, 1 - _GROUP, 0), span_sums(each, 0, _GROUP - 1))
        ways[:, 2:4] = sides / math.sqrt(_GROUP * (1 + 2 * self._correlation.neighbour**2))

        # The powers of Gaussian channels are never anticorrelated. Those of a signal with a
        # constant envelope are, since what one channel gains the others lose.
        segments, coupling = _Segments(height > _HUMP), self._correlation.channels
        ways[:, 4] = segments.pool(low[:, Score.NEAR], 3, coupling)
        ways[:, 5] = segments.pool(0.6 * low[:, Score.NEAR] + 0.8 * low[:, Score.FAR], 8, coupling)

        # Nor are they anticorrelated in time. A narrow line is positively correlated, above all
        # on its slopes, so that counts only at weak peaks: brighter ones have two clear levels.
        ways[:, 6:10] = low[:, Score.SERIAL :]
        ways[:, 10] = low[:, Score.LOGARITHM]
        weak_peak = (height < _BRIGHT) & (2 * level >= maximum_filter1d(level, 5))
        weak_peak &= self._shape <= MOST_CYCLE_SHAPE
        ways[:, 11] = high[:, Score.BLOCKS] * weak_peak
        ways[:, 12] = high[:, Score.SERIAL : Score.SERIAL + 3].sum(1) / 2 * weak_peak

        np.minimum(ways, _LARGEST, out=ways)
        ways -= _SOUGHT / 2
        ways *= _SOUGHT
        return ways


NO_SIGN = -(_SOUGHT**2) / 2
"""The evidence of a score of 0."""


class LastingSearch:
    """Finds runs of estimates in the evidence of each channel."""

    def __init__(self, channels: int, lookahead: int) -> None:
        self._lookahead = lookahead
        self._state = np.full(_WAYS * channels, -np.inf, np.float32)

    def mark(self, evidence: np.ndarray, count: int, horizon: int, cost: float) -> np.ndarray:
        """Return the flags of the first `count` estimates, each of which sees to `horizon`."""
        rows = evidence.reshape(len(evidence), -1)
        marks = runs_in_time(rows, self._state, count, 1, self._lookahead, horizon, cost + 1)
        marks = marks.reshape(count, _WAYS, -1)
        pooled, cycle = marks[:, :_POOLED_WAYS].any(1), marks[:, _POOLED_WAYS:].any(1)
        return pooled * np.uint8(Flag.POOLED) | cycle * np.uint8(Flag.CYCLE)
