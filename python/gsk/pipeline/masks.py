"""Keeps the mask of a run on disk, a bit for each cell, until the cleaned copy is written."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..detect import Estimates
from ..detect.flags import Reason


class Stretch(NamedTuple):
    """Input with no gap or retune within it. `start` and `end` count samples, or spectra."""

    start: int
    end: int
    first_row: int  # of the mask
    rows: int
    spurs: np.ndarray  # two rows: channels, and the row of the mask up to which each had a spur


class MaskFile:
    """It lies in `folder`, as /tmp may be in memory, and vanishes when it is closed."""

    def __init__(self, channels: int, folder: Path) -> None:
        self._channels, self._row_bytes = channels, -(-channels // 8)
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self.stretches: list[Stretch] = []
        self._rows = self._first_row = 0
        self._spur_rows = np.zeros(channels, np.int64)  # each has a spur up to that row

    def add(self, judged: Estimates, M: int) -> None:
        """Take the mask of some estimates, and note the spurs that they show to be older."""
        assert judged.mask is not None
        mask, late = judged.mask, judged.reasons & int(Reason.SPUR_BEFORE) != 0
        for index in np.flatnonzero(late.any(axis=1)):
            self._spur_rows[late[index]] = self._rows + index * M
        self._file.write(np.packbits(mask, axis=1).tobytes())
        self._rows += len(mask)

    def end_stretch(self, start: int, end: int) -> None:
        """Say which input the rows since the last call belong to."""
        if rows := self._rows - self._first_row:
            channels = np.flatnonzero(self._spur_rows > self._first_row)
            spurs = np.array([channels, self._spur_rows[channels]])
            self.stretches.append(Stretch(start, end, self._first_row, rows, spurs))
        self._first_row = self._rows

    def read(self, stretch: Stretch, first: int, rows: int) -> np.ndarray:
        """Return rows of a stretch's mask: 1 where a cell is masked, and else 0."""
        first += stretch.first_row
        self._file.seek(first * self._row_bytes)
        packed = np.frombuffer(self._file.read(rows * self._row_bytes), np.uint8)
        mask = np.unpackbits(packed.reshape(rows, -1), axis=1, count=self._channels)
        channels, until = stretch.spurs
        mask[:, channels] |= np.arange(first, first + rows)[:, None] < until
        return mask

    def close(self) -> None:
        self._file.close()
