"""The text header of a DADA file, and what it says of the samples after it."""

import re
from datetime import datetime, timezone
from typing import BinaryIO

from ..errors import InputError, warn
from .clock import from_mjd
from .input import Input
from .limits import MAX_FREQUENCY, within

USUAL_BYTES = 4096
_MAX_BYTES = 1 << 24
_MARK = re.compile(rb"(\xef\xbb\xbf|[^\0]*[\r\n])?[ \t]*HDR_(SIZE|VERSION)[ \t]+\d")
_UTC = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)[-T](\d\d?):(\d\d):([0-6]\d)(\.\d*)?Z?")
_POWER_STATES = "INTENSITY", "PPQQ", "PP", "QQ", "COHERENCE", "STOKES", "INVARIANT"
# dspsr has an unpacker for each: they store a run of one polarisation, then a run of the other.
_BLOCKED_INSTRUMENTS = "APSR", "CASPSR", "UWB", "MEDUSA", "MEERKAT", "MKBF", "MKBFRO"
_SETUP = "NBIT", "NDIM", "NPOL", "NCHAN", "TSAMP", "FREQ", "BW"


def is_header(start: bytes) -> bool:
    return bool(_MARK.match(start))


def _parse(text: bytes) -> dict[str, str]:
    """Of a key that is repeated the first counts, as in psrdada."""
    values: dict[str, str] = {}
    for line in text.partition(b"\0")[0].removeprefix(b"\xef\xbb\xbf").splitlines():
        words = line.partition(b"#")[0].decode("latin-1").split()
        if len(words) > 1 and words[1].lower() != "unset":
            values.setdefault(words[0], words[1])
    return values


class DadaHeader:
    def __init__(self, file: Input, content: BinaryIO, start: bytes = b"") -> None:
        """Read on from `start`, which is what has been read of the header already."""
        self._file = file
        start += content.read(max(0, USUAL_BYTES - len(start)))
        if not is_header(start):
            raise InputError(f"{file} has no DADA header: name its format with --format")
        self._values = _parse(start)
        self.size = self.count("HDR_SIZE", 1, _MAX_BYTES, USUAL_BYTES)
        text = (start + content.read(max(0, self.size - len(start))))[: self.size]
        if len(text) < self.size:
            raise InputError(f"{file} is cut off within its header: copy it again")
        self._values = _parse(text)
        # A short header may be read past. These are then the first bytes of the samples.
        self.overrun = start[self.size :]

    def word(self, key: str) -> str:
        return self._values.get(key, "").upper()

    def number(self, key: str, low: float, high: float) -> float | None:
        if (text := self._values.get(key)) is None:
            return None
        try:
            value = int(text) if text.isdigit() else float(text)
        except ValueError:
            raise InputError(
                f"{key} in {self._file} is {text!r:.40}: write it as a plain number, and keep the "
                "header's size"
            ) from None
        return within(value, low, high, f"{key} in {self._file}")

    def count(self, key: str, low: int, high: int, default: int | None = None) -> int:
        value = self.number(key, low, high)
        value = default if value is None else value
        if value is None or value % 1:
            raise InputError(f"the header of {self._file} has no whole number for {key}: mend it")
        return int(value)

    def hertz(self, key: str) -> float | None:
        megahertz = self.number(key, -MAX_FREQUENCY / 1e6, MAX_FREQUENCY / 1e6)
        return megahertz * 1e6 if megahertz else None

    @property
    def setup(self) -> list[float | None]:
        return [self.number(key, -1e30, 1e30) for key in _SETUP]

    @property
    def data_bytes(self) -> int:
        """What the writer meant to put after the header; 0 if it does not say."""
        return self.count("FILE_SIZE", 0, 2**63, 0)

    @property
    def bytes_before(self) -> int:
        """Those of the observation that went to earlier files."""
        return self.count("OBS_OFFSET", 0, 2**63, 0)

    def observation_start(self) -> float | None:
        picoseconds = self.number("PICOSECONDS", -1e15, 1e15) or 0
        if text := self.word("UTC_START"):
            try:
                if not (stamp := _UTC.fullmatch(text)):
                    raise ValueError
                year, month, day, hour, minute, second = map(int, stamp.groups()[:6])
                start = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
            except ValueError:
                warn(f"UTC_START {text!r:.40} is ignored: DADA wants 2025-01-31-12:00:00")
            else:
                fraction = picoseconds / 1e12 or float("0" + (stamp[7] or ""))
                return start.timestamp() + second + fraction
        moment = from_mjd(self.number("MJD_START", -1e9, 1e9))
        return None if moment is None else moment + picoseconds / 1e12

    def refuse_other_layouts(self) -> None:
        """Only one band of voltages is read, with the polarisations of each sample together."""
        if what := self._other_layout():
            raise InputError(
                f"{self._file} is DADA of {what}, which is not supported: make a filterbank file "
                "of it with dspsr's digifil, or save its samples as cf32 or SigMF"
            )

    def _other_layout(self) -> str | None:
        several = [key for key in ("NCHAN", "NANT", "NBEAM") if self.count(key, 0, 2**31, 1) > 1]
        if self.word("STATE") in _POWER_STATES or self.count("NDIM", 1, 4, 1) > 2:
            return "detected power"
        if several:
            what = "channelised voltages" if several[0] == "NCHAN" else "several antennas or beams"
            return f"{what} ({several[0]} {self.word(several[0])})"
        if (bits := self.count("NBIT", -64, 64)) not in (8, 16, 32, -32, -64):
            return f"{bits}-bit samples"
        if self.count("NPOL", 1, 2**31, 1) > 1:
            if self.word("INSTRUMENT") in _BLOCKED_INSTRUMENTS:
                return f"{self.word('INSTRUMENT')}'s own packing"
            if re.search("[PS].*T", self.word("ORDER")):
                return f"one polarisation after another (ORDER {self.word('ORDER')})"
        return None
