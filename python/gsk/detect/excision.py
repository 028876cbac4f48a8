"""Holds data back until the Detector has judged it, so that flagged cells can be replaced."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .detector import Detector
from .estimates import Estimates

MOST_HELD_BYTES = 1 << 30
# The clean level forgets with this time constant, in estimates.
_LEVEL_MEMORY = 8


class Judged(NamedTuple):
    rows: np.ndarray  # as they were pushed
    mask: np.ndarray  # (rows, channels), True where a cell should be replaced
    level: np.ndarray  # the clean power of each channel


def check_hold(detector: Detector, row_bytes: int) -> None:
    """Refuse an M at which the rows that await their flags would not fit in memory."""
    estimate_bytes = (detector.latency + 1) * row_bytes
    if detector.M * estimate_bytes > MOST_HELD_BYTES:
        raise InputError(
            f"excision holds data back until its flags are known, and at M = {detector.M} that "
            f"is over {MOST_HELD_BYTES >> 20} MiB: use an M of at most "
            f"{MOST_HELD_BYTES // estimate_bytes}, or fewer channels"
        )


class Excision:
    """Pairs rows of any kind with their mask. The Detector needs `cell_mask=True`."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        self._held: deque[np.ndarray] = deque()
        self._forget()

    def _forget(self) -> None:
        channels = self.detector.channels
        self._last_flagged = np.ones(channels, bool)
        self._sum, self._weight = np.zeros(channels), np.zeros(channels)

    def push(self, rows: np.ndarray, power: np.ndarray) -> list[Judged]:
        """Take rows and the power spectrum of each, and return the rows now judged."""
        self._held.append(rows.copy())
        return self._release(self.detector.push(power))

    def flush(self) -> list[Judged]:
        """Return every row still held, and start afresh.

        Rows after the last whole estimate get its flags. With none before them, all are masked.
        """
        judged = self._release(self.detector.flush())
        while self._held:
            rows = self._held.popleft()
            mask = np.broadcast_to(self._last_flagged, (len(rows), self.detector.channels))
            judged.append(Judged(rows, mask, self._level()))
        self._forget()
        return judged

    def _release(self, estimates: Estimates) -> list[Judged]:
        judged, M = [], self.detector.M
        for index, flags in enumerate(estimates.flags):
            assert estimates.mask is not None
            clean = flags == 0
            self._last_flagged = ~clean
            fading = 1 - clean / _LEVEL_MEMORY
            self._sum = self._sum * fading + np.where(clean, estimates.power[index], 0)
            self._weight = self._weight * fading + clean
            mask = estimates.mask[index * M : (index + 1) * M]
            judged.append(Judged(self._pop(M), mask, self._level()))
        return judged

    def _pop(self, count: int) -> np.ndarray:
        pieces = []
        while count:
            rows = self._held.popleft()
            if len(rows) > count:
                self._held.appendleft(rows[count:])
            pieces.append(rows[:count])
            count -= len(pieces[-1])
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def _level(self) -> np.ndarray:
        """A channel that was never clean takes its level from those on either side."""
        known = np.flatnonzero(self._weight)
        if not len(known):
            return np.zeros(len(self._weight))
        return np.interp(
            np.arange(len(self._weight)), known, self._sum[known] / self._weight[known]
        )
