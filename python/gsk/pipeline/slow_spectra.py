"""Holds slow spectra until they are judged, so that a result can keep each with its mask."""

import io
import tempfile
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np

from ..detect.estimates import Estimates, total_power
from ..results.segment import SlowRows

_SLOW_SECONDS = 0.1
_FILE_BYTES = 64 << 20
_BYTES_AT_ONCE = 4 << 20


def is_slow(seconds: float) -> bool:
    """Whether a result keeps each spectrum of this length."""
    return seconds >= 0.999 * _SLOW_SECONDS


class SlowSpectra:
    """A queue of the spectra of one stretch. Of several inputs, it keeps the sum.

    A verdict can take thousands, and each a million channels, so they wait in temporary files
    in `folder`, as /tmp may be in memory. With no folder, they wait in memory.
    """

    def __init__(self, channels: int, M: int, folder: Path | None) -> None:
        self._row = np.dtype([("time", "f8"), ("power", "f4", (channels,))])
        self._M, self._folder = M, folder
        self._files: deque[IO[bytes]] = deque()
        self._read = 0  # bytes, of the first file
        self._unjudged = 0  # rows
        self._flagged = np.empty(0, bool)  # in the latest estimate

    def put(self, inputs: Sequence[np.ndarray], time: np.ndarray | float) -> None:
        rows = np.empty(len(inputs[0]), self._row)
        with np.errstate(over="ignore"):
            rows["time"], rows["power"] = time, total_power(inputs)
        if self._folder is None:
            self._files.append(io.BytesIO())
        elif not self._files or self._files[-1].seek(0, io.SEEK_END) >= _FILE_BYTES:
            self._files.append(tempfile.TemporaryFile(dir=self._folder))  # noqa: SIM115
        self._files[-1].write(rows.tobytes())
        self._unjudged += len(rows)

    def of_each(self, judged: Estimates) -> list[SlowRows]:
        """Return the spectra of each estimate. They are read on demand, and so in order."""
        each = []
        for index, flags in enumerate(judged.flags):
            self._flagged = flags != 0
            each.append(self._next(self._M, judged.mask, index * self._M))
        return each

    def rest(self, last: Estimates) -> SlowRows:
        """Return those after the stretch's last estimate, if it had any estimate."""
        if not len(self._flagged):
            return ()
        return self._next(self._unjudged, last.mask, len(last) * self._M)

    def _next(self, count: int, mask: np.ndarray | None, first: int) -> SlowRows:
        self._unjudged -= count
        return self._take(count, None if mask is None else mask[first:], self._flagged)

    def _take(self, count: int, mask: np.ndarray | None, flagged: np.ndarray) -> SlowRows:
        """Where the Detector made no mask, a spectrum has the flags of its estimate."""
        size, done = self._row.itemsize, 0
        while done < count:
            self._files[0].seek(self._read)
            data = self._files[0].read(size * min(count - done, max(1, _BYTES_AT_ONCE // size)))
            self._read += len(data)
            if not data:
                self._files.popleft().close()
                self._read = 0
                continue
            rows = np.frombuffer(data, self._row)
            own = flagged | ~(rows["power"] >= 0) if mask is None else mask[done:][: len(rows)]
            done += len(rows)
            yield rows["time"], rows["power"], own

    def close(self) -> None:
        while self._files:
            self._files.pop().close()
