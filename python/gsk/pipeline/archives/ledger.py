"""The record of which results are finished, and of what each was made from.

A result cannot say so itself: one that was stopped early is `complete` too. So a job writes under
a scratch name, and only a whole result gets its record and then its name.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...files.claims import Claim
from ...files.output import check_output, replacing
from ...files.syncing import sync_path
from ...options import spelled
from ...recordings.sidecars import SidecarFinder
from ...results.result import Result
from ...results.superblock import read_superblock
from ..run import RESULT_ENDING

_HIDDEN = ".gr_gsk"
_RESULT = re.compile(r"(.*)_gsk(_\d{4,})?\.h5", re.DOTALL)
_END_BYTES = 1 << 16  # a result's first ones hold the moment when it was made
_REMEDY = "delete it, choose another folder, or pass --overwrite"


class Recipe(NamedTuple):
    source: str
    state: str  # of the source's files
    options: dict[str, Any]


class Record(NamedTuple):
    source: str
    state: str
    options: dict[str, Any]
    relative: str  # from the folder to the source, which holds if the two are moved together
    files: dict[str, str]  # the mark of each file of the result


def _mark(path: Path) -> str:
    """Tell a result from any other file, whatever a copy has done to its dates."""
    with path.open("rb") as file:
        start, size = file.read(_END_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _END_BYTES))
        return f"{size}:{hashlib.blake2b(start + file.read(), digest_size=12).hexdigest()}"


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        return not size or size < read_superblock(file.fileno()).size


def _record_path(folder: Path, name: str) -> Path:
    return folder / _HIDDEN / f"{name.removesuffix(RESULT_ENDING)}.json"


def _read(path: Path) -> Record | None:
    """The summary is on a second line, which is read only when it is wanted."""
    try:
        with path.open() as file:
            return Record(**json.loads(file.readline()))
    except (OSError, ValueError, TypeError):
        return None


def is_result_in(folder: Path, path: Path) -> bool:
    match = _RESULT.fullmatch(path.name)
    if not match or Path(os.path.realpath(path.parent)) != folder:
        return False
    return _read(_record_path(folder, match[1])) is not None


class Ledger:
    """`scratch` is the folder in which this run's jobs write."""

    def __init__(self, folder: Path, overwrite: bool, inputs: set[str]) -> None:
        self.folder, self._overwrite, self._inputs = folder, overwrite, inputs
        self.scratch = folder / _HIDDEN / f"run-{secrets.token_hex(6)}"

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Keep other archives out of the folder, and clear away what a killed one has left."""
        hidden = self.scratch.parent
        with ExitStack() as undo:
            for new in self.folder, hidden:
                if not new.is_dir():
                    self._make(new)
                    undo.callback(_remove_if_empty, new)
            try:
                undo.enter_context(Claim(hidden / "run"))
            except FileExistsError:
                raise InputError(
                    f"another run is flagging into {self.folder}: wait for it, or choose another "
                    "folder"
                ) from None
            for stale in hidden.glob("run-" + "[0-9a-f]" * 12):
                shutil.rmtree(stale, ignore_errors=True)
            self._make(self.scratch)
            undo.callback(shutil.rmtree, self.scratch, ignore_errors=True)
            # The workers of a cluster may be another user.
            with suppress(OSError):
                shutil.copymode(self.folder, self.scratch)
            yield

    def _make(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            cause = "it is a file" if self.folder.is_file() else error.strerror
            raise InputError(
                f"cannot write results in {self.folder} ({cause}): choose another folder"
            ) from None

    def names_of(self, sources: Sequence[str]) -> tuple[dict[str, str], list[str]]:
        """Return the names that these sources have on record, and those of other results."""
        listed, known, moved, others = set(sources), {}, {}, []
        for path in sorted(self.scratch.parent.glob("*.json")):
            if not (record := _read(path)):
                continue
            name = path.name.removesuffix(".json") + RESULT_ENDING
            if record.source in listed:
                known[record.source] = name
            elif (self.folder / name).exists():
                others.append(name)
                if (near := os.path.normpath(self.folder / record.relative)) in listed:
                    moved[near] = name
        return moved | known, others

    def is_finished(self, name: str, recipe: Recipe) -> bool:
        """Raise if something is in the way that is not this very result."""
        if self._overwrite:
            self._check(name)
            return False
        record = _read(_record_path(self.folder, name))
        there = [one for one in (record.files if record else [name]) if self._exists(one)]
        unlike = [
            one for one in there if not record or _mark(self.folder / one) != record.files[one]
        ]
        remnants = [one for one in unlike if self._is_remnant(one, record, recipe)]
        if remnants == there:
            return False
        if not record or remnants != unlike:
            raise InputError(
                f"a file of the result's name exists, and is not on record as this input's "
                f"finished result: {_REMEDY}"
            )
        if record.state != recipe.state:
            raise InputError(f"the input has changed since its result was made: {_REMEDY}")
        then, now = record.options, recipe.options
        if changed := [one for one in sorted({*then, *now}) if then.get(one) != now.get(one)]:
            options = ", ".join(map(spelled, changed))
            raise InputError(f"its result was made with other options ({options}): {_REMEDY}")
        return len(there) - len(remnants) == len(record.files)

    def _is_remnant(self, name: str, record: Record | None, recipe: Recipe) -> bool:
        """Whether a file that is not as on record is what a crash left of this input's result."""
        if not (path := self.folder / name).is_file():
            return False
        try:
            result = Result(path, lazy=True)
        except (ValueError, OSError):
            return record is not None and name in record.files and _is_cut_short(path)
        source = SidecarFinder().data_of(Path(str(result.settings.get("source"))))
        if result.complete or os.path.realpath(source) != recipe.source:
            return False
        # Else it is of an earlier recording by that name, and may be all that is left of it.
        return source.stat().st_mtime <= result.settings.get("created", 0)

    def _exists(self, name: str) -> bool:
        return os.path.lexists(self.folder / name)

    def _check(self, name: str, is_own: bool = False) -> Path:
        path = self.folder / name
        inputs = [path] * (os.path.realpath(path) in self._inputs)
        return check_output(path, self._overwrite or is_own, inputs)

    def publish(self, name: str, recipe: Recipe, parts: Sequence[str], summary: Any) -> None:
        """Give the scratch files of a job their names. If this is cut short, the job is redone."""
        stem = name.removesuffix(".h5")
        names = [name, *(f"{stem}_{number:04d}.h5" for number in range(1, len(parts)))]
        path = _record_path(self.folder, name)
        earlier = before.files if (before := _read(path)) else {}
        own = {
            one
            for one, mark in earlier.items()
            if (self.folder / one).is_file() and _mark(self.folder / one) == mark
        }
        targets = [
            self._check(one, one in own or self._is_remnant(one, before, recipe)) for one in names
        ]
        for one in own.difference(names):
            (self.folder / one).unlink()
        marks = {one: _mark(self.scratch / part) for one, part in zip(names, parts, strict=True)}
        record = Record(*recipe, os.path.relpath(recipe.source, self.folder), marks)
        with replacing(path) as part:
            part.write_text(f"{json.dumps(record._asdict())}\n{json.dumps(summary)}\n")
        for made, target in zip(parts, targets, strict=True):
            (self.scratch / made).replace(target)
        sync_path(self.folder)

    def summary(self, name: str) -> dict[str, Any]:
        """Return what `gr_gsk flag --json` would have said of a finished result."""
        record, summary = _record_path(self.folder, name).read_text().splitlines()
        paths = [str(self.folder / one) for one in json.loads(record)["files"]]
        places = {"path": paths[0], "paths": paths, "outputs": {"results": paths}}
        return json.loads(summary) | places


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
