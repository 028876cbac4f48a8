"""Spectra stored as plain rows of numbers, as a File Sink writes them."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...errors import InputError, warn
from ..binary import Span, file_blocks, pipe_blocks, whole_records
from ..input import Input
from ..reader import Format, Given, StoredSpectra
from ..recording import SpectraChunk
from ..sniff import probe, warn_if_misread


class PowerRows(StoredSpectra):
    """Rows of `channels` numbers from `offset` on, the middle channel being the centre."""

    def __init__(
        self, file: Input, options: Given, channels: int, dtype: np.dtype, offset: int = 0
    ) -> None:
        super().__init__(file, options)
        self._dtype, self._offset = dtype, offset
        self._row_bytes = self.inputs * channels * dtype.itemsize
        if not file.is_pipe:
            self.length = self._count()
        self._learn_setup()
        self.N = options.N
        self._centre_axis(channels)
        if self.rate and self.N:
            self.row_seconds = channels * self.N / self.rate
        if not self.row_seconds:
            warn(f"{file} has no clock, so row numbers stand in for seconds: pass --rate and -N")

    def _count(self) -> int:
        return whole_records(self.file, self.file.size - self._offset, self._row_bytes, "row")

    def _spans(self) -> Iterable[Span]:
        return [Span(self._offset, self.length or 0)]

    def warn_if_negative(self) -> None:
        if (next(self.chunks()).power < 0).mean() > 0.01:
            warn(
                f"{self.file} has negative values, so it is not linear power: if dB, save "
                "10**(x/10)"
            )

    def _learn_setup(self) -> None:
        self._learn_from_name()

    def _blocks(self) -> Iterator[np.ndarray]:
        if self.length is None:
            blocks = pipe_blocks(self.file, self._row_bytes, "row")
        else:
            blocks = (raw for _, raw in file_blocks(self.file, self._spans(), self._row_bytes))
        return (raw.view(self._dtype).reshape(-1, len(self.frequency)) for raw in blocks)

    def chunks(self) -> Iterator[SpectraChunk]:
        done = 0
        for rows in self._blocks():
            time = (done + np.arange(len(rows))) * (self.row_seconds or 1.0)
            done += len(rows)
            # Double precision is kept, since its values may lie outside the range of single.
            kind = np.float64 if self._dtype.itemsize > 4 else np.float32
            yield SpectraChunk(np.ascontiguousarray(rows, kind), time)


def _open(file: Input, options: Given) -> PowerRows:
    if options.channels is None:
        raise InputError(
            f"{file} has no header to tell the length of a row: pass --channels with the vector "
            "length that was recorded (or --format rf32 if it holds real samples)"
        )
    if not file.is_pipe:
        warn_if_misread(file, probe(file), "f32")
    return PowerRows(file, options, options.channels, np.dtype("<f4"))


FORMAT = Format("f32", _open, ".f32", piped=True)
