"""SigMF recordings: a .sigmf-meta and its dataset, side by side or in an archive."""

import hashlib
import json
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ...errors import InputError, warn
from ...files.output import PathLike, check_output, replacing
from ...times import parse_iso
from ..binary import Span, StoredSamples, whole_records
from ..containers import Contained, members, write_container
from ..encoding import Encoding
from ..input import Input
from ..limits import checked_freq, checked_inputs, within
from ..reader import Format, Given
from ..sidecars import SIGMF
from ..text import decode

META, DATA = SIGMF.suffix, str(SIGMF.data_suffix)
ARCHIVE = re.compile(r"\.sigmf(\.gz|\.xz|\.zip)?$", re.IGNORECASE)
MAX_META_BYTES = 1 << 27
_OBJECT_BYTES = {b"{": 200, b"[": 70, b",": 40, b'"': 30}
_MAX_OBJECT_BYTES = 1 << 30
_DATATYPE = re.compile(r"([cr])(f16|f32|f64|[iu]8|[iu]16|[iu]32)(_le|_be)?")
_MAX_STREAMS = 4096
_METADATA = "the SigMF metadata"


def _read_meta(source: Input | Contained) -> dict[str, Any]:
    within(source.size, 1, MAX_META_BYTES, f"the size of {source} in bytes")
    with source.open("rb") as file:
        data = file.read()
    # A few bytes of JSON can make a large object.
    needed = sum(cost * data.count(mark) for mark, cost in _OBJECT_BYTES.items())
    try:
        if needed > _MAX_OBJECT_BYTES:
            raise MemoryError
        meta = json.loads(decode(data))
    except MemoryError:
        raise InputError(
            f"{source} would take about {(needed + 2 * len(data)) / 1e9:.1f} GB of memory to read: "
            "remove its annotations, or give the samples with --format, --rate and --freq"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON ({error}): correct it there") from error
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError(f'{source} has no "global" object, so it is not SigMF: see --format')
    for part in ("captures", "annotations"):
        meta[part] = meta.get(part) or []
        if not isinstance(meta[part], list) or not all(isinstance(x, dict) for x in meta[part]):
            raise InputError(f'"{part}" in {source} must be a list of objects: correct it there')
    return meta


def write_meta(target: Path, meta: dict[str, Any]) -> None:
    # Escaped to ASCII, the text is the same in whatever encoding a reader assumes.
    with target.open("w", encoding="ascii") as file:
        try:
            json.dump(meta, file, indent=2)
        except RecursionError:
            raise InputError("the SigMF metadata is too deeply nested: flatten it") from None
        file.write("\n")


def pair_of(path: PathLike) -> tuple[Path, Path]:
    """Return the metadata and data names that go with either one, or with their common stem."""
    stem = re.sub(r"\.sigmf(-meta|-data)?$", "", str(Path(path)), flags=re.IGNORECASE)
    return Path(stem + META), Path(stem + DATA)


class SigmfSamples(StoredSamples):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        data = self._open_archive() if ARCHIVE.search(file.plain.name) else self._open_pair()
        self._use(data, self._encoding(options.every_input))
        self._learn(_METADATA, self._field("sample_rate"))
        self._spans: list[Span] = []
        self._lay_out(data.size, options.freq)
        self.length = sum(span.records for span in self._spans)
        self._learn(_METADATA, freq=self._spans[0].freq)

    def _field(self, name: str, segment: dict[str, Any] | None = None) -> Any:
        value = (self.meta["global"] if segment is None else segment).get(f"core:{name}")
        # Some recorders put their numbers in quotes.
        if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?([eE]\+?\d+)?", value):
            return value if name == "dataset" else float(value)
        return value

    def _count(self, name: str, segment: dict[str, Any] | None = None) -> int:
        value = self._field(name, segment) or 0
        return int(within(value, 0, 2**63, f"core:{name} in {self.file}", "correct it there"))

    def _dataset_name(self, meta_name: str) -> str:
        name = self._field("dataset")
        if name and (not isinstance(name, str) or re.search(r"[/\\\0]", name)):
            raise InputError(
                f"core:dataset in {self.file} is {name!r}: SigMF allows only the name of a file "
                "beside the metadata, with no folder"
            )
        return name or str(PurePosixPath(meta_name).with_suffix(DATA))

    def _open_pair(self) -> Input:
        is_meta = self.file.suffix == META
        meta = self.file if is_meta else SIGMF.of(self.file)
        if not meta:
            raise InputError(
                f"{self.file.plain.with_suffix(META)} is missing: put it beside the data, or "
                "describe the samples with --format, --rate and --freq"
            )
        self.meta = _read_meta(meta)
        name = self._dataset_name(meta.plain.name) if is_meta else ""
        if not (data := meta.beside(name) if is_meta else self.file):
            raise InputError(f"{meta} is only metadata: put its samples, {name}, beside it")
        self.files = [meta.path, data.path]
        return data

    def _open_archive(self) -> Contained:
        found = members(self.file)
        # An archive made on a Mac has a "._" shadow of each file.
        names = [n for n in found if n.lower().endswith(META) and not Path(n).name.startswith("._")]
        if not names:
            raise InputError(f"{self.file} holds no {META} file: copy the whole archive again")
        if len(names) > 1:
            warn(f"{self.file} holds {len(names)} recordings: only {names[0]} is read")
        self.meta = _read_meta(found[names[0]])
        found = {**{name.lower(): member for name, member in found.items()}, **found}
        folder, slash, name = names[0].rpartition("/")
        for candidate in (self._dataset_name(name), name[: -len(META)] + DATA):
            wanted = folder + slash + candidate
            if data := found.get(wanted) or found.get(wanted.lower()):
                return data
        raise InputError(f"{self.file} holds {names[0]} but not its samples: pack both")

    def _encoding(self, every_input: bool) -> Encoding:
        datatype = self._field("datatype")
        match = _DATATYPE.fullmatch(str(datatype).strip().lower())
        if not match:
            raise InputError(
                f"core:datatype in {self.file} is {datatype!r:.40}, which SigMF does not define: "
                "correct it to one like cf32_le, ci16_le or cu8"
            )
        streams = self._field("num_channels")
        what = f"core:num_channels in {self.file}"
        streams = int(within(1 if streams is None else streams, 1, _MAX_STREAMS, what))
        inputs = checked_inputs(streams, self.file) if every_input else 1
        if streams > inputs:
            warn(f"{self.file} interleaves {streams} channels: only the first is read")
        is_complex, order = match[1] == "c", ">" if match[3] == "_be" else "<"
        size = int(match[2][1:]) // 8
        width = streams * (1 + is_complex)
        return Encoding(match[2][0], size, is_complex, order, width, inputs=inputs)

    def _lay_out(self, size: int, given_freq: float | None) -> None:
        """Turn the captures into spans, each with its frequency and the time lost before it."""
        captures = sorted(self.meta["captures"], key=lambda c: self._count("sample_start", c))
        starts = [self._count("sample_start", capture) for capture in captures] or [0]
        # Indices count from core:offset, though some writers count from the start of the file.
        self.first_index = self._count("offset") if starts[0] >= self._count("offset") else 0
        starts = [start - self.first_index for start in starts]
        captures = captures or [{}]
        freqs = self._frequencies(captures, given_freq)
        size -= self._count("trailing_bytes")
        record = self.encoding.record_bytes
        if starts[0]:
            self._spans.append(Span(0, min(starts[0], max(size, 0) // record), freqs[0]))
        headers, clock = 0, _CaptureClock(self.rate)
        for index, (capture, start, freq) in enumerate(zip(captures, starts, freqs, strict=True)):
            headers += self._count("header_bytes", capture)
            offset = headers + start * record
            has_index = "core:global_index" in capture
            position = self._count("global_index", capture) if has_index else None
            time, gap = clock.advance(start, position, self._field("datetime", capture))
            count = starts[index + 1] - start if index + 1 < len(starts) else None
            is_last = count is None or offset + count * record > size
            if is_last:
                whole_records(self.file, size - headers, record, "sample")
                if count is not None or offset > size:
                    warn(f"{self.file} is cut off before its last capture: using what is there")
                count = max(size - offset, 0) // record
            if count:
                self._spans.append(Span(offset, count, freq, time, gap))
            if is_last:
                break
        self._learn(_METADATA, start_time=clock.start_time)

    def _frequencies(self, captures: list[dict], given: float | None) -> list[float | None]:
        """A capture with no frequency keeps the last. --freq sets the first; the rest follow."""
        stated = [self._field("frequency", capture) for capture in captures]
        first = next((freq for freq in stated if freq is not None), None)
        if first is None or (given is not None and all(f in (None, first) for f in stated)):
            return [given] * len(captures)
        what = f"core:frequency in {self.file}"
        current = first = checked_freq(first, what)
        freqs: list[float | None] = []
        for freq in stated:
            current = current if freq is None else checked_freq(freq, what)
            freqs.append(current if given is None else given + (current - first))
        return freqs

    def spans(self) -> list[Span]:
        return self._spans

    def copy_meta(self) -> dict[str, Any]:
        """Return the metadata with its three parts copied, but not what they hold."""
        parts = {part: self.meta[part].copy() for part in ("global", "captures", "annotations")}
        return {**self.meta, **parts}

    def _targets(self, path: PathLike, overwrite: bool) -> list[Path]:
        names = [Path(path)] if ARCHIVE.search(str(path)) else pair_of(path)
        return [check_output(name, overwrite, self.files) for name in names]

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        return self._targets(path, overwrite)

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        """Write an archive if `path` ends in .sigmf, else a .sigmf-meta and a .sigmf-data."""
        targets = self._targets(path, overwrite)
        if len(targets) == 2:
            with replacing(targets[0]) as meta, replacing(targets[1]) as data:
                self._write_pair(meta, data, targets[1].name, chunks)
            return targets
        stem = ARCHIVE.sub("", Path(path).name)
        with (
            replacing(targets[0]) as packed,
            tempfile.TemporaryDirectory(prefix=".gsk-", dir=packed.parent) as folder,
        ):
            meta, data = Path(folder, "meta"), Path(folder, "data")
            self._write_pair(meta, data, stem + DATA, chunks)
            files = {f"{stem}/{stem}{META}": meta, f"{stem}/{stem}{DATA}": data}
            write_container(packed, Path(path).suffix.lower(), files)
        return targets

    def _write_pair(self, meta: Path, data: Path, name: str, chunks: Iterable[np.ndarray]) -> None:
        self._write_data(data, chunks)
        content = self.copy_meta()
        if "core:sha512" in content["global"]:
            content["global"]["core:sha512"] = _sha512(data)
        if "core:dataset" in content["global"]:
            content["global"]["core:dataset"] = name
        write_meta(meta, content)


class _CaptureClock:
    """Follows the captures' sample counters and timestamps to find where samples were lost."""

    def __init__(self, rate: float | None) -> None:
        self.start_time: float | None = None
        self._rate = rate
        self._skipped: int | None = None  # global_index less sample_start, at the last capture
        self._lost_seconds = 0.0

    def advance(self, start: int, position: int | None, stamp: object) -> tuple[float | None, bool]:
        """Return a capture's time (None if it simply follows on), and whether a gap precedes it."""
        is_first = self._skipped is None
        lost = 0 if position is None or self._skipped is None else position - start - self._skipped
        self._skipped = (self._skipped or 0) if position is None else position - start
        moment, resolution = _parse_datetime(stamp)
        if not self._rate:
            self.start_time = moment if is_first else self.start_time
            return None, not is_first and (lost != 0 or (position is None and moment is not None))
        jump = lost / self._rate
        if moment is not None:
            due = start / self._rate + self._lost_seconds
            if self.start_time is None:
                self.start_time = moment - due - jump
            elif not lost and abs(late := moment - self.start_time - due) >= resolution:
                jump = late
        # Time never runs backwards, even where the recorder's clock did.
        self._lost_seconds += max(jump, 0.0)
        return (start / self._rate + self._lost_seconds, True) if jump else (None, False)


def _parse_datetime(stamp: object) -> tuple[float | None, float]:
    """Return Unix seconds, and the least difference that the stamp can show beyond jitter."""
    if not stamp:
        return None, 0.0
    try:
        moment = parse_iso(str(stamp))
    except ValueError:
        warn(f"core:datetime {stamp!r:.40} is ignored: SigMF wants 2025-01-31T12:00:00Z")
        return None, 0.0
    decimals = re.search(r"\.(\d+)", str(stamp))
    resolution = max(10.0 ** -len(decimals[1] if decimals else ""), 1e-3)
    return moment.timestamp(), 0.999 * resolution


def _sha512(path: Path) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        while piece := file.read(1 << 18):
            digest.update(piece)
    return digest.hexdigest()


def _is_named(file: Input) -> object:
    """An archive and its metadata are told by name, and so is data that has its metadata."""
    is_data = file.suffix == DATA and SIGMF.of(file)
    return is_data or file.suffix == META or ARCHIVE.search(file.plain.name)


FORMAT = Format("sigmf", SigmfSamples, DATA, _is_named, SIGMF.of, may_hold_samples=True)
