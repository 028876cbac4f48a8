"""Keeps the mask of a run on disk, a bit for each cell, until the cleaned copy is written."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..detect import Estimates
from ..detect.late_spurs import LateSpurs


class Stretch(NamedTuple):
    """Input with no gap or retune within it. `start` and `end` count samples, or spectra."""

    start: int
    end: int
    first_row: int  # of the mask
    rows: int
    spurs: LateSpurs


class MaskFile:
    """It lies in `folder`, as /tmp may be in memory, and vanishes when it is closed."""

    def __init__(self, channels: int, folder: Path) -> None:
        self._channels, self._row_bytes = channels, -(-channels // 8)
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self.stretches: list[Stretch] = []
        self._rows = self._first_row = 0
        self._spurs = LateSpurs()

    def add(self, judged: Estimates, M: int) -> None:
        """Take the mask of some estimates, and note the spurs that they show to be older."""
        assert judged.mask is not None
        self._spurs.note(judged.reasons, self._rows, M)
        self._file.write(np.packbits(judged.mask, axis=1).tobytes())
        self._rows += len(judged.mask)

    def end_stretch(self, start: int, end: int) -> None:
        """Say which input the rows since the last call belong to."""
        if rows := self._rows - self._first_row:
            self.stretches.append(Stretch(start, end, self._first_row, rows, self._spurs))
        self._first_row, self._spurs = self._rows, LateSpurs()

    def read(self, stretch: Stretch, first: int, rows: int) -> np.ndarray:
        """Return rows of a stretch's mask: 1 where a cell is masked, and else 0."""
        first += stretch.first_row
        self._file.seek(first * self._row_bytes)
        packed = np.frombuffer(self._file.read(rows * self._row_bytes), np.uint8)
        mask = np.unpackbits(packed.reshape(rows, -1), axis=1, count=self._channels)
        stretch.spurs.apply(mask, first)
        return mask

    def close(self) -> None:
        self._file.close()
