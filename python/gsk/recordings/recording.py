"""What every reader returns: a recording of samples, or of averaged spectra."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..files.output import PathLike


class SampleChunk(NamedTuple):
    # Of the recording's sample_type: flat and interleaved, or (samples, inputs, numbers).
    data: np.ndarray
    freq: float | None  # the centre in Hz
    time: float | None  # seconds from the start; None if it follows from the samples before
    gap: bool  # True if it does not continue the chunk before


class SpectraChunk(NamedTuple):
    power: np.ndarray  # (rows, channels) or (rows, inputs, channels), linear, NaN where lost
    time: np.ndarray  # seconds from the start, for each row


class Recording:
    """`length` counts the samples or rows of one input (None for a pipe).

    `start_time` is in Unix seconds. The chunks have an axis for `inputs` only if that is above 1.
    """

    inputs: int = 1

    def __init__(self, path: Path, format: str) -> None:
        self.path = path
        self.format = format
        self.files = [] if str(path) == "-" else [path]
        self.length: int | None = None
        self.start_time: float | None = None
        self.rate: float | None = None
        self.freq: float | None = None
        # Where sample_rate, center_freq and start_time came from, in words.
        self.origins: dict[str, str] = {}
        self.arrived: float | None = None  # when the first bytes of a pipe came

    def records_in(self, chunk: Any) -> int:
        """Return the samples or rows of one input that a chunk holds."""
        if not isinstance(chunk, SampleChunk):
            return len(chunk.time)
        return chunk.data.size // self.inputs // (2 if chunk.data.dtype.kind in "iu" else 1)

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        """Return the files that `write_copy` would write, or raise now if it would refuse."""
        what = "a pipe" if self.length is None else f"{self.format} input"
        raise InputError(
            f"a cleaned copy cannot be made of {what}: it needs a file of samples, or a "
            "filterbank. The result file holds the flags"
        )

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        """Copy the file with `chunks` in place of its data, and return the files written.

        The arrays have the form and total length of those from `chunks()`, cut anywhere.
        """
        return self.check_copy(path, overwrite)


class Samples(Recording):
    """Voltage samples. `rate` and `freq` are None where nothing tells them."""

    sample_type: str

    def stretches(self) -> Iterator[tuple[float | None, int]]:
        """Yield the centre and length of each run with no gap or retune; 0 samples for a pipe."""
        yield self.freq, self.length or 0

    def chunks(self) -> Iterator[SampleChunk]:
        """Yield the whole recording in bounded memory, afresh on each call (a pipe only once)."""
        raise NotImplementedError


class Spectra(Recording):
    """Rows of power. `N` and `row_seconds` are None where nothing tells them."""

    frequency: np.ndarray
    N: float | None = None
    row_seconds: float | None = None

    def chunks(self) -> Iterator[SpectraChunk]:
        """Yield the whole recording in bounded memory, afresh on each call (a pipe only once)."""
        raise NotImplementedError
