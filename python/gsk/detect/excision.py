"""Holds data back until the Detector has judged it, so that flagged cells can be replaced."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .clean_level import CleanLevel
from .detector import Detector
from .estimates import Estimates

MAX_HELD_BYTES = 1 << 30


class Judged(NamedTuple):
    rows: np.ndarray  # (rows, inputs, channels), as they were pushed
    mask: np.ndarray  # (rows, channels), True where a cell should be replaced
    level: np.ndarray  # (inputs, channels), the clean power


def check_hold(detector: Detector, row_bytes: int) -> None:
    """Refuse an M at which the rows that await their flags would not fit in memory."""
    estimate_bytes = (detector.latency + 1) * detector.inputs * row_bytes
    if detector.M * estimate_bytes > MAX_HELD_BYTES:
        raise InputError(
            f"excision holds data back until its flags are known, and at M = {detector.M} that "
            f"is over {MAX_HELD_BYTES >> 20} MiB: use an M of at most "
            f"{MAX_HELD_BYTES // estimate_bytes}, or fewer channels"
        )


class Excision:
    """Pairs spectra with their mask. The Detector needs `cell_mask=True`."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        self._held: deque[np.ndarray] = deque()
        self._levels = self._fresh_levels()

    def _fresh_levels(self) -> list[CleanLevel]:
        return [CleanLevel(self.detector.channels) for _ in range(self.detector.inputs)]

    def push(self, inputs: Sequence[np.ndarray]) -> list[Judged]:
        """Take the spectra of each input, and return those now judged."""
        self._held.append(np.stack(inputs, axis=1))
        return self._release(self.detector.push_each(inputs))

    def flush(self) -> list[Judged]:
        """Return every row still held, and start afresh."""
        judged = self._release(self.detector.flush())
        self._levels = self._fresh_levels()
        return judged

    def _release(self, estimates: Estimates) -> list[Judged]:
        assert estimates.mask is not None
        judged, M = [], self.detector.M
        power = estimates.power_by_input
        clean = (estimates.flags == 0)[:, None] & np.isfinite(power)
        for index, first in enumerate(range(0, len(estimates.mask), M)):
            one, mask = slice(index, index + 1), estimates.mask[first : first + M]
            for input, level in enumerate(self._levels):
                level.add(power[one, input], clean[one, input])
            levels = np.array([level.everywhere() for level in self._levels])
            judged.append(Judged(self._pop(len(mask)), mask, levels))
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
