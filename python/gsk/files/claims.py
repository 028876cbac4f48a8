"""Keeps two runs from writing to one name, whether or not the file exists yet.

A claim is a lock on one byte of the folder, at an offset made from the name. So it needs no file,
HDF5's own locks never meet it, and the kernel drops it when its process dies. A folder takes only
shared locks: a run locks first, and then looks whether another has too.

Only Linux is asked. Elsewhere, a claim keeps out only the other writers of this process.
"""

import fcntl
import hashlib
import os
import random
import re
import struct
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

_FLOCK = struct.Struct("@hhqqi0q")  # type, whence, start, length, pid
_ROTATED_STEM = re.compile(r"(.*)_\d{4,}", re.DOTALL)
_TRIES, _PAUSE_SECONDS = 6, 0.02
_WRITTEN = 1 << 62  # the byte that is locked in a file itself, far beyond its data


def _offset(role: str, name: str) -> int:
    digest = hashlib.blake2b(os.fsencode(f"{role}/{name}"), digest_size=7).digest()
    return int.from_bytes(digest, "little")


def _offsets(path: Path, rotated: bool) -> tuple[list[int], list[int]]:
    """Return the bytes that a writer of this name holds, and those that no other may hold."""
    held, rivals = [_offset("file", path.name)], [_offset("file", path.name)]
    if rotated:
        held.append(_offset("family", path.name))
        rivals.append(_offset("member", path.name))
    if match := _ROTATED_STEM.fullmatch(path.stem):
        held.append(_offset("member", match[1] + path.suffix))
        rivals.append(_offset("family", match[1] + path.suffix))
    return held, rivals


def _lock(descriptor: int, kind: int, offset: int, only_ask: bool = False) -> int:
    """A system or a file system without these locks is written to all the same."""
    if sys.platform != "linux":
        return fcntl.F_UNLCK
    command = fcntl.F_OFD_GETLK if only_ask else fcntl.F_OFD_SETLK
    try:
        answer = fcntl.fcntl(descriptor, command, _FLOCK.pack(kind, os.SEEK_SET, offset, 1, 0))
    except OSError:
        return fcntl.F_UNLCK
    return _FLOCK.unpack(answer)[0]


def _is_locked(descriptor: int, offset: int) -> bool:
    """Locks that were taken through this descriptor do not count."""
    return _lock(descriptor, fcntl.F_WRLCK, offset, only_ask=True) != fcntl.F_UNLCK


def mark_as_written(descriptor: int) -> None:
    """Lock the file itself too, which follows it if it is renamed."""
    _lock(descriptor, fcntl.F_RDLCK, _WRITTEN)


def unmark(descriptor: int) -> None:
    _lock(descriptor, fcntl.F_UNLCK, _WRITTEN)


def _is_marked(path: Path) -> bool:
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return _is_locked(descriptor, _WRITTEN)
        finally:
            os.close(descriptor)
    return False


class _Folder:
    """All that this process has claimed in one folder, through one descriptor."""

    def __init__(self, path: Path) -> None:
        self.descriptor = -1  # of one that may be written, but not read
        with suppress(OSError):
            self.descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        self.held: Counter[int] = Counter()
        self.writing: Counter[int] = Counter()

    def lock(self, kind: int, offset: int) -> None:
        if self.descriptor >= 0:
            _lock(self.descriptor, kind, offset)

    def has(self, offsets: list[int]) -> bool:
        return all(self.held[offset] for offset in offsets)

    def is_taken(self, offsets: list[int], is_won: bool) -> bool:
        """What this process has won already is not lost to another that is just trying."""
        asks = self.descriptor >= 0 and not is_won
        return any(
            self.writing[offset] or (asks and _is_locked(self.descriptor, offset))
            for offset in offsets
        )

    def close(self) -> None:
        if self.descriptor >= 0:
            os.close(self.descriptor)


_folders: dict[Path, _Folder] = {}
_guard = threading.RLock()


def _forget_all() -> None:
    """A forked child is another run, and must not keep its parent's locks alive."""
    while _folders:
        _folders.popitem()[1].close()


os.register_at_fork(after_in_child=_forget_all)


def is_claimed(path: Path) -> bool:
    """Whether another process has claimed this real path, or any writer is at work on it."""
    held, rivals = _offsets(path, rotated=False)
    with _guard:
        folder = _folders.get(path.parent) or _Folder(path.parent)
        try:
            return folder.is_taken(rivals, folder.has(held)) or _is_marked(path)
        finally:
            if path.parent not in _folders:
                folder.close()


def in_use(path: object, rotated: bool = False) -> FileExistsError:
    what = f"{path}, or one of its rotated files," if rotated else path
    return FileExistsError(
        f"{what} is being written by another run, and cannot be replaced: choose another name, "
        "or stop that run first"
    )


class Claim:
    """Holds a real path until it is closed, and with `rotated` NAME_0001 and so on as well.

    One that is made `ahead` keeps only other processes out: a writer of this one is to follow.
    """

    def __init__(self, path: Path, rotated: bool = False, *, ahead: bool = False) -> None:
        self._parent, self._ahead = path.parent, ahead
        wanted, rivals = _offsets(path, rotated)
        for _ in range(_TRIES):
            with _guard:
                folder = _folders.get(self._parent) or _Folder(self._parent)
                _folders[self._parent] = folder
                self._held = wanted
                is_won = folder.has(wanted)
                folder.held.update(self._held)
                for offset in self._held:
                    folder.lock(fcntl.F_RDLCK, offset)
                if not (folder.is_taken(rivals, is_won) or _is_marked(path)):
                    folder.writing.update(() if ahead else self._held)
                    return
                self._release(folder)
            # Two that lock at the same moment both step back, and one returns first.
            time.sleep(random.SystemRandom().uniform(0, _PAUSE_SECONDS))
        raise in_use(path, rotated)

    def _release(self, folder: _Folder) -> None:
        held, self._held = self._held, []
        folder.held -= Counter(held)
        for offset in held:
            if not folder.held[offset]:
                folder.lock(fcntl.F_UNLCK, offset)
        if not folder.held:
            _folders.pop(self._parent).close()

    def close(self) -> None:
        with _guard:
            if self._held and (folder := _folders.get(self._parent)):
                folder.writing -= Counter(() if self._ahead else self._held)
                self._release(folder)

    def __enter__(self) -> "Claim":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
