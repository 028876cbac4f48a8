"""Holds data back until the Detector has judged it, so that flagged cells can be replaced."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .clean_level import CleanLevel
from .detector import Detector
from .estimates import Estimates

MOST_HELD_BYTES = 1 << 30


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
    """Pairs spectra with their mask. The Detector needs `cell_mask=True`."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        self._held: deque[np.ndarray] = deque()
        self._level = CleanLevel(detector.channels)

    def push(self, rows: np.ndarray) -> list[Judged]:
        """Take spectra, and return those now judged."""
        self._held.append(rows.copy())
        return self._release(self.detector.push(rows))

    def flush(self) -> list[Judged]:
        """Return every row still held, and start afresh."""
        judged = self._release(self.detector.flush())
        self._level = CleanLevel(self.detector.channels)
        return judged

    def _release(self, estimates: Estimates) -> list[Judged]:
        assert estimates.mask is not None
        judged, M = [], self.detector.M
        for index, first in enumerate(range(0, len(estimates.mask), M)):
            one, mask = slice(index, index + 1), estimates.mask[first : first + M]
            self._level.add(estimates.power[one], estimates.flags[one] == 0)
            judged.append(Judged(self._pop(len(mask)), mask, self._level.everywhere()))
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
