"""The pooled and cycle tests: signals too weak for one estimate, which last or spread."""

import math

import numpy as np

from .._detector_kernel import POOLED_WAYS, SOUGHT_SCORE, WAYS, runs_in_time, weigh_scores
from .band import Correlation, band_offsets
from .flags import Flag
from .layout import SK_SCORES
from .rises import runs_across_channels
from .scores import MOST_CYCLE_SHAPE

_MOST_SPECTRA = 1024  # with more, the scores would begin to see the receiver's own faults
_MOST_SK_OFFSET = 0.1
_SOUGHT_IN_GROUPS = 1.5  # the score looked for across channels, within one estimate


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
        self._coupling = correlation.channels
        self._slow_cycles = shape <= MOST_CYCLE_SHAPE
        self._scale = math.sqrt(min(1, _MOST_SPECTRA / M) / correlation.spectra)
        self._offsets, self._scatter = band_offsets(scores, defined)
        # More than this is no fault of the receiver, but a wrong d or a band full of signals.
        most, sk = _MOST_SK_OFFSET / math.sqrt(2 / M * (1 + 1 / shape)), list(SK_SCORES)
        self._offsets[sk] = np.clip(self._offsets[sk], -most, most)
        self._scatter[sk] = np.minimum(self._scatter[sk], most)

    def weigh(
        self,
        scores: np.ndarray,
        level: np.ndarray,
        height: np.ndarray,
        silent: np.ndarray,
        noise: float,
    ) -> np.ndarray:
        """Return (estimate, way, channel) evidence.

        `height` is the level over the band's floor, and `noise` its relative scatter. Scores count
        for nothing where `silent`.
        """
        # Where clean channels differ among themselves, as rescaled ones do, allow for that.
        allowed = np.stack(
            [np.maximum(side * self._offsets, 0) + 2.5 * self._scatter for side in (-1, 1)]
        ).astype(np.float32)
        return weigh_scores(
            scores,
            allowed,
            level,
            height,
            silent,
            self._scale,
            self._coupling,
            noise,
            self._slow_cycles,
        )


class LastingSearch:
    """Finds runs of estimates in the evidence of each channel."""

    def __init__(self, channels: int, lookahead: int) -> None:
        self._lookahead = lookahead
        self._state = np.full(WAYS * channels, -np.inf, np.float32)

    def mark(self, evidence: np.ndarray, count: int, horizon: int, cost: float) -> np.ndarray:
        """Return the flags of the first `count` estimates, each of which sees to `horizon`."""
        rows = evidence.reshape(len(evidence), -1)
        marks = runs_in_time(rows, self._state, count, 1, self._lookahead, horizon, cost + 1)
        marks = marks.reshape(count, WAYS, -1)
        pooled, cycle = marks[:, :POOLED_WAYS].any(1), marks[:, POOLED_WAYS:].any(1)
        return pooled * np.uint8(Flag.POOLED) | cycle * np.uint8(Flag.CYCLE)


def mark_groups(evidence: np.ndarray, coupling: np.ndarray, cost: float) -> np.ndarray:
    """Return the runs of channels whose SK is too low, or too high, within one estimate."""
    shift = (_SOUGHT_IN_GROUPS - SOUGHT_SCORE) / 2 * SOUGHT_SCORE
    # The SK of neighbours is correlated as the square of their powers is.
    weights = _SOUGHT_IN_GROUPS / SOUGHT_SCORE / (1 + (coupling - 1) ** 2 / 2)
    return runs_across_channels(evidence[:, :2] - np.float32(shift), weights, cost).any(1)
