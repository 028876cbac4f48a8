"""Reads a result file through once, and finds what of it can be used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..checksums import text_checksum
from ..log import read_log
from ..result_facts import setting
from ..result_file import (
    CELL_TYPES,
    FORMAT_VERSION,
    INPUT_ROWS,
    INPUT_SPECTRA,
    OPTIONAL_TYPES,
    SINGLE_TYPES,
    StoredEstimates,
)
from .inference import InferringJudge
from .judges import ChecksumJudge, Judge, blocks, estimate_names
from .runs import Runs
from .stored import Stored, opened

_REQUIRED = (*CELL_TYPES, "time", "frequency")
_CELLS = (*CELL_TYPES, *(name for name in OPTIONAL_TYPES if name != "impulse"))
_COUNTED_TIMES = "its times are lost, and are counted on from 0 as if it had no gap"
_AGAIN = "copy it again, or flag the recording again"


@dataclass
class Findings:
    """A file as it stood when it was examined. The `Runs` are its sound rows."""

    settings: dict[str, Any]
    log: list[dict[str, Any]]
    datasets: frozenset[str]
    estimates: Runs
    singles: Runs
    tunings: Runs
    lost: int  # estimates
    inputs: int
    has_first_tuning: bool  # in `frequency`
    has_spectrum: bool  # stored, and right
    has_input_spectra: bool  # stored, and right
    has_times: bool  # else they are counted in estimates
    mends: bool
    damage: str  # in words; empty if there is none


def examine(path: Path) -> Findings:
    with opened(path) as stored:
        return _Examination(path, stored).run()


def _counted(lost: int, count: int, noun: str) -> str:
    return f"{lost:,} of its {count:,} {noun} ({100 * lost / count:.3g}%)"


def _has_inputs(stored: Stored) -> bool:
    return "input_power" in stored and stored["input_power"].ndim == 3


class _Examination:
    def __init__(self, path: Path, stored: Stored) -> None:
        self._path, self._stored = path, stored
        self._faults: list[str] = []
        self._settings, self._has_all_settings = stored.attributes()
        # A live writer extends each of these after what goes with it, so we look at them first.
        counted = "time", "single_estimate", "tuning_frequency"
        self._count, self._singles_count, self._tuning_count = map(stored.length, counted)
        self._check_kind()
        self._channels = stored.length("frequency")
        self._inputs = stored["input_power"].shape[1] if _has_inputs(stored) else 1
        self._check_shapes()

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"{self._path} is damaged: {cause}; {_AGAIN}")

    def _check_kind(self) -> None:
        stored, version = self._stored, self._settings.get("format_version")
        if isinstance(version, int | float) and version > FORMAT_VERSION:
            raise InputError(
                f"{self._path} has format_version {version}, and this gr-gsk reads up to "
                f"{FORMAT_VERSION}: install a newer gr-gsk"
            )
        missing = [name for name in _REQUIRED if name not in stored]
        for name in (*StoredEstimates._fields, "tuning_frequency", "input_checksum"):
            stored.get(name)
        if stored.unreadable:
            raise self._refuse(f"nothing of {', '.join(sorted(stored.unreadable))} can be read")
        if not isinstance(version, int | float) and (missing or self._has_all_settings):
            missing.insert(0, "format_version")
        if missing:
            raise InputError(
                f"{self._path} is HDF5 but not a result file (it has no {', '.join(missing)}): "
                "give a file that gr_gsk flag or the GSK File Sink block wrote"
            )

    def _check_shapes(self) -> None:
        stored, wide = self._stored, (*_CELLS, "tuning_frequency", "single_power", "single_mask")
        for name in filter(stored.__contains__, (*StoredEstimates._fields, *wide, *SINGLE_TYPES)):
            shape, row = stored[name].shape, (self._channels,) * (name in wide)
            if name in INPUT_ROWS:
                row = self._inputs, self._channels
            if not shape or shape[1:] != row or not self._channels * self._inputs:
                raise self._refuse(f"{name} has shape {shape} for {self._channels} frequencies")
        for name in estimate_names(stored):
            if stored[name].dtype.kind not in "fiub":
                raise self._refuse(f"{name} does not hold numbers")

    def run(self) -> Findings:
        stored, view = self._stored, self._stored.view
        has_checksums = ChecksumJudge.suits(stored)
        log, has_whole_log = self._log(has_checksums)
        has_times = has_checksums or not self._may_count_times()
        judge = ChecksumJudge(stored) if has_checksums else Judge(stored)
        if not has_checksums and InferringJudge.suits(stored):
            changes = {name for entry in log for name in entry.get("before", ())}
            is_steady = has_whole_log and changes <= {"d", "center_freq"}
            judge = InferringJudge(stored, self._settings, is_steady, has_times)
        stored.may_mend = has_checksums
        tunings, has_first_tuning = self._tunings(judge)
        names = [name for name in estimate_names(stored) if has_times or name != "time"]
        estimates = self._rows(judge, names, self._count, tunings)
        if not has_times:
            self._faults.append(_COUNTED_TIMES)
        singles = self._singles(judge, self._singles_count, estimates)
        lost = self._count - len(estimates)
        if lost == self._count > 0:
            edited = "; if you edited it, delete its `checksum` dataset" if has_checksums else ""
            raise InputError(f"{self._refuse(f'none of its {lost:,} estimates is whole')}{edited}")
        if lost:
            text = f"{_counted(lost, self._count, 'estimates')} are lost, and left out"
            self._faults.insert(0, text)
        elif judge.doubt:
            self._faults.append(judge.doubt)
        # An unfinished file may tell of space that its writer had yet to fill.
        if view.size < view.superblock.size and (lost or not view.superblock.being_written):
            self._faults.append(
                f"it is cut short, at {view.size:,} of {view.superblock.size:,} bytes"
            )
        self._faults += ["some of its warnings or changes of settings are lost"] * (
            not has_whole_log
        )
        self._check_settings(has_checksums, log)
        if self._faults and not lost:
            self._faults.append(f"all {self._count:,} estimates are kept")
        return Findings(
            self._settings,
            log,
            frozenset(stored.attempt(lambda: [*stored.file]) or estimate_names(stored)),
            estimates,
            singles,
            tunings,
            lost,
            self._inputs,
            has_first_tuning,
            self._has_stored(("spectrum", "weight"), judge.is_stored_spectrum),
            self._has_stored(INPUT_SPECTRA, judge.are_stored_input_spectra),
            has_times,
            view.mends,
            "; ".join(self._faults),
        )

    def _may_count_times(self) -> bool:
        """The first release wrote `time` last, so a short tail can take that, and only that."""
        stored = self._stored
        if not (InferringJudge.suits(stored) and self._count):
            return False
        first = stored.places("time", 0, 1)[0]
        is_lost = first < 0 or (
            self._count > 1 and stored.view.zeros_around(first)[1] > stored.view.size
        )
        return bool(is_lost and setting(self._settings, "estimate_seconds", 0) > 0)

    def _log(self, needs_crc: bool) -> tuple[list[dict[str, Any]], bool]:
        if "log" not in self._stored:
            return [], "log" not in self._stored.unreadable
        text = self._stored.salvage("log", 0, self._stored.length("log"))[0]
        return read_log(text.tobytes(), needs_crc)

    def _check_settings(self, has_checksums: bool, log: list[dict[str, Any]]) -> None:
        is_right = self._has_all_settings
        if is_right and has_checksums:
            stored = self._stored.salvage("file_checksum", 1, 2)[0][0]
            # A writer that is closing may be between the attributes and their checksum.
            is_closing = self._stored.view.superblock.being_written and any(
                "settings" in entry for entry in log
            )
            is_right = is_closing or text_checksum(self._settings) == int(stored)
        if not is_right:
            self._faults.append("some of its settings are lost or changed")

    def _rows(
        self, judge: Judge, names: Sequence[str], count: int, tunings: Runs | None = None
    ) -> Runs:
        runs = Runs()
        for start, stop in blocks(count, self._channels * self._inputs):
            sound = judge.sound(names, start, stop)
            if tunings is not None and "tuning" in names:
                sound &= tunings.has(self._stored.salvage("tuning", start, stop)[0])
            runs.extend(start, sound)
        return runs

    def _tunings(self, judge: Judge) -> tuple[Runs, bool]:
        count = self._tuning_count
        frequency, was_read = self._stored.salvage("frequency", 0, self._channels)
        is_right = bool(was_read.all()) and (not count or judge.is_first_tuning(frequency))
        tunings = self._rows(judge, ["tuning_frequency"], count)
        if tunings.has(0):
            return tunings, is_right and np.array_equal(
                frequency, self._stored.read("tuning_frequency", 0, 1)[0]
            )
        tunings = Runs([(0, int(is_right)), *tunings.pairs])
        if not len(tunings):
            raise self._refuse("the frequencies of its channels are lost")
        return tunings, is_right

    def _singles(self, judge: Judge, count: int, estimates: Runs) -> Runs:
        stored, names = self._stored, list(SINGLE_TYPES)
        if not all(name in stored for name in names):
            if stored.unreadable & {*names}:
                self._faults.append("its single spectra are lost")
            return Runs()
        unsound = 0
        singles = Runs()
        for start, stop in blocks(count, self._channels):
            sound = judge.sound(names, start, stop)
            owners = stored.salvage(names[-1], start, stop)[0]
            # Those of an estimate that is not yet whole are left out, but are not lost.
            kept = sound & estimates.has(owners)
            unsound += int(np.sum(~sound | (~kept & (owners < self._count))))
            singles.extend(start, kept)
        if unsound:
            self._faults.append(f"{_counted(unsound, count, 'single spectra')} are lost")
        return singles

    def _has_stored(
        self, names: Sequence[str], is_right: Callable[[np.ndarray, np.ndarray], bool]
    ) -> bool:
        """Whether a spectrum and its weight can be used. Unfinished, they may be a flush off."""
        is_whole = self._settings.get("complete", True) and not self._faults
        if not is_whole or not all(name in self._stored for name in names):
            return False
        count = self._inputs if names == INPUT_SPECTRA else self._channels
        (spectrum, read), (weight, also) = (self._stored.salvage(n, 0, count) for n in names)
        return bool(read.all() and also.all()) and is_right(spectrum, weight)
