"""A file or a pipe as the readers see it: unpacked, and with its first bytes to look at."""

import io
import os
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, Literal

from ..errors import InputError, Warnings, warn
from .compression import SIGNATURE_BYTES, SUFFIXES, packing_of, unpack, unpacked_name

HEAD_BYTES = 1 << 16
# A receiver may be slow to fill a pipe, and this much tells any format that can be piped.
_MIN_PIPED_HEAD = 256
_PIECE_BYTES = 1 << 20


def _peek(pieces: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """Return at least `size` bytes if there are so many, and all the pieces again."""
    head = b""
    while len(head) < size and (piece := next(pieces, b"")):
        head += piece
    return head[:HEAD_BYTES], chain([head] if head else [], pieces)


class _Stream(io.RawIOBase):
    """Bytes that can only be made in order. To seek backwards, it starts again."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._start = start
        self._rewind()

    def _rewind(self) -> None:
        self._pieces, self._held, self._position = self._start(), memoryview(b""), 0

    def _take(self, most: int) -> memoryview:
        self._held = self._held or memoryview(next(self._pieces, b""))
        part, self._held = self._held[:most], self._held[most:]
        self._position += len(part)
        return part

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        part = self._take(len(buffer))
        buffer[: len(part)] = part
        return len(part)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        wanted = {os.SEEK_SET: 0, os.SEEK_CUR: self._position}.get(whence, sys.maxsize) + offset
        if wanted < self._position:
            self._rewind()
        while self._position < wanted and self._take(wanted - self._position):
            pass
        return self._position


class Input:
    """`head` is the start of its content, and `plain` its path without a suffix such as .gz.

    A pipe can be read once. `arrived` is when its first bytes came, in Unix seconds.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.plain = unpacked_name(path)
        self.is_pipe = str(path) == "-" or not path.is_file()
        # A file is read more than once, and a fault may be on every line.
        self.warn_once = Warnings(warn).add
        start, pieces = _peek(self._stored_pieces(), SIGNATURE_BYTES)
        self.arrived = time.time()
        self._packing = packing_of(start)
        if start and self.plain != path and not self._packing:
            raise InputError(
                f"{path} is not packed as its name says: if it has been unpacked, name it "
                f"{self.plain.name}; if it is damaged, copy it again"
            )
        wanted = _MIN_PIPED_HEAD if self.is_pipe else HEAD_BYTES
        self.head, pieces = _peek(self._unpacked(pieces), wanted)
        self._piped = pieces if self.is_pipe else None

    def __str__(self) -> str:
        return "the pipe" if str(self.path) == "-" else str(self.path)

    @property
    def is_packed(self) -> bool:
        return self._packing is not None

    @property
    def suffix(self) -> str:
        return self.plain.suffix.lower()

    @cached_property
    def size(self) -> int:
        """The bytes of a file's content. One that is packed is read through, and so checked."""
        return sum(map(len, self.pieces())) if self.is_packed else self.path.stat().st_size

    def pieces(self) -> Iterator[bytes]:
        """Yield the content as it comes."""
        return self._piped or self._unpacked(self._stored_pieces())

    def open(self, mode: Literal["rb"] = "rb") -> BinaryIO:
        if self.is_pipe or self.is_packed:
            return io.BufferedReader(_Stream(self.pieces))
        return self.path.open(mode)

    def beside(self, name: str) -> "Input | None":
        """Return the file of this name in the same folder, in any letter case, packed or not."""
        found = None if str(self.path) == "-" else FileFinder().find(self.path.parent, name)
        return Input(found) if found else None

    def _stored_pieces(self) -> Iterator[bytes]:
        is_stdin = str(self.path) == "-"
        if is_stdin and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("nothing is piped in: use it as in `rtl_sdr - | gr_gsk flag -`")
        with io.FileIO(sys.stdin.fileno() if is_stdin else self.path, closefd=not is_stdin) as file:
            # The first piece is small, as it is often all that is wanted.
            if first := file.read(HEAD_BYTES):
                yield first
                yield from iter(partial(file.read, _PIECE_BYTES), b"")

    def _unpacked(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        return unpack(self._packing, pieces, self, self._cut_off) if self._packing else pieces

    def _cut_off(self) -> None:
        self.warn_once(f"{self} is cut off within its compression: using what can be unpacked")


class FileFinder:
    """Lists each folder only once, as one may hold thousands of recordings."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[Path]]] = {}

    def find(self, folder: Path, name: str) -> Path | None:
        """Take it packed or not, and in any letter case, which Windows and FAT cards lose."""
        for suffix in "", *SUFFIXES:
            # Path.is_file raises if the name is too long.
            if os.path.isfile(exact := folder / (name + suffix)):  # noqa: PTH113
                return exact
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict[str, list[Path]](list)
            with suppress(OSError):
                for path in folder.iterdir():
                    listing[unpacked_name(path).name.lower()].append(path)
        return min(filter(Path.is_file, self._listings[folder].get(name.lower(), ())), default=None)
