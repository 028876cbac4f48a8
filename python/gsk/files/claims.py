"""Keeps two runs from writing to one name, whether or not the file exists yet.

A plain lock would need a file, which a killed run leaves behind. So a claim locks one byte of the
folder, at an offset made from the name, and the kernel drops that when its process dies. A folder
takes only shared locks: a run locks first, and then looks whether another has too.

Only Linux has such locks. Elsewhere, a claim keeps out only the other writers of this process.
"""

import fcntl
import hashlib
import os
import random
import re
import struct
import sys
import time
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
    with suppress(OSError, ValueError):
        if sys.platform == "linux":
            command = fcntl.F_OFD_GETLK if only_ask else fcntl.F_OFD_SETLK
            request = _FLOCK.pack(kind, os.SEEK_SET, offset, 1, 0)
            return _FLOCK.unpack(fcntl.fcntl(descriptor, command, request))[0]
    return fcntl.F_UNLCK


def _is_locked(descriptor: int, offset: int) -> bool:
    """Locks that were taken through this descriptor do not count."""
    return _lock(descriptor, fcntl.F_WRLCK, offset, only_ask=True) != fcntl.F_UNLCK


def mark_as_written(descriptor: int) -> None:
    """Lock the file itself too, which follows it if it is renamed."""
    _lock(descriptor, fcntl.F_RDLCK, _WRITTEN)


def unmark(descriptor: int) -> None:
    _lock(descriptor, fcntl.F_UNLCK, _WRITTEN)


def is_being_written(path: Path) -> bool:
    with suppress(OSError), os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
        return _is_locked(file.fileno(), _WRITTEN)
    return False


def in_use(path: object, rotated: bool = False) -> FileExistsError:
    what = f"{path}, or one of its rotated files," if rotated else path
    return FileExistsError(
        f"{what} is being written by another run, and cannot be replaced: choose another name, "
        "or stop that run first"
    )


class Claim:
    """Holds a real path until it is closed, and with `rotated` NAME_0001 and so on as well."""

    def __init__(self, path: Path, rotated: bool = False) -> None:
        self._folder, self._descriptor = path.parent, -1
        self._held, rivals = _offsets(path, rotated)
        for _ in range(_TRIES):
            _open_claims.append(self)
            with suppress(OSError):  # a folder that may be written, but not read
                self._descriptor = os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)
            for offset in self._held:
                _lock(self._descriptor, fcntl.F_RDLCK, offset)
            if not (any(map(self._is_held_by_another, rivals)) or is_being_written(path)):
                return
            self.close()
            # Two that lock at the same moment both step back, and one returns first.
            time.sleep(random.SystemRandom().uniform(0, _PAUSE_SECONDS))
        raise in_use(path, rotated)

    def _is_held_by_another(self, offset: int) -> bool:
        others = (one for one in [*_open_claims] if one is not self and one._folder == self._folder)
        return _is_locked(self._descriptor, offset) or any(offset in one._held for one in others)

    def close(self) -> None:
        with suppress(ValueError):
            _open_claims.remove(self)
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)

    def __enter__(self) -> "Claim":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _close_all() -> None:
    """A forked child is another run, and must not keep its parent's locks alive."""
    for claim in [*_open_claims]:
        claim.close()


_open_claims: list[Claim] = []
os.register_at_fork(after_in_child=_close_all)
