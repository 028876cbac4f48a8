"""Holds slow spectra until they are judged, so that the result can keep each with its mask."""

import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..detect.estimates import total_power
from ..io import Spectra, SpectraChunk
from ..recordings.series import Series
from ..recordings.sweeps import Sweeps
from ..results.segment import is_slow

_FILE_BYTES = 64 << 20
_BYTES_AT_ONCE = 4 << 20


def keeps_singles(recording: Spectra) -> bool:
    return isinstance(recording, Sweeps | Series) or is_slow(recording.row_seconds or 0)


class Backlog:
    """A queue of spectra. A verdict can take thousands, and each a million channels, so they wait
    in temporary files. Those lie in `folder`, as /tmp may be in memory.
    """

    def __init__(self, channels: int, folder: Path) -> None:
        self._row = np.dtype([("time", "f8"), ("power", "f4", (channels,))])
        self._folder, self._read = folder, 0  # bytes, of the first file
        self._files: deque[IO[bytes]] = deque()
        self.rows = 0

    def put(self, chunk: SpectraChunk) -> None:
        """Of several inputs, it keeps the sum."""
        rows = np.empty(len(chunk.time), self._row)
        with np.errstate(over="ignore"):
            rows["time"] = chunk.time
            inputs = chunk.power.swapaxes(0, 1) if chunk.power.ndim == 3 else [chunk.power]
            rows["power"] = total_power(list(inputs))
        if not self._files or self._files[-1].seek(0, 2) >= _FILE_BYTES:
            self._files.append(tempfile.TemporaryFile(dir=self._folder))  # noqa: SIM115
        self._files[-1].write(rows.tobytes())
        self.rows += len(rows)

    def take(self, count: int) -> Iterator[SpectraChunk]:
        """Yield the oldest spectra, in pieces of bounded size."""
        size = self._row.itemsize
        while count:
            self._files[0].seek(self._read)
            data = self._files[0].read(size * min(count, max(1, _BYTES_AT_ONCE // size)))
            if not data:
                self._files.popleft().close()
                self._read = 0
                continue
            rows = np.frombuffer(data, self._row)
            self._read, self.rows, count = (
                self._read + len(data),
                self.rows - len(rows),
                count - len(rows),
            )
            yield SpectraChunk(rows["power"], rows["time"])

    def close(self) -> None:
        while self._files:
            self._files.pop().close()
