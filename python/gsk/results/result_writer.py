"""Write result files from any thread, flushing on a clock of their own."""

import atexit
import math
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, Warnings
from ..files.claims import Claim, in_use, is_being_written
from ..files.output import (
    OVERWRITE,
    PathLike,
    check_absent,
    check_place,
    is_full,
    no_room,
    relatives,
)
from ..files.syncing import Syncer
from ..stats.parameters import check_inputs
from .result_file import INPUT_ROWS, OPTIONAL_TYPES, ResultFile, Singles, StoredEstimates, stand_in

FLUSH_SECONDS = 0.5
ROTATED = "_" + "[0-9]" * 4  # how the names of a run's later files end
_QUEUE_BYTES = 4 << 20
_ITEM_BYTES = 1500  # what the Python objects of one queued item cost
_REQUIRED = ("M", "N", "d", "pfa")
_RESERVED = ("format_version", "complete", "created")


def _text(value: object) -> str:
    """HDF5 strings hold neither NUL nor the stray bytes of a file name that is not UTF-8."""
    return str(value).replace("\0", "\\0").encode("utf-8", "backslashreplace").decode()


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings as plain numbers, bools and text, leaving out those that are None."""
    plain: dict[str, Any] = {}
    for name, value in settings.items():
        if not name or name in _RESERVED:
            raise InputError(f"a setting cannot be called {name!r}: choose another name")
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63):
            plain[_text(name)] = value
        elif value is not None:
            plain[_text(name)] = _text(value)
    return plain


def _axis(frequency: ArrayLike) -> np.ndarray:
    axis = np.array(frequency, np.float64)
    if axis.ndim != 1 or not axis.size or not np.isfinite(axis).all() or (np.diff(axis) < 0).any():
        raise InputError("frequency must hold one finite value in Hz for each channel, ascending")
    return axis


class ResultWriter:
    """Write estimates to a result file that can be read meanwhile and survives a crash.

    `settings` become attributes, and must include M, N, d and pfa. With `rotate_seconds`, a new
    file starts after that much data: NAME.h5, NAME_0001.h5, and so on. `paths` lists them.
    With `fine`, the file also keeps `clean` and `share`; with `singles`, single spectra. With
    several `inputs`, it keeps each one's power and clean spectrum beside their sum.

    One background thread does all the writing, so Ctrl-C in the caller cannot tear a write. Its
    failure, such as a full disk, is raised as OSError by the next call. Another thread syncs to
    the disk. Until `close`, no other writer or export can take the names. It takes over a `claim`
    on them, if the caller already has one.
    """

    def __init__(
        self,
        path: PathLike,
        frequency: ArrayLike,
        settings: Mapping[str, Any],
        *,
        overwrite: bool = False,
        rotate_seconds: float = 0,
        fine: bool = False,
        singles: bool = False,
        inputs: int = 1,
        claim: Claim | None = None,
    ) -> None:
        self._remedy = remedy = OVERWRITE.words(in_block=True)  # the File Sink has a writer too
        first = check_place(path)
        if not 0 <= rotate_seconds < math.inf:
            raise InputError(f"rotate_seconds is {rotate_seconds}: give seconds, or 0 for one file")
        self._frequency = _axis(frequency)
        self.inputs = check_inputs(inputs)
        self._settings = _plain(
            {**settings, "inputs": self.inputs} if self.inputs > 1 else settings
        )
        if missing := [name for name in _REQUIRED if name not in self._settings]:
            raise InputError(f"the settings lack {', '.join(missing)}: give M, N, d and pfa")
        self.paths = [first]
        self._overwrite, self._fine, self._singles = overwrite, fine, singles
        self._has_estimates = False
        self._rotate_seconds = rotate_seconds
        self._warnings = Warnings(lambda text: self._submit({"warning": text}))

        # Only the background thread touches these.
        self._file_settings = dict(self._settings)
        self._file_warnings: list[dict[str, Any]] = []
        self._first_time: float | None = None
        self._period = 0.0

        self._state = threading.Condition()
        self._queue: list[Any] = []
        self._queued_bytes = self._submitted = self._written = 0
        self._hurry = self._closing = self._finished = self._error_seen = False
        self._error: OSError | None = None
        with ExitStack() as undo:
            undo.enter_context(claim or Claim(first, bool(rotate_seconds)))
            for name in path, *(relatives(first, ROTATED) if rotate_seconds else ()):
                if is_being_written(target := check_place(name)):
                    raise in_use(name)
                check_absent(target, overwrite, remedy, name)
            self._syncer = Syncer()
            undo.callback(self._syncer.close)
            self._file = self._new_file(first, self._frequency)
            self._syncer.follow(self._file.duplicate(), first.parent)
            self._holdings = undo.pop_all()
        try:
            threading.Thread(target=self._run, name="gsk result writer", daemon=True).start()
        except RuntimeError:
            with self._holdings:
                self._file.close(complete=False)
            raise
        atexit.register(self.close)

    def _new_file(self, path: Path, axis: np.ndarray) -> ResultFile:
        return ResultFile(path, axis, self._file_settings, self._fine, self._singles, self.inputs)

    def append(
        self,
        time: ArrayLike,
        power: ArrayLike,
        sk: ArrayLike,
        flags: ArrayLike,
        *,
        d: ArrayLike | None = None,
        blanked: ArrayLike | None = None,
        **optional: ArrayLike,
    ) -> None:
        """Add n estimates: n times in seconds from the start, and three (n, channels) arrays.

        `d` (by default the setting) and `blanked` (by default 0) have one value an estimate.
        `optional` are rows of the other datasets that docs/results.md lists, by name.
        """
        times = np.array(time, np.float64, ndmin=1)
        count = len(times)
        with np.errstate(over="ignore"):
            cells = [np.array(power, "f4", ndmin=2), np.array(sk, "f4", ndmin=2)]
        cells.append(np.array(flags, "u1", ndmin=2))
        if not count and not any(array.size for array in cells):
            return
        shape = (count, len(self._frequency))
        if times.ndim != 1 or any(array.shape != shape for array in cells):
            shapes = ", ".join(str(array.shape) for array in cells)
            raise InputError(f"power, sk and flags must each have shape {shape}, not {shapes}")
        if not np.isfinite(times).all():
            raise InputError("time must be finite: give seconds from the start")
        known = {"time": times, "power": cells[0], "flags": cells[2]}
        more = {name: stand_in(name, known.__getitem__) for name in OPTIONAL_TYPES}
        of_inputs = self._input_rows(count, optional)
        for name, rows in optional.items():
            if name in of_inputs:
                continue
            if name not in more or np.shape(rows) != more[name].shape:
                raise InputError(
                    f"{name} of shape {np.shape(rows)} is no dataset of these estimates"
                )
            with np.errstate(over="ignore"):
                more[name] = np.array(rows, OPTIONAL_TYPES[name])
        with self._state:
            if d is None:
                d = math.nan if isinstance(self._settings["d"], str) else self._settings["d"]
            d_used = np.full(count, d, "f8")
            share = np.full(count, 0 if blanked is None else blanked, "f4")
            tuning = np.empty(count, "u4")
            more.update(of_inputs)
            block = StoredEstimates(
                times, cells[0], cells[1], cells[2], d_used, share, tuning, **more
            )
            self._submit((block, self._frequency), sum(field.nbytes for field in block))
            self._has_estimates = True

    def _input_rows(self, count: int, given: Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
        """Return each of INPUT_ROWS: NaN if it is not known, and empty if the file has none."""
        shape = count, self.inputs, len(self._frequency)
        for name in given.keys() & INPUT_ROWS:
            if np.shape(given[name]) != shape:
                raise InputError(
                    f"{name} must have shape {shape}, not {np.shape(given[name])}: give the "
                    "ResultWriter the number of inputs"
                )
        power = given.get("input_power", math.nan)
        # Where the mask saved part of a flagged cell, the power as received is not clean.
        clean = given.get("input_clean", math.nan if "share" in given else power)
        rows = dict.fromkeys(INPUT_ROWS, np.empty((count, 0, 0), "f4"))
        with np.errstate(over="ignore"):
            if self.inputs > 1:
                rows["input_power"] = np.full(shape, power, "f4")
            if self.inputs > 1 and self._fine:
                rows["input_clean"] = np.full(shape, clean, "f4")
        return rows

    def append_singles(self, time: ArrayLike, power: ArrayLike, mask: ArrayLike) -> None:
        """Add single spectra of the latest estimate: n times, and two (n, channels) arrays."""
        if not (self._singles and self._has_estimates):
            raise InputError("single spectra follow their estimate, in a writer with singles=True")
        times = np.array(time, np.float64, ndmin=1)
        with np.errstate(over="ignore"):
            cells = np.array(power, "f4", ndmin=2), np.array(mask, bool, ndmin=2).view("u1")
        shape = (len(times), len(self._frequency))
        if not np.isfinite(times).all() or any(array.shape != shape for array in cells):
            raise InputError(f"give finite times, and power and mask of the shape {shape}")
        singles = Singles(times, *cells, np.empty(len(times), "u8"))
        with self._state:
            self._submit(singles, sum(field.nbytes for field in singles))

    def retune(self, frequency: ArrayLike) -> None:
        """Give the frequencies of the estimates that follow."""
        axis = _axis(frequency)
        if len(axis) != len(self._frequency):
            raise InputError(
                f"a retune must keep the {len(self._frequency)} channels, not have {len(axis)}: "
                "start another result file"
            )
        with self._state:
            self._frequency = axis

    def update(self, settings: Mapping[str, Any]) -> None:
        """Record settings that have changed or have just become known."""
        with self._state:
            new = _plain(settings).items()
            changed = {name: value for name, value in new if self._settings.get(name) != value}
            if changed:
                before = {name: self._settings[name] for name in changed if name in self._settings}
                self._submit({"settings": changed, "before": before})
                self._settings.update(changed)

    def warn(self, text: str) -> None:
        """Record a warning, once however often it is given."""
        with self._state:
            self._warnings.add(_text(text))

    def flush(self) -> None:
        """Return once everything given so far is in the file."""
        with self._state:
            goal, self._hurry = self._submitted, True
            self._state.notify_all()
            self._state.wait_for(lambda: self._written >= goal or self._finished)
            self._raise_failure()

    def close(self) -> None:
        """Finish the file, and wait until it is on the disk. Calling it again does nothing."""
        with self._state:
            self._closing = self._hurry = True
            self._state.notify_all()
            self._state.wait_for(lambda: self._finished)
            atexit.unregister(self.close)
            if not self._error_seen:
                self._raise_failure()

    def __enter__(self) -> "ResultWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _raise_failure(self) -> None:
        if self._error:
            self._error_seen = True
            raise self._error.with_traceback(None)

    def _submit(self, item: Any, size: int = 0) -> None:
        self._state.wait_for(lambda: self._queued_bytes < _QUEUE_BYTES or self._finished)
        self._raise_failure()
        if self._closing:
            raise ValueError(f"{self.paths[-1]} is closed: make a new ResultWriter")
        self._queue.append(item)
        self._submitted += 1
        self._queued_bytes += size + _ITEM_BYTES
        if self._queued_bytes >= _QUEUE_BYTES:
            self._hurry = True
            self._state.notify_all()

    def _run(self) -> None:
        file_is_open = True
        try:
            while self._write_queued():
                pass
            file_is_open = False
            self._file.close()
            self._holdings.close()
        except Exception as error:
            with suppress(Exception), self._holdings:
                if file_is_open:
                    self._file.close(complete=False)
            self._error = self._explain(error)
        finally:
            with self._state:
                self._finished = True
                self._queue.clear()
                self._state.notify_all()

    def _explain(self, error: Exception) -> OSError:
        cause = no_room(error) if isinstance(error, OSError) and is_full(error) else str(error)
        if isinstance(error, MemoryError):
            cause = "out of memory: use fewer channels, or close other programs"
        message = f"{cause}. The {self._file.count} estimates written to this file are safe"
        failure = OSError(getattr(error, "errno", None), message, str(self.paths[-1]))
        failure.__cause__ = error
        return failure

    def _write_queued(self) -> bool:
        with self._state:
            self._state.wait_for(lambda: self._hurry, FLUSH_SECONDS)
            items, self._queue = self._queue, []
            self._queued_bytes, self._hurry = 0, False
            last = self._closing
            self._state.notify_all()
        for item in items:
            if isinstance(item, dict):
                self._file.note(item)
                self._file_settings.update(item.get("settings", {}))
                if "warning" in item:
                    self._file_warnings.append(item)
            elif isinstance(item, Singles):
                self._file.add_singles(item)
            elif self._rotate_seconds:
                self._add_rotating(*item)
            else:
                self._file.add(*item)
        self._file.commit()
        self._syncer.note(changed=bool(items))
        with self._state:
            self._written += len(items)
            self._state.notify_all()
        return not last

    def _add_rotating(self, block: StoredEstimates, frequency: np.ndarray) -> None:
        if self._first_time is None:
            self._first_time = block.time[0]
        # The small term keeps 0.3 s out of the third period of 0.1 s.
        periods = np.floor((block.time - self._first_time) / self._rotate_seconds + 1e-9)
        periods = np.maximum.accumulate(np.maximum(periods, self._period))
        for period in np.unique(periods):
            if period > self._period:
                self._period = period
                self._start_next_file(frequency)
            self._file.add(block.rows(periods == period), frequency)

    def _start_next_file(self, frequency: np.ndarray) -> None:
        first = self.paths[0]
        name = first.with_stem(f"{first.stem}_{len(self.paths):04d}")
        self._file.commit()
        path = check_place(name)
        check_absent(path, self._overwrite, self._remedy)
        finished, self._file = self._file, self._new_file(path, frequency)
        self.paths.append(path)
        try:
            finished.close()
        finally:
            self._syncer.follow(self._file.duplicate(), path.parent)
        # A warning is given once, but may hold for the whole run.
        for warning in self._file_warnings:
            self._file.note(warning)
