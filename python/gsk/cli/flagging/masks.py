"""Keeps the mask of a run on disk, a bit for each cell, until the cleaned copy is written."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Stretch(NamedTuple):
    """Input with no gap or retune within it. `start` and `end` count samples, or spectra."""

    start: int
    end: int
    first_row: int  # of the mask
    rows: int


class MaskFile:
    """It lies in `folder`, as /tmp may be in memory, and vanishes when it is closed."""

    def __init__(self, channels: int, folder: Path) -> None:
        self._channels, self._row_bytes = channels, -(-channels // 8)
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self.stretches: list[Stretch] = []
        self._rows = self._first_row = 0

    def add(self, mask: np.ndarray) -> None:
        self._file.write(np.packbits(mask, axis=1).tobytes())
        self._rows += len(mask)

    def end_stretch(self, start: int, end: int) -> None:
        """Say which input the rows since the last call belong to."""
        if rows := self._rows - self._first_row:
            self.stretches.append(Stretch(start, end, self._first_row, rows))
        self._first_row = self._rows

    def read(self, first_row: int, rows: int) -> np.ndarray:
        """Return 1 where a cell is masked, and else 0."""
        self._file.seek(first_row * self._row_bytes)
        packed = np.frombuffer(self._file.read(rows * self._row_bytes), np.uint8)
        return np.unpackbits(packed.reshape(rows, -1), axis=1, count=self._channels)

    def close(self) -> None:
        self._file.close()
