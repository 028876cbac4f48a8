"""GNU Radio's File Meta Sink: segments, whose headers lie between them or in NAME.hdr."""

import math
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...files.output import PathLike, check_output, replacing
from ...times import EARLIEST_UTC
from ..binary import Span, StoredSamples, whole_records
from ..encoding import Encoding
from ..input import Input
from ..limits import MAX_CHANNELS, checked_freq
from ..pmt_header import read_dictionary
from ..reader import HEADER, Format, Given
from ..sidecars import FILE_META
from .rows import PowerRows

_START = re.compile(
    rb"[\x07\x09]\x07\x02\0.(strt|bytes|rx_rate|rx_time|cplx|type|size|version)", re.S
)
_HEADER_BYTES = 149
_MAX_EXTRA_BYTES = 1 << 24
_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 3: ("i", 8), 4: ("i", 8), 5: ("f", 4), 6: ("f", 8)}
_FREQUENCY_KEYS = "rx_freq", "center_freq", "frequency"
_UTC = EARLIEST_UTC, 1e10


class _Item(NamedTuple):
    kind: str
    number_bytes: int
    is_complex: bool
    size: int

    @property
    def numbers(self) -> int:
        return self.size // self.number_bytes


class _Header(NamedTuple):
    item: _Item
    rate: float
    time: tuple[int, float]
    freq: float | None
    size: int
    data_bytes: int


def _read_header(content: BinaryIO) -> _Header:
    """Raises ValueError if there is no sound header here."""
    fields, length = read_dictionary(content.read(_HEADER_BYTES))
    try:
        size, data_bytes, (seconds, fraction) = fields["strt"], fields["bytes"], fields["rx_time"]
        item = _Item(*_TYPES[fields["type"]], bool(fields["cplx"]), int(fields["size"]))
        rate, time = float(fields["rx_rate"]), (int(seconds), float(fraction))
        is_sound = (
            length == _HEADER_BYTES < size <= _MAX_EXTRA_BYTES
            and 0 < item.numbers <= MAX_CHANNELS
            and item.size % (item.number_bytes << item.is_complex) == data_bytes % item.size == 0
            and isinstance(size + data_bytes, int)
            and data_bytes >= 0
            and math.isfinite(rate + time[1])
        )
    except (KeyError, TypeError, OverflowError) as error:
        raise ValueError("it lacks a field") from error
    if not is_sound:
        raise ValueError("its fields do not agree")
    extras, extra_length = read_dictionary(content.read(size - length))
    if length + extra_length != size:
        raise ValueError("its length is wrong")
    freqs = (extras[key] for key in _FREQUENCY_KEYS if type(extras.get(key)) in (int, float))
    return _Header(item, rate, time, next(freqs, None), size, data_bytes)


class _Segments:
    """Yields each header with the offset and count of its items. `trouble` is what ended that."""

    def __init__(self, file: Input) -> None:
        self.data = self.headers = file
        if FILE_META.is_named(file.path):
            if not (data := file.beside(FILE_META.data_name(file.path))):
                raise InputError(f"{file} has only headers: put {file.plain.stem} beside it")
            self.data = data
        elif not _has_header(file):
            if not (headers := _headers_of(file)):
                raise InputError(
                    f"{file} has no header of a File Meta Sink: put {file.plain.name}.hdr beside "
                    "it, or name its format with --format"
                )
            self.headers = headers
        self.is_detached = self.data is not self.headers
        self.trouble = ""
        with self.headers.open() as content:
            try:
                self.first = _read_header(content)
            except ValueError as error:
                raise InputError(
                    f"the first header of {self.headers} is damaged or cut off, as {error}: copy "
                    "it again"
                ) from error

    def __iter__(self) -> Iterator[tuple[_Header, int, int]]:
        header, position, offset, end = self.first, 0, 0, self.data.size
        with self.headers.open() as content:
            while True:
                position += header.size
                offset = offset if self.is_detached else position
                size = min(header.data_bytes, end - offset)
                position += 0 if self.is_detached else size
                content.seek(position)
                try:
                    following = _read_header(content)
                except ValueError:
                    following = None
                if size < header.data_bytes:
                    self.trouble, following = "is cut off", None
                elif following is None and offset + size < end:
                    size = self._runs_on(header, end - offset, position)
                elif following and (following.item, following.rate) != (header.item, header.rate):
                    if offset + size < end:
                        self.trouble = f"changes its rate or type at byte {offset + size:,}"
                    following = None
                yield header, offset, size // header.item.size
                if following is None:
                    return
                header, offset = following, offset + size

    def _runs_on(self, last: _Header, left: int, position: int) -> int:
        """Return the bytes of the last segment, when the file has more than its header says."""
        if not last.data_bytes:  # it is only filled in at the segment's end
            self.trouble = "was not closed properly"
            return left
        where = f"of {self.headers.path.name} " if self.is_detached else ""
        self.trouble = f"is cut off or damaged at byte {position:,} {where}".strip()
        self.trouble += f", so {left - last.data_bytes:,} bytes are left out"
        return last.data_bytes

    def count(self, record_bytes: int, noun: str) -> int:
        size = sum(items for _, _, items in self) * self.first.item.size
        records = whole_records(self.data, size, record_bytes, noun)
        if self.trouble:
            warn(f"{self.data} {self.trouble}: using its first {records:,} {noun}s")
        return records


