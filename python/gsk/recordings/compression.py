"""gzip, xz, bzip2 and zstd, unpacked as the bytes come and in bounded memory."""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..host import install_command

SUFFIXES = ".gz", ".xz", ".bz2", ".zst", ".zstd"
SIGNATURE_BYTES = 10
_MAX_BYTES = 1 << 22
_MAX_XZ_MEMORY = 1 << 28  # `xz -9` needs a quarter of it


class Packing(NamedTuple):
    name: str
    signature: bytes
    decoder: Callable[[], tuple[Any, type[Exception]]]  # and what it raises
    # A decoder that cannot bound its output is fed so little that it makes 32 MiB at most.
    bite: int


def _zstd() -> tuple[Any, type[Exception]]:
    import zstandard

    return zstandard.ZstdDecompressor().decompressobj(), zstandard.ZstdError


_PACKINGS = (
    Packing(
        "gzip", rb"\x1f\x8b\x08[\0-\x1f]", lambda: (zlib.decompressobj(31), zlib.error), 1 << 15
    ),
    Packing(
        "xz",
        rb"\xfd7zXZ\0",
        lambda: (lzma.LZMADecompressor(lzma.FORMAT_XZ, _MAX_XZ_MEMORY), lzma.LZMAError),
        1 << 16,
    ),
    Packing("bzip2", rb"BZh\d1AY&SY", lambda: (bz2.BZ2Decompressor(), OSError), 1 << 16),
    # pzstd starts with a frame that is to be skipped.
    Packing("zstd", rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18", _zstd, 1 << 10),
)


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def packing_of(head: bytes) -> Packing | None:
    return next((one for one in _PACKINGS if re.match(one.signature, head)), None)


def _expand(decoder: Any, data: bytes) -> Iterator[bytes]:
    if not hasattr(decoder, "needs_input"):
        yield decoder.decompress(data)
        return
    yield decoder.decompress(data, _MAX_BYTES)
    while not decoder.eof and not decoder.needs_input:
        yield decoder.decompress(b"", _MAX_BYTES)


def unpack(
    packing: Packing, pieces: Iterable[bytes], name: object, cut_off: Callable[[], None]
) -> Iterator[bytes]:
    """Yield what the pieces hold: one stream, or several that were joined."""
    try:
        decoder, damage = packing.decoder()
    except ImportError:
        raise InputError(
            f"{name} is packed with zstd, which needs Python's zstandard: run "
            f"`{install_command('python3-zstandard')}`, or unpack the file with unzstd"
        ) from None
    for piece in pieces:
        for start in range(0, len(piece), packing.bite):
            data = piece[start : start + packing.bite]
            while data := data.lstrip(b"\0") if decoder.eof else data:
                if decoder.eof:
                    decoder, _ = packing.decoder()
                try:
                    yield from filter(None, _expand(decoder, data))
                except damage as error:
                    raise InputError(
                        f"{name} cannot be unpacked as {packing.name} ({error}): it is damaged, "
                        "so copy it again, or unpack what can be saved"
                    ) from error
                data = decoder.unused_data if decoder.eof else b""
    if not decoder.eof:
        cut_off()
