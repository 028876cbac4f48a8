"""IQ in WAV files: RIFF and RF64, with the auxi chunk and KiwiSDR's many data chunks."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timezone

from ...errors import InputError, warn
from ..binary import Span, StoredSamples, whole_records
from ..encoding import Encoding
from ..filenames import read_name, stamp_as_utc
from ..input import Input
from ..limits import within
from ..reader import AS_LOCAL, HEADER, NAME, Format, Given
from ..stereo import true_encoding

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KINDS = {
    (_PCM, 1): "u",
    **{(_PCM, size): "i" for size in (2, 3, 4)},
    **{(_FLOAT, size): "f" for size in (4, 8)},
}
_SIZE_ELSEWHERE = 0xFFFFFFFF
_MAX_INFO_BYTES = 1 << 16
_MAX_TRACKS = 64
_GPS_WEEK = 604800
_ZONE_STEP, _WIDEST_ZONE = 900, 15 * 3600


class WavSamples(StoredSamples):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        self._size = file.size
        self._trouble = ""
        info: dict[bytes, bytes] = {}
        for name, _, _, body in self._walk():
            if name in (b"fmt ", b"auxi"):
                info.setdefault(name, body)
        if len(info.get(b"fmt ", b"")) < 16:
            raise InputError(
                f"{file} has no format chunk, so its header is damaged or cut off: read it as raw "
                "samples with --format and --rate"
            )
        self._read_format(info[b"fmt "])
        self._read_auxi(info.get(b"auxi", b""))
        self._learn_from_name()
        self.length = sum(span.records for span in self.spans())
        whole_records(file, self.length, 1, "sample")
        if self._trouble:
            warn(f"{file} {self._trouble}: using the {self.length} whole samples that it holds")
        if self.encoding.is_complex:
            self._use(file, true_encoding(self))

    def _walk(self) -> Iterator[tuple[bytes, int, int, bytes]]:
        """Yield each chunk's name, offset and size, and the start of any that is not data."""
        with self.file.open() as content:

            def read(offset: int, size: int) -> bytes:
                content.seek(offset)
                return content.read(size)

            if not _has_header(self.file):
                raise InputError(f"{self.file} has no WAV header: name its format with --format")
            offset, long_size, data_chunks = 12, 0, 0
            while offset < self._size:
                head = read(offset, 8)
                if len(head) < 8 or not _is_name(head[:4]):
                    if self._size - offset > 1:
                        self._trouble = self._trouble or f"is cut off or damaged at byte {offset}"
                    return
                name, size = struct.unpack("<4sI", head)
                offset += 8
                if name == b"data":
                    size = long_size if size == _SIZE_ELSEWHERE else size
                    end = min(offset + size + size % 2, self._size)
                    if not data_chunks and self._runs_on(size, read(end, 8), self._size - end):
                        self._trouble = "was not closed properly, and its header tells too few"
                        size = self._size - offset
                    data_chunks += 1
                if size > self._size - offset:
                    self._trouble, size = "is cut off", self._size - offset
                body = b"" if name == b"data" else read(offset, min(size, _MAX_INFO_BYTES))
                if name == b"ds64":
                    long_size = int.from_bytes(body[8:16], "little")
                yield name, offset, size, body
                offset += size + size % 2

    @staticmethod
    def _runs_on(size: int, following: bytes, left: int) -> bool:
        """Whether samples go on past the stated size: the recorder was killed, or passed 4 GB."""
        name, next_size = following[:4], int.from_bytes(following[4:], "little")
        is_chunk = name in (b"kiwi", b"data") or (_is_name(name) and next_size <= left - 8)
        is_tag = following.startswith((b"ID3", b"TAG"))
        return not is_chunk and not is_tag and left > (1024 if size else 0)

    def _read_format(self, body: bytes) -> None:
        code, tracks, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
        if code == _EXTENSIBLE:
            code = int.from_bytes(body[24:26], "little")
        within(tracks, 1, _MAX_TRACKS, f"the number of channels in {self.file}")
        size = (bits + 7) // 8
        if (code, size) not in _KINDS:
            raise InputError(
                f"{self.file} has WAV encoding {code} at {bits} bits: convert it to PCM of 8, 16, "
                "24 or 32 bits, or float of 32 or 64"
            )
        if tracks == 1:
            warn(f"{self.file} has one channel, so it is read as real samples and not as IQ")
        elif tracks > 2:
            warn(f"{self.file} has {tracks} channels: only the first two are read, as I and Q")
        self._use(self.file, Encoding(_KINDS[code, size], size, tracks > 1, width=tracks))
        self._stated_rate = rate
        self._learn(HEADER, rate)

    def _read_auxi(self, body: bytes) -> None:
        freq: float = 0
        # SDR Console writes XML, in UTF-16; the others a struct that starts with two SYSTEMTIMEs.
        text = body.replace(b"\0", b"").decode("latin-1")
        if "<?xml" in text or "<SDR-XML" in text:
            values = dict(re.findall(r'(\w+)="(\d{1,15}(?:\.\d+)?)"', text))
            freq = float(values.get("RadioCenterFreq", 0))
            self._learn(HEADER, start_time=float(values.get("UTCSeconds", 0)) or None)
        elif len(body) >= 36:
            year, month, _, day, hour, minute, second, milli, last_year, freq, adc_rate = (
                struct.unpack_from("<9H14xII", body + bytes(4))
            )
            with suppress(ValueError, OverflowError):
                start = datetime(year, month, day, hour, minute, second, 1000 * milli)
                self._learn_start(start, not last_year and adc_rate == self._stated_rate)
            if (read_name(self.file.plain).freq or 0) >= 2**32:
                freq = 0  # too high for the struct, so the name knows better
        self._learn(HEADER, freq=freq or None)

    def _learn_start(self, start: datetime, is_sdrangel: bool) -> None:
        """The chunk names no zone. SDRangel, which leaves the stop time empty, writes local time
        there and UTC in the name. The others write UTC, unless the name shows otherwise."""
        seconds, facts = start.replace(tzinfo=timezone.utc).timestamp(), read_name(self.file.plain)
        utc = None if facts.is_local else facts.start_time
        named = utc or stamp_as_utc(self.file.plain)
        apart = abs(seconds - named) if named else math.inf
        agree = apart < _WIDEST_ZONE and abs(math.remainder(apart, _ZONE_STEP)) < 60
        if agree and (is_sdrangel or (utc and apart > 60)):
            self._learn(NAME, start_time=named)
        elif is_sdrangel:
            self._learn(HEADER + AS_LOCAL, start_time=start.timestamp())
        else:
            self._learn(HEADER, start_time=seconds)
            if agree and apart > 60:
                warn(
                    f"the times in the header and the name of {self.file} are in different zones: "
                    "the header's is taken for UTC"
                )

    def spans(self) -> Iterator[Span]:
        rate = self._stated_rate or self.rate or 1.0
        elapsed, stamp, due = 0.0, None, None
        for name, offset, size, body in self._walk():
            if name == b"kiwi" and len(body) >= 10:
                seconds, nanoseconds = struct.unpack_from("<II", body, 2)
                stamp = seconds + nanoseconds / 1e9 or None
            elif name == b"data" and (count := size // self.encoding.record_bytes):
                # A KiwiSDR stamps each block with GPS time, which shows where blocks were lost.
                lost = (stamp - due) % _GPS_WEEK if stamp and due else 0.0
                gap = count / rate / 2 < lost < 3600
                elapsed += lost if gap else 0.0
                yield Span(offset, count, self.freq, elapsed if gap else None, gap)
                elapsed += count / (self.rate or rate)
                stamp, due = None, stamp + count / rate if stamp else None


def _is_name(name: bytes) -> bool:
    return re.fullmatch(rb"\w[\w ]{3}", name) is not None


def _has_header(file: Input) -> object:
    return re.match(rb"(RIFF|RF64|BW64)....WAVE", file.head, re.DOTALL)


FORMAT = Format("wav", WavSamples, ".wav .rf64", _has_header, may_hold_samples=True)
