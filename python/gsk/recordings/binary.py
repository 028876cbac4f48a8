"""Fixed-size records in a file or pipe: reading them in blocks, and copying with changes."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from ..errors import InputError, warn
from ..files.output import PathLike, check_output, replacing
from .compression import unpacked_name
from .encoding import Encoding
from .input import Input
from .reader import Reader
from .recording import SampleChunk, Samples

BLOCK_BYTES = 1 << 22


class Span(NamedTuple):
    """A run of whole records at a byte offset, with what is known at its start."""

    offset: int
    records: int
    freq: float | None = None
    time: float | None = None
    gap: bool = False


class Openable(Protocol):
    """An Input, or a member of a tar or zip file."""

    def open(self, mode: Literal["rb"], /) -> AbstractContextManager[Any]: ...


def whole_records(path: object, size: int, record_bytes: int, noun: str) -> int:
    """Return how many records `size` bytes hold, warning of a part of one at the end."""
    count, extra = divmod(max(size, 0), record_bytes)
    if not count:
        raise InputError(
            f"{path} holds no whole {noun} ({max(size, 0)} bytes of data, and a {noun} takes "
            f"{record_bytes}): check that the recording ran, and its format"
        )
    if extra:
        warn(f"{path} is cut off: using its {count} whole records, not the last {extra} bytes")
    return count


def pipe_blocks(
    pipe: Input, record_bytes: int, noun: str, skip: int = 0, pieces: Iterator[bytes] | None = None
) -> Iterator[np.ndarray]:
    """Yield the bytes of whole records as soon as they arrive, from byte `skip` on.

    `pieces` stands for a part of the pipe that is being read by other means.
    """
    held, total = bytearray(), -skip
    for arrived in pieces or pipe.pieces():
        held += arrived[max(-total, 0) :]
        total += len(arrived)
        if whole := len(held) - len(held) % record_bytes:
            yield np.frombuffer(held[:whole], np.uint8)
            del held[:whole]
    whole_records(pipe, total, record_bytes, noun)


def file_blocks(
    source: Openable, spans: Iterable[Span], record_bytes: int, block_bytes: int = BLOCK_BYTES
) -> Iterator[tuple[Span, np.ndarray]]:
    """Yield each span in bounded blocks, as the block's own span and its bytes."""
    step = max(1, block_bytes // record_bytes)
    with source.open("rb") as file:
        for span in spans:
            for done in range(0, span.records, step):
                count = min(step, span.records - done)
                offset = span.offset + done * record_bytes
                raw = np.empty(count * record_bytes, np.uint8)
                file.seek(offset)
                if file.readinto(raw.data) != len(raw):
                    raise InputError(
                        f"{source} shrank while being read: try again once it is whole"
                    )
                start = span._replace(records=count)
                yield (Span(offset, count, span.freq) if done else start), raw


class Supply:
    """Hands out the rows of a series of arrays, in pieces of any other length."""

    def __init__(self, arrays: Iterable[np.ndarray]) -> None:
        self._arrays = (np.asarray(array) for array in arrays if len(array))
        self._held = np.empty(0)

    def take(self, count: int) -> np.ndarray:
        """Return the next rows, to be used before the next call; too few only at the end."""
        parts = []
        while count:
            if not len(self._held):
                if (array := next(self._arrays, None)) is None:
                    break
                self._held = array
            part, self._held = self._held[:count], self._held[count:]
            count -= len(part)
            # The giver may fill the same array again.
            parts.append(part.copy() if count else part)
        return parts[0] if len(parts) == 1 else np.concatenate(parts or [self._held[:0]])


def write_patched(
    source: Openable,
    target: Path,
    blocks: Iterable[tuple[Span, np.ndarray]],
    chunks: Iterable[np.ndarray],
    items_per_record: int,
    patch: Callable[[np.ndarray, np.ndarray], None],
) -> None:
    """Copy `source` to `target`, letting `patch(raw, data)` change each block's bytes."""
    supply = Supply(chunks)
    with source.open("rb") as original, target.open("wb") as copy:
        for span, raw in blocks:
            # What lies between the blocks, such as headers, is copied as it is.
            while (gap := span.offset - original.tell()) > 0 and (
                between := original.read(min(gap, BLOCK_BYTES))
            ):
                copy.write(between)
            data = supply.take(wanted := span.records * items_per_record)
            if len(data) < wanted:
                raise InputError(f"the cleaned data is shorter than {source}: give all of it")
            patch(raw, data)
            copy.seek(span.offset)
            copy.write(raw.data)
            original.seek(max(original.tell(), copy.tell()))
            copy.seek(original.tell())
        shutil.copyfileobj(original, copy, BLOCK_BYTES)
    if len(supply.take(1)):
        raise InputError(f"the cleaned data is longer than {source}: give just as much")


def check_unpacked_output(path: PathLike, overwrite: bool, inputs: list[Path]) -> Path:
    target = check_output(path, overwrite, inputs)
    if (plain := unpacked_name(Path(path))) != Path(path):
        raise InputError(f"the cleaned copy is not packed: name it {plain}")
    return target


class StoredSamples(Reader, Samples):
    """Samples in spans of one file. A reader sets `encoding` and says where the spans are."""

    encoding: Encoding
    source: Openable
    is_mirrored = False  # whether the file holds the band the other way round

    def _use(self, source: Openable, encoding: Encoding) -> None:
        self.source, self.encoding = source, encoding
        self.sample_type, self.inputs = encoding.sample_type, encoding.inputs

    def spans(self) -> Iterable[Span]:
        raise NotImplementedError

    def stretches(self) -> Iterator[tuple[float | None, int]]:
        freq, length = self.freq, 0
        for span in self.spans():
            if length and (span.gap or span.freq != freq):
                yield freq, length
                length = 0
            freq, length = span.freq, length + span.records
        yield freq, length

    def _blocks(self) -> Iterator[tuple[Span, np.ndarray]]:
        return file_blocks(self.source, self.spans(), self.encoding.record_bytes)

    def chunks(self) -> Iterator[SampleChunk]:
        # Small spans that continue one another, as in a KiwiSDR file, are joined.
        parts: list[np.ndarray] = []
        first, size = Span(0, 0), 0
        for span, raw in self._blocks():
            breaks = span.gap or span.time is not None or span.freq != first.freq
            if parts and (breaks or size >= BLOCK_BYTES // 2):
                yield self._chunk(first, parts)
                parts, size = [], 0
            if not parts:
                first = span
            parts.append(raw)
            size += max(len(raw), 256)
        if parts:
            yield self._chunk(first, parts)

    def _chunk(self, span: Span, parts: list[np.ndarray]) -> SampleChunk:
        raw = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return SampleChunk(self._shaped(self.encoding.decode(raw)), span.freq, span.time, span.gap)

    @property
    def _numbers(self) -> int:
        """How many of an array's items make one sample."""
        return 1 if self.sample_type in ("cf32", "rf32") else 2

    def _shaped(self, flat: np.ndarray) -> np.ndarray:
        return flat.reshape(-1, self.inputs, self._numbers) if self.inputs > 1 else flat

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        if self.length is None:
            super().check_copy(path, overwrite)
        return [check_unpacked_output(path, overwrite, self.files)]

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        self.check_copy(path, overwrite)
        target = check_output(path, overwrite)
        with replacing(target) as scratch:
            self._write_data(scratch, chunks)
        return [target]

    def _write_data(self, target: Path, chunks: Iterable[np.ndarray]) -> None:
        flat = map(self._flattened, chunks)
        items = self.inputs * self._numbers
        write_patched(self.source, target, self._blocks(), flat, items, self._patch)

    def _patch(self, raw: np.ndarray, data: np.ndarray) -> None:
        self.encoding.patch(raw, data)

    def _flattened(self, data: np.ndarray) -> np.ndarray:
        if self.inputs == 1 or not len(data):
            return data
        if np.shape(data)[1:] != (self.inputs, self._numbers):
            raise InputError(
                f"the copy needs arrays of shape (samples, {self.inputs}, {self._numbers}), not "
                f"{np.shape(data)}: give every input"
            )
        return np.ravel(data)
