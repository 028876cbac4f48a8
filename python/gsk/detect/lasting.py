"""The pooled and cycle tests: signals too weak for one estimate, which last or spread."""

import numpy as np

from .._detector_kernel import POOLED_WAYS, SOUGHT_SCORE, WAYS, runs_in_time
from .flags import Flag
from .rises import runs_across_channels

_SK_HIGH = 1  # among the ways
_SOUGHT_IN_GROUPS = 1.5  # the score looked for across channels, within one estimate


class LastingSearch:
    """Finds runs of estimates in the evidence of each channel."""

    def __init__(self, channels: int, lookahead: int) -> None:
        self._lookahead = lookahead
        self._state = np.full(WAYS * channels, -np.inf, np.float32)

    def mark(self, evidence: np.ndarray, count: int, horizon: int, cost: float) -> np.ndarray:
        """Return the flags of the first `count` estimates, each of which sees to `horizon`."""
        rows = evidence.reshape(len(evidence), -1)
        marks = runs_in_time(rows, self._state, count, 1, self._lookahead, horizon, cost)
        marks = marks.reshape(count, WAYS, -1)
        pooled, cycle = marks[:, :POOLED_WAYS].any(1), marks[:, POOLED_WAYS:].any(1)
        return pooled * np.uint8(Flag.POOLED) | cycle * np.uint8(Flag.CYCLE)


def mark_groups(evidence: np.ndarray, coupling: np.ndarray, cost: float) -> np.ndarray:
    """Return the runs of channels whose SK is too high within one estimate."""
    shift = (_SOUGHT_IN_GROUPS - SOUGHT_SCORE) / 2 * SOUGHT_SCORE
    # The SK of neighbours is correlated as the square of their powers is.
    weights = _SOUGHT_IN_GROUPS / SOUGHT_SCORE / (1 + (coupling - 1) ** 2 / 2)
    high = evidence[:, _SK_HIGH : _SK_HIGH + 1]
    # A run may span clean channels between sources, so each must show some sign of its own.
    return (runs_across_channels(high - np.float32(shift), weights, cost) & (high > 0))[:, 0]