class _HeaderClock:
    """Finds lost samples by the headers' times.

    Only a receiver's tag tells anything. The sink counts on from it when a segment is full, and
    repeats the last time when another tag starts one, so that all its later times are early.
    """

    def __init__(self, first: _Header) -> None:
        self.elapsed = 0.0
        self.start_time = sum(first.time) if _UTC[0] < first.time[0] < _UTC[1] else None
        self._last, self._last_items = first, 0
        self._zero, self._zero_elapsed = first.time, 0.0

    def is_gap_before(self, header: _Header, items: int, seconds: float) -> bool:
        """Take a segment of that many items and seconds. `elapsed` becomes the time of its end."""
        step, late = _between(self._last.time, header.time), 0.0
        slack = max(0.5 / header.rate, 1e-8)
        if min(abs(step), abs(step - self._last_items / header.rate)) > slack:
            late = _between(self._zero, header.time) - (self.elapsed - self._zero_elapsed)
            if self.start_time is None and _UTC[0] < header.time[0] < _UTC[1]:
                self.start_time, late = sum(header.time) - self.elapsed, 0.0
            # Time never runs backwards, even where the receiver's clock did.
            self.elapsed += late if slack < late < _UTC[0] else 0.0
            self._zero, self._zero_elapsed = header.time, self.elapsed
        self._last, self._last_items = header, items
        self.elapsed += seconds
        return abs(late) > slack


def _between(earlier: tuple[int, float], later: tuple[int, float]) -> float:
    return (later[0] - earlier[0]) + (later[1] - earlier[1])


class _MetaSamples(StoredSamples):
    def __init__(self, segments: _Segments, options: Given) -> None:
        super().__init__(segments.data, options)
        self._segments, first = segments, segments.first
        item = first.item
        self.files += [segments.headers.path] * segments.is_detached
        is_iq = item.is_complex or item.numbers == 2
        self._use(self.file, Encoding(item.kind, item.number_bytes, is_iq))
        self._item_samples = item.size // self.encoding.record_bytes
        if self._item_samples > 1:
            warn(
                f"{self.file} holds vectors of {self._item_samples}, which are read as consecutive "
                "samples at the header's rate: if they are spectra, use gsk.flag in Python"
            )
        elif is_iq and not item.is_complex:
            warn(f"{self.file} holds vectors of two numbers, which are read as I and Q")
        self._learn(HEADER, first.rate or None, first.freq)
        self._learn(HEADER, start_time=self._find_start())
        self._learn_from_name()
        self.length = segments.count(self.encoding.record_bytes, "sample")

    def _find_start(self) -> float | None:
        clock = _HeaderClock(self._segments.first)
        for _ in self._spans(clock):
            if clock.start_time is not None:
                break
        return clock.start_time

    def spans(self) -> Iterator[Span]:
        return self._spans(_HeaderClock(self._segments.first))

    def _spans(self, clock: _HeaderClock) -> Iterator[Span]:
        # --freq sets the first tuning, and the others follow it.
        first = self._segments.first.freq
        shift = 0.0 if first is None or self.freq is None else self.freq - first
        for header, offset, items in self._segments:
            if not items:
                continue
            freq, time, samples = self.freq, None, items * self._item_samples
            if header.freq is not None and header.freq != first:
                freq = checked_freq(header.freq, f"a frequency in {self.file}") + shift
            seconds = samples / (self.rate or 1.0)
            if header.rate > 0 and clock.is_gap_before(header, items, seconds):
                time = clock.elapsed - seconds
            yield Span(offset, samples, freq, time, time is not None)

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        names = super().check_copy(path, overwrite)
        if self._segments.is_detached:
            names.append(check_output(f"{path}.hdr", overwrite, self.files))
        return names

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        names = self.check_copy(path, overwrite)
        super().write_copy(path, chunks, overwrite)
        for name in names[1:]:
            with (
                replacing(name) as scratch,
                scratch.open("wb") as copy,
                self._segments.headers.open() as headers,
            ):
                shutil.copyfileobj(headers, copy)
        return names


class _MetaRows(PowerRows):
    """Float vectors are rows of power. The header's rate may be of rows or of samples."""

    def __init__(self, segments: _Segments, options: Given) -> None:
        self._segments, item = segments, segments.first.item
        super().__init__(segments.data, options, item.numbers, np.dtype(f"<f{item.number_bytes}"))
        self.files += [segments.headers.path] * segments.is_detached
        self.ignore_channels(options)
        self.warn_if_negative()
        if any(items and header.freq != segments.first.freq for header, _, items in segments):
            raise InputError(
                f"{self.file} holds spectra of several tunings: keep one to a file, or flag them "
                "in the flowgraph"
            )

    def _count(self) -> int:
        return self._segments.count(self._row_bytes, "row")

    def _learn_setup(self) -> None:
        first = self._segments.first
        self._learn(HEADER, freq=first.freq, start_time=_HeaderClock(first).start_time)
        super()._learn_setup()

    def _spans(self) -> Iterator[Span]:
        return (Span(offset, items) for _, offset, items in self._segments)


def _open(file: Input, options: Given) -> _MetaSamples | _MetaRows:
    segments = _Segments(file)
    item = segments.first.item
    is_rows = item.kind == "f" and not item.is_complex and item.numbers > 2
    return _MetaRows(segments, options) if is_rows else _MetaSamples(segments, options)


def _has_header(file: Input) -> object:
    return _START.match(file.head)


def _headers_of(data: Input) -> Input | None:
    headers = FILE_META.of(data)
    return headers if headers and _has_header(headers) else None


FORMAT = Format("file_meta", _open, content=_has_header, sidecar=_headers_of, may_hold_samples=True)
