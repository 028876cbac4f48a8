"""SDRangel's .sdriq: a header with a checksum, then IQ of 16 bits, or of 24 bits in 32."""

import struct
import zlib

from ...errors import InputError
from ..encoding import Encoding
from ..input import Input
from ..reader import HEADER, Format, Given
from .raw import UnbrokenSamples

_HEADER = struct.Struct("<IQQIII")  # rate, centre, start, bits, filler, CRC-32 of the rest
_ENCODINGS = {16: Encoding("i", 2), 24: Encoding("i", 4, gain=256)}
# Older versions count seconds, and newer ones milliseconds.
_LATEST_SECONDS = 1e10


def _has_header(file: Input) -> bool:
    head = file.head[: _HEADER.size]
    return len(head) == _HEADER.size and zlib.crc32(head[:-4]) == _HEADER.unpack(head)[-1]


class _Sdriq(UnbrokenSamples):
    def __init__(self, file: Input, options: Given) -> None:
        if not _has_header(file):
            raise InputError(
                f"the header of {file} fails its checksum, so it is damaged or from an early "
                "SDRangel: mend it with SDRangel's rescuesdriq"
            )
        rate, freq, start, bits, *_ = _HEADER.unpack_from(file.head)
        if bits not in _ENCODINGS:
            raise InputError(
                f"{file} has samples of {bits} bits, not 16 or 24: mend its header with "
                "SDRangel's rescuesdriq"
            )
        super().__init__(file, options, _ENCODINGS[bits], _HEADER.size)
        start = start / 1000 if start > _LATEST_SECONDS else float(start)
        self._learn(HEADER, rate, freq, start if 0 < start < _LATEST_SECONDS else None)
        self._learn_from_name()


FORMAT = Format("sdriq", _Sdriq, ".sdriq", _has_header, piped=True, may_hold_samples=True)
