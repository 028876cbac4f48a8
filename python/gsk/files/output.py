"""Rules for every file that we write: no input is touched, and no half-made file is left."""

import errno
import glob
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from ..errors import InputError, Remedy
from .claims import Claim
from .parts import part_beside
from .syncing import sync_path

PathLike = str | os.PathLike[str]
OVERWRITE = Remedy("pass --overwrite", "pass overwrite=True", "set Overwrite to Yes")


def check_output(
    path: PathLike, overwrite: bool = False, inputs: Iterable[PathLike] = (), *, remedy: str = ""
) -> Path:
    """Return the real path of an output, or raise if it may not or cannot be written."""
    target = check_place(path, inputs)
    Claim(target).close()
    check_absent(target, overwrite, remedy or OVERWRITE.words(), path)
    return target


def check_absent(target: Path, overwrite: bool, remedy: str, name: PathLike = "") -> None:
    if not overwrite and target.exists():
        raise FileExistsError(f"{name or target} already exists: choose another name, or {remedy}")


def check_place(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """As `check_output`, but the name may be taken."""
    if not os.fspath(path):
        raise InputError("the output has no name: give a file name")
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists():
        if any(Path(source).exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input, and is never written over: choose another name")
        if not target.is_file():
            kind = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"{path} is {kind}: give the name of a file to write")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"cannot write {path}: there is no folder {target.parent}; create it first"
        )
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise PermissionError(f"cannot write {path}: it or its folder is read-only; choose another")
    return target


def relatives(path: Path, ending: str) -> list[Path]:
    """Return the files whose names are this one's with a glob pattern before the suffix."""
    return sorted(path.parent.glob(glob.escape(path.stem) + ending + glob.escape(path.suffix)))


def fresh_name(path: Path, is_taken: Callable[[Path], bool]) -> Path:
    """Return the first of NAME, NAME_2, NAME_3 and so on that is not taken."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(name for name in chain([path], numbered) if not is_taken(name))


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `target` on success and vanishes on failure.

    It is synced before it is renamed, so a power cut leaves the old file or the whole new one.
    """
    with Claim(target):
        with renaming(target) as scratch:
            yield scratch
            sync_path(scratch)
        sync_path(target.parent)


@contextmanager
def renaming(target: Path) -> Iterator[Path]:
    """As `replacing`, for a writer that has claimed the name and does its own syncing."""
    with part_beside(target) as scratch:
        try:
            yield scratch
            scratch.replace(target)
        except OSError as error:
            if is_full(error):
                raise OSError(error.errno, no_room(error), str(target)) from error
            if error.filename == str(scratch):
                error.filename = str(target)
            raise


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def no_room(error: OSError) -> str:
    cause = "the file is at its size limit" if error.errno == errno.EFBIG else "the disk is full"
    return f"no space left to write ({cause}); free some space or write to another disk"
