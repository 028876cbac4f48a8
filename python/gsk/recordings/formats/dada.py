"""DADA voltages: a text header and samples, once or, as when files are joined, many times."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...errors import InputError, warn
from ..binary import BLOCK_BYTES, Span, StoredSamples, pipe_blocks, whole_records
from ..dada_header import USUAL_BYTES, DadaHeader, is_header
from ..encoding import Encoding
from ..input import HEAD_BYTES, Input
from ..limits import checked_inputs
from ..reader import HEADER, Format, Given
from ..recording import SampleChunk

_LONGEST_SECONDS = 1e9
_MAX_SILENT_BYTES = 1 << 24  # looked through for samples that tell their kind
# Mean sizes, as shares of full scale. A tone at full scale has 0.64, and random bytes have 0.5.
_DOUBTFUL_SIZE, _OFFSET_BINARY_SIZE = 0.55, 0.65
_USUAL_FLOATS = 1e-15, 1e15


def _number_kind(file: Input, header: DadaHeader, first: bytes, bits: int, order: str) -> str:
    """The header does not tell signed from offset binary, nor 32-bit floats from integers."""
    if bits < 0 or (bits == 32 and header.word("INSTRUMENT") == "DSPSR"):
        return "f"
    numbers = np.frombuffer(first, f"{order}i{bits // 8}", len(first) * 8 // bits)
    numbers = numbers[numbers != 0][:HEAD_BYTES]  # lost packets are left as zeros
    if not len(numbers):
        return "f" if bits == 32 else "i"
    if bits == 32:
        sizes = np.abs(numbers.view(f"{order}f4"))
        if np.mean((sizes > _USUAL_FLOATS[0]) & (sizes < _USUAL_FLOATS[1])) > 0.9:
            return "f"
    size = np.abs(numbers.astype(float)).mean() / 2 ** (bits - 1)
    if size > _OFFSET_BINARY_SIZE:
        warn(f"the samples of {file} are read as offset binary, as few would be small if signed")
        return "u"
    if size > _DOUBTFUL_SIZE:
        warn(f"the samples of {file} are read as signed, but are overloaded or offset binary")
    return "i"


class Dada(StoredSamples):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        self._content = file.open()
        try:
            self._header = header = DadaHeader(file, self._content)
            header.refuse_other_layouts()
            self._first = header.overrun + self._content.read(HEAD_BYTES)
            if self._first.count(0) > 0.9 * len(self._first):
                self._first += self._content.read(_MAX_SILENT_BYTES)
        finally:
            if not file.is_pipe:
                self._content.close()
        self._use(file, self._encoding(options.every_input))
        self._learn_setup()
        if header.bytes_before % self.encoding.record_bytes:
            warn(f"OBS_OFFSET in {file} is within a sample: I, Q or polarisations may be mixed up")
        if not file.is_pipe:
            self._spans = list(self._find_spans())
            self.length = sum(span.records for span in self._spans)

    def _encoding(self, every_input: bool) -> Encoding:
        header, first = self._header, self._first
        bits, parts = header.count("NBIT", -64, 64), header.count("NDIM", 1, 2, 1)
        streams = checked_inputs(header.count("NPOL", 1, 2**31, 1), self.file)
        inputs = streams if every_input else 1
        if streams > inputs:
            warn(f"{self.file} has {streams} polarisations: only the first is read")
        if is_header(first[header.data_bytes :][:USUAL_BYTES]):
            first = first[: header.data_bytes]
        order = ">" if header.word("ENDIAN") == "BIG" else "<"
        kind = _number_kind(self.file, header, first, bits, order)
        return Encoding(kind, abs(bits) // 8, parts == 2, order, streams * parts, inputs=inputs)

    def _learn_setup(self) -> None:
        header, is_real = self._header, not self.encoding.is_complex
        band, centre = header.hertz("BW") or 0.0, header.hertz("FREQ")
        self.is_mirrored = band < 0
        by_band = abs(band) * (1 + is_real)
        microseconds = header.number("TSAMP", -1e30, 1e30)
        stated = 1e6 / microseconds if microseconds else by_band or None
        self._learn(HEADER, stated)
        if stated and self.rate == stated and by_band and abs(stated / by_band - 1) > 0.01:
            warn(f"TSAMP and BW in {self.file} disagree: TSAMP gives the rate, unless --rate does")
        if centre is not None:
            # The band of real samples starts at their `freq`.
            self._learn(HEADER, freq=centre - (self.rate or 0.0) / 4 if is_real else centre)
        self._epoch = header.observation_start()
        if self._epoch is not None and (self.rate or not header.bytes_before):
            before = header.bytes_before / self.encoding.record_bytes / (self.rate or 1.0)
            if before < _LONGEST_SECONDS:
                self._learn(HEADER, start_time=self._epoch + before)
        self._learn_from_name()

    def _span_after(self, header: DadaHeader, offset: int, due: int) -> tuple[Span, int]:
        """Return the start of a later header's samples, and their number if none had been lost."""
        if header.setup != self._header.setup:
            raise InputError(f"{self.file} joins recordings of unlike setups: flag each on its own")
        position = (header.bytes_before - self._header.bytes_before) // self.encoding.record_bytes
        if self.rate and self._epoch and (epoch := header.observation_start()):
            position += round((epoch - self._epoch) * self.rate)
        if position == due:
            return Span(offset, 0, self.freq), due
        # Time never runs backwards, even where files overlap.
        position = max(position, due)
        return Span(
            offset, 0, self.freq, position / self.rate if self.rate else None, True
        ), position

    def _find_spans(self) -> Iterator[Span]:
        file, header, record = self.file, self._header, self.encoding.record_bytes
        span, position = Span(header.size, 0, self.freq), 0
        with file.open() as content:
            while header.data_bytes and (end := span.offset + header.data_bytes) < file.size:
                content.seek(end)
                if not is_header(start := content.read(USUAL_BYTES)):
                    break
                yield span._replace(records=(count := header.data_bytes // record))
                if file.size - end < header.size + record:
                    self._warn_of_last_header()
                    return
                header = DadaHeader(file, content, start)
                span, position = self._span_after(header, end + header.size, position + count)
        size = file.size - span.offset
        yield span._replace(records=whole_records(file, size, record, "sample"))
        if size < header.data_bytes and not size % record:
            warn(
                f"{file} is cut off, or the last of its observation: it has {size} of the "
                f"{header.data_bytes} bytes that FILE_SIZE gives"
            )

    def _warn_of_last_header(self) -> None:
        warn(f"{self.file} is cut off at its last header: using what is before it")

    def spans(self) -> Iterable[Span]:
        return [Span(0, 0, self.freq)] if self.file.is_pipe else self._spans

    def _take(self, most: int) -> bytes:
        """Return the next bytes of a pipe, starting with those that were read ahead."""
        taken, self._first = self._first[:most], self._first[most:]
        return taken or self._content.read(most)

    def _take_data(self, header: DadaHeader) -> Iterator[bytes]:
        """Yield the bytes of a pipe up to its next header."""
        left = header.data_bytes
        while left and (piece := self._take(min(left, BLOCK_BYTES // 4))):
            left -= len(piece)
            yield piece
        self._first += self._content.read(max(0, USUAL_BYTES - len(self._first)))
        if not is_header(self._first[:USUAL_BYTES]):
            yield from iter(lambda: self._take(BLOCK_BYTES // 4), b"")

    def _piped_blocks(self) -> Iterator[tuple[Span, np.ndarray]]:
        header, record = self._header, self.encoding.record_bytes
        span, position = Span(0, 0, self.freq), 0
        with self._content:
            while True:
                for raw in pipe_blocks(self.file, record, "sample", pieces=self._take_data(header)):
                    yield span, raw
                    span, position = Span(0, 0, self.freq), position + len(raw) // record
                wanted = header.size + record
                self._first += self._content.read(max(0, wanted - len(self._first)))
                if len(self._first) < wanted:
                    if self._first:
                        self._warn_of_last_header()
                    return
                header = DadaHeader(self.file, self._content, self._first)
                self._first = header.overrun
                span, position = self._span_after(header, 0, position)

    def _blocks(self) -> Iterator[tuple[Span, np.ndarray]]:
        return self._piped_blocks() if self.file.is_pipe else super()._blocks()

    def _mirror(self, data: np.ndarray, done: int) -> np.ndarray:
        """Turn the band of the samples after the first `done` round. Twice gives the same bits."""
        if self.encoding.is_complex:
            # Exchanging I and Q conjugates, and unlike negating Q it cannot overflow.
            parts = np.ascontiguousarray(data).view(data.real.dtype).reshape(-1, 2)
            return parts[:, ::-1].copy().view(data.dtype).reshape(data.shape)
        turned = data.copy()
        turned[1 - done % 2 :: 2] *= -1
        return turned

    def chunks(self) -> Iterator[SampleChunk]:
        done = 0
        for chunk in super().chunks():
            yield (
                chunk._replace(data=self._mirror(chunk.data, done)) if self.is_mirrored else chunk
            )
            done += len(chunk.data)

    def _patch(self, raw: np.ndarray, data: np.ndarray) -> None:
        if self.is_mirrored:
            shaped = self._shaped(data)
            data = self._mirror(shaped, self._patched).reshape(-1)
            self._patched += len(shaped)
        super()._patch(raw, data)

    def _write_data(self, target: Path, chunks: Iterable[np.ndarray]) -> None:
        self._patched = 0
        super()._write_data(target, chunks)


def _has_header(file: Input) -> bool:
    return is_header(file.head[:USUAL_BYTES])


FORMAT = Format("dada", Dada, ".dada", _has_header, piped=True, may_hold_samples=True)
