"""Sorts the inputs into recordings, each of which is one job."""

import hashlib
import os
import stat
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...messages import plain_warnings
from ...recordings.folders import files_in, is_member, kin_of
from ...recordings.members import leave_out, natural_order
from ...recordings.opening import is_recording
from ...recordings.sidecars import SIGMF, SidecarFinder
from .ledger import is_result_in


@dataclass(slots=True)
class Entry:
    inputs: list[str]  # what a run on its own would be given
    key: str  # the real path of its data: the same however the recording is named
    files: list[str]

    @property
    def label(self) -> str:
        more = len(self.inputs) - 1
        return f"{self.inputs[0]} and {more:,} more" if more else self.inputs[0]

    def state(self) -> str:
        """Return what changes when any of its files does."""
        facts = sorted((one.st_size, one.st_mtime_ns) for one in map(os.stat, self.files))
        return hashlib.blake2b(repr(facts).encode(), digest_size=12).hexdigest()


def _kind(path: Path) -> int:
    """A file that cannot be looked at is of no kind, and fails as a job of its own."""
    try:
        return stat.S_IFMT(path.stat().st_mode)
    except OSError:
        return 0


def _is_folder(path: Path) -> bool:
    return _kind(path) == stat.S_IFDIR


def _files(path: Path) -> list[Path]:
    try:
        return files_in(path) if _is_folder(path) else [path]
    except OSError:
        return []


def is_pipe(name: str) -> bool:
    return name == "-" or _kind(Path(name).expanduser()) not in (0, stat.S_IFREG, stat.S_IFDIR)


def _holds_one_spectrum(path: Path) -> bool:
    return _kind(path) == stat.S_IFREG and is_member(path)


def _holds_recording(path: Path) -> bool:
    try:
        return _kind(path) == stat.S_IFREG and is_recording(path)
    except OSError:
        return False


def is_series(names: Sequence[str]) -> bool:
    """Whether these are files of one spectrum each, or their folders, and no other recording."""
    paths = [Path(name).expanduser() for name in names]
    files = (one for path in paths for one in _files(path))
    # The job that reads a file gives its warnings, and records them.
    with plain_warnings():
        return any(map(_holds_one_spectrum, files)) and not any(map(_holds_recording, paths))


def _entry(inputs: Sequence[Path], data: Path, files: Iterable[Path]) -> Entry:
    # A file that is named - was given as ./-
    names = [str(path.absolute() if str(path) == "-" else path) for path in inputs]
    return Entry(names, os.path.realpath(data), sorted(set(map(os.path.realpath, files))))


def _spectra_among(files: list[Path]) -> list[Path]:
    """What is named like the spectra was meant to be one of them, and is left to their reader."""
    spectra = set(filter(_holds_one_spectrum, files))
    kin = set(map(kin_of, spectra))
    return [
        path
        for path in files
        if path in spectra
        or (kin_of(path) in kin and _kind(path) == stat.S_IFREG and not _holds_recording(path))
    ]


def _recordings_among(files: list[Path], has_format: bool) -> list[Path]:
    """One that is named like a recording but is none must fail, and not be passed over."""
    suffixes = {path.suffix.lower() for path in files if has_format or _holds_recording(path)}
    return [path for path in files if path.suffix.lower() in suffixes]


def _pairs(files: list[Path], finder: SidecarFinder) -> Iterator[Entry]:
    """Yield one entry for all the files that lead to the same data."""
    ways: dict[str, list[Path]] = defaultdict(list)
    for path in files:
        if not _kind(path):
            path = finder.find(path.parent, path.name + SIGMF.suffix) or path
        ways[os.path.realpath(finder.data_of(path))].append(path)
    entries = []
    for paths in ways.values():
        # Metadata knows its data, but data may not know its metadata. A link comes last.
        path = min(paths, key=lambda one: (not SIGMF.is_named(one), os.path.islink(one), one))  # noqa: PTH114
        data = finder.data_of(path)
        if data in paths and not SIGMF.is_named(path):
            path = data
        entries.append(_entry([path], data, finder.files_of(path)))
    notes = {file for entry in entries for file in entry.files if file != entry.key}
    return (entry for entry in entries if entry.key not in notes)


def _series_and_others(files: list[Path]) -> Iterator[Entry]:
    """The files of one spectrum each that share a folder are one recording."""
    by_folder = defaultdict(list)
    others: list[Path] = []
    for path in files:
        by_folder[path.parent].append(path)
    for listed in by_folder.values():
        if series := sorted(_spectra_among(listed), key=natural_order):
            yield _entry(series, series[0], series)
        others += set(listed).difference(series)
    yield from _pairs(others, SidecarFinder())


def entries_in(names: Sequence[str], output: str | None, has_format: bool) -> list[Entry]:
    """Return the recordings among the inputs. Those of a folder are taken, but not its folders."""
    results = Path(os.path.realpath(Path(output).expanduser())) if output else None
    entries, files, in_folders = [], [], []
    # The job that reads a file gives its warnings, and records them.
    with plain_warnings():
        for path in dict.fromkeys(Path(name).expanduser() for name in names):
            # When the command is run again, its wildcard may match what it made.
            inside = [one for one in _files(path) if not (results and is_result_in(results, one))]
            if not _is_folder(path):
                files += inside
            elif spectra := _spectra_among(inside):
                entries.append(_entry([path], path, spectra))
            elif recordings := _recordings_among(inside, has_format):
                files += recordings
                in_folders += inside
            elif Path(os.path.realpath(path)) != results:
                entries.append(_entry([path], path, []))  # its job will say what it lacks
        entries += _series_and_others(files)
    if not entries:
        raise InputError(
            f"there is no recording in {names[0]}, where the results go: give the recordings as "
            "INPUT, with their --format if neither name nor header tells it"
        )
    used = {file for entry in entries for file in entry.files}
    unused = [path for path in in_folders if os.path.realpath(path) not in used]
    leave_out(sorted(unused), "no known recording; give a file by name to learn why")
    entries.sort(key=lambda entry: natural_order(Path(entry.inputs[0])))
    return [*{entry.key: entry for entry in entries}.values()]
