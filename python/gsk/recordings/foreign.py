"""Formats that we know and cannot read. They are refused by name, not taken for samples."""

import re
import struct
from typing import NamedTuple

from .input import Input


class Foreign(NamedTuple):
    what: str
    remedy: str


_AS_POWER = "save its power as a (time, channel) array with np.save"
_AS_SAMPLES = "save its samples as cf32 or SigMF"
_BY_BASEBAND = f"read it with the baseband package, and {_AS_SAMPLES}"


def _unsupported(name: str, remedy: str) -> Foreign:
    return Foreign(f"{name}, which is not supported", remedy)


_VDIF = _unsupported("VDIF", _BY_BASEBAND)
_VITA = _unsupported("VITA 49 (VRT)", f"take the packets apart, and {_AS_SAMPLES}")
_FITS = rb"SIMPLE  ="
_ZIP = rb"PK\x03\x04"
# The first that matches the start of a file tells what it is.
_SIGNATURES = {
    _FITS + rb".*CALLISTO": _unsupported(
        "e-Callisto's FITS",
        "its values are logarithmic and uncalibrated, and SK needs linear power",
    ),
    _FITS + rb".*OBS_MODE= *'(PSR|CAL|FOLD)": _unsupported(
        "fold-mode PSRFITS", "SK needs spectra in order of time, so give a search-mode file"
    ),
    _FITS: _unsupported("FITS", _AS_POWER),
    rb"([A-Z\d_ -]{8}=[ -~]{71}){2,}?(?<=[ -~])(BLOCSIZE|OBSNCHAN|PKTIDX  )=|BLOCSIZE=": (
        _unsupported("GUPPI raw", "make a filterbank file of it with rawspec or digifil")
    ),
    rb"\xed\xde\xad\xab": _unsupported("Mark 5B", _BY_BASEBAND),
    rb"VRLP": _VITA,
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\x0a\x0d\x0d\x0a": _unsupported(
        "a network capture (pcap), as of VITA 49", f"take the packets apart, and {_AS_SAMPLES}"
    ),
    rb"BLUE(EEEI|IEEE)": _unsupported("MIDAS Blue", _AS_SAMPLES),
    rb"SDRFF": _unsupported("soapy_power's binary form", "record with -F rtl_power"),
    rb"ZIQ[_2]": _unsupported("SatDump's ZIQ", "record as cs8, cs16, cf32 or WAV"),
    rb"MATLAB \d\.\d MAT": _unsupported("a MATLAB file", f"{_AS_SAMPLES}, or {_AS_POWER}"),
    rb"fLaC|OggS\0|ID3[\2-\4]\0": Foreign("compressed audio", "convert it to WAV"),
    _ZIP + rb".{26}[^\0]{1,255}?\.npy": Foreign(
        "NumPy's .npz, an archive of several arrays",
        "save the one with the power or the samples with np.save, or unzip it and give that .npy",
    ),
    _ZIP + rb".*(\[Content_Types\]\.xml|xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0": Foreign(
        "a workbook", "save the sheet as CSV"
    ),
    _ZIP: Foreign("a zip archive", "unpack it, and give the recording in it"),
    rb".{257}ustar": Foreign("a tar archive", "unpack it, or name it NAME.sigmf if it is SigMF"),
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x04\x22\x4d\x18": Foreign(
        "packed with 7-Zip, RAR or LZ4", "unpack it first"
    ),
    rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|%PDF-": Foreign(
        "a picture or a document", "give the recording that it was made from"
    ),
}
_EXTENSIONS = {".vdif": _VDIF, ".vrt": _VITA, ".vita49": _VITA, ".v49": _VITA}


def _is_vdif(head: bytes) -> bool:
    """It has no mark, but each frame's header gives its length, and the next is much the same."""
    if len(head) < 16:
        return False
    first = struct.unpack_from("<4I", head)
    length = 8 * (first[2] & 0xFFFFFF)
    if not 64 <= length <= len(head) - 16 or first[2] >> 29 > 1 or len(set(first)) < 3:
        return False
    second = struct.unpack_from("<4I", head, length)
    # A steady pattern repeats as well, but counts no frames or threads.
    counts = second != first and abs((second[0] & 0x3FFFFFFF) - (first[0] & 0x3FFFFFFF)) <= 1
    steady_words = head[8:12] == head[24:28] or head[8:12] == head[12:16]
    return (
        counts and second[2] == first[2] and second[3] >> 26 == first[3] >> 26 and not steady_words
    )


def _is_vita(head: bytes, order: str) -> bool:
    """Each packet's first word gives its length, and those of one stream count modulo 16."""
    offset, counted = 0, 0
    counts: dict[tuple[int, bytes], int] = {}
    while offset + 8 <= len(head) and counted < 16:
        (word,) = struct.unpack_from(order + "I", head, offset)
        kind, count, words = word >> 28, word >> 16 & 15, word & 0xFFFF
        if kind > 7 or words < 3:
            return False
        stream = kind, b"" if kind in (0, 2) else head[offset + 4 : offset + 8]
        if kind < 4 and stream in counts:
            if count != (counts[stream] + 1) % 16:
                return False
            counted += 1
        counts[stream] = count
        offset += 4 * words
    return counted >= 3


def _hdf5(file: Input) -> Foreign:
    import h5py

    try:
        with file.open() as content, h5py.File(content, "r") as opened:
            names = {*opened.attrs, *opened}
    except (OSError, RuntimeError, KeyError, ValueError, OverflowError):
        # As when it is still being written, or damaged. The names are plain text within it.
        names = set(re.findall(r"\w+", file.head.decode("latin-1")))
    if {"format_version", "sk", "flags"} <= names:
        return Foreign("a result, not a recording", "open it with `gr_gsk report`")
    if {"CLASS", "data"} <= names:
        return _unsupported(
            "Breakthrough Listen's HDF5", "make a filterbank file of it with blimpy's h52fil"
        )
    return _unsupported("another program's HDF5", f"{_AS_POWER}, or {_AS_SAMPLES}")


def describe_foreign(file: Input) -> Foreign | None:
    head = file.head
    if head.startswith(b"\x89HDF\r\n"):
        return Foreign("HDF5", "save it to a file first") if file.is_pipe else _hdf5(file)
    for signature, foreign in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return foreign
    if _is_vdif(head):
        return _VDIF
    if _is_vita(head, ">") or _is_vita(head, "<"):
        return _VITA
    return _EXTENSIONS.get(file.suffix)
