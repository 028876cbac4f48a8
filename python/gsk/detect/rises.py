"""The power test: finds where blocks of a few spectra rise above their channel's own level."""

import math

import numpy as np

from .._detector_kernel import runs_in_frequency, runs_in_time
from .levels import LEAST_RISE

# A strict search says that a run is real, and a loose one where it has gaps.
_LOOSE_COST = 5.0
_HOP = 2.5  # the cost of a sweep's move to the next channel
_BLOCKS_JOINED = 4
_LOOKAHEAD_SPECTRA = 128


def rise_evidence(rise: np.ndarray, shape: float) -> np.ndarray:
    """Return the log-likelihood ratio of a rise in power, for each unit of gamma shape.

    `rise` is a block's power over the quiet level. The rise looked for is to twice the level, or
    less if the usual `shape` of a block makes it precise.
    """
    ratio = 1 + min(max(math.sqrt(8 / shape), 2 * LEAST_RISE), 1)
    evidence = rise * np.float32(1 - 1 / ratio)
    evidence -= np.float32(math.log(ratio))
    return evidence


class RiseSearch:
    """Searches (estimate, block, channel) evidence along time, frequency and slow sweeps."""

    def __init__(self, channels: int, M: int, most_lookahead: int) -> None:
        self.lookahead = min(most_lookahead, -(-_LOOKAHEAD_SPECTRA // M))
        self._states = np.full((2, 2, channels), -np.inf, np.float32)

    def mark(
        self, evidence: np.ndarray, count: int, coupling: np.ndarray, cost: float
    ) -> np.ndarray:
        """Return the marks of the first `count` estimates. The rest are a look ahead."""
        _, blocks, channels = evidence.shape
        rows = evidence.reshape(-1, channels)
        marks = np.zeros((count * blocks, channels), bool)
        for states, hop in zip(self._states, (0.0, _HOP), strict=True):
            # A sweep has three ways on from each cell, which would multiply false alarms.
            fair = rows - np.float32(math.log1p(2 * math.exp(-hop))) if hop else rows
            strict, loose = (
                runs_in_time(
                    fair, state, len(marks), blocks, self.lookahead * blocks, 0, price, hop
                )
                for state, price in zip(states, (cost, _LOOSE_COST + hop), strict=True)
            )
            marks |= strict & loose
        marks = marks.reshape(count, blocks, channels)

        independent = evidence[:count] / coupling[:, None, None]
        marks |= _across_channels(independent, cost)
        if blocks % _BLOCKS_JOINED == 0:
            joined = independent.reshape(count, -1, _BLOCKS_JOINED, channels).sum(2)
            marks |= np.repeat(_across_channels(joined, cost), _BLOCKS_JOINED, axis=1)
        return marks


def _across_channels(evidence: np.ndarray, cost: float) -> np.ndarray:
    rows = evidence.reshape(-1, evidence.shape[2])
    # A run takes in many cells, so it costs more. No narrow source can pay for it alone.
    marks = runs_in_frequency(rows, cost + 1.5, cost / 3)
    if len(hit := np.flatnonzero(marks.any(1))):
        marks[hit] &= runs_in_frequency(rows[hit], _LOOSE_COST, cost / 3)
    return marks.reshape(evidence.shape)
