"""The power test: finds where blocks of a few spectra rise above their channel's own level."""

import numpy as np

from .._detector_kernel import runs_in_frequency, runs_in_time

# A strict search says that a run is real, and a loose one where it has gaps.
_LOOSE_COST = 5.0
_GAP = -1.0  # a block with less evidence is a gap in a run
_HOP = 2.5  # the cost of a sweep's move to the next channel
_BLOCKS_JOINED = 4
_LOOKAHEAD_SPECTRA = 128


class RiseSearch:
    """Searches (estimate, block, channel) evidence along time, frequency and slow sweeps."""

    def __init__(self, channels: int, M: int, most_lookahead: int) -> None:
        self.lookahead = min(most_lookahead, -(-_LOOKAHEAD_SPECTRA // M))
        self._states = np.full((2, channels), -np.inf, np.float32)

    def mark(
        self, evidence: np.ndarray, count: int, coupling: np.ndarray, cost: float
    ) -> np.ndarray:
        """Return the marks of the first `count` estimates. The rest are a look ahead."""
        _, blocks, channels = evidence.shape
        rows = evidence.reshape(-1, channels)
        length, ahead = count * blocks, self.lookahead * blocks
        marks = runs_in_time(rows, self._states[0], length, blocks, ahead, 0, cost)
        marks |= runs_in_time(rows, self._states[1], length, blocks, ahead, 0, cost, _HOP)
        marks &= rows[:length] > _GAP
        marks = marks.reshape(count, blocks, channels)

        evidence, weights = evidence[:count], 1 / coupling
        marks |= runs_across_channels(evidence, weights, cost)
        if blocks % _BLOCKS_JOINED == 0:
            parts = (count, -1, _BLOCKS_JOINED, channels)
            joined = marks.reshape(parts)
            joined |= runs_across_channels(evidence.reshape(parts).sum(2), weights, cost)[
                :, :, None
            ]
        return marks


def runs_across_channels(evidence: np.ndarray, weights: np.ndarray, cost: float) -> np.ndarray:
    """Return the runs in each row of (estimate, row, channel), given a weight for each estimate."""
    rows = evidence.reshape(-1, evidence.shape[2])
    weights = np.repeat(weights.astype(np.float32), evidence.shape[1])
    # A run takes in many cells, so it costs more. No narrow source can pay for it alone.
    marks = runs_in_frequency(rows, weights, cost + 1.5, cost / 3)
    if len(hit := np.flatnonzero(marks.any(1))):
        marks[hit] &= runs_in_frequency(rows[hit], weights[hit], _LOOSE_COST, cost / 3)
    return marks.reshape(evidence.shape)
