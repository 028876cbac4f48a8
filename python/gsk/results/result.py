"""Read a result file: finished, still being written, left behind by a crash, or damaged."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..files.output import PathLike
from .recovery.examination import Findings, examine
from .recovery.runs import Runs
from .recovery.stored import Stored, opened
from .result_facts import setting
from .result_file import (
    ESTIMATE_TYPES,
    INPUT_ROWS,
    INPUT_SPECTRA,
    OPTIONAL_TYPES,
    SINGLE_TYPES,
    Singles,
    StoredEstimates,
    stand_in,
)
from .tuning import Tuning, TuningMean

PIECE_CELLS = 1 << 20
# A small result is read at once, so it outlives the deletion or replacement of its file.
_EAGER_BYTES = 16 << 20
_FEW_ESTIMATES = 1 << 17  # whose times a lazy reader keeps, to save opening the file again


def _sound_rows(file: Stored, name: str, sound: Runs, start: int, stop: int) -> np.ndarray:
    """Return rows `start` to `stop` of those that are sound."""
    parts = [file.read(name, *run) for run in [*sound.between(start, stop)] or [(0, 0)]]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


class Result:
    """A result file as it stood when loaded. Datasets and settings are attributes.

    power, raw, sk, flags, reasons, clean, share    (estimate, channel) arrays
    time, tuning, d_used, blanked, impulse          one value an estimate
    frequency, spectrum, weight     one value a channel, for the first tuning
    input_power, input_clean        (estimate, input, channel): what `power` and `clean` sum
    input_spectrum, input_weight    (input, channel), for the first tuning; each tuning has its own
    settings                    every setting's last value; also `result.M` and so on
    history                     (estimate, name, value) for each change of a setting
    tunings                     a list of (frequency, spectrum, weight), indexed by `tuning`
    warnings                    a list of text
    single_time, single_power, single_mask, single_estimate     a row for each of `singles` spectra
    estimates, singles, channels, inputs, tuning_count, complete, path, datasets
    lost_estimates              those that damage has taken; all the above leave them out

    The file is checked from end to end, unless the `findings` of an earlier load are given. Arrays
    are read on first use. `pieces()` walks through a result larger than memory. A small result is
    read at once, unless `lazy`.
    """

    def __init__(
        self, path: PathLike, *, lazy: bool = False, findings: Findings | None = None
    ) -> None:
        self.path = Path(path).expanduser().absolute()
        self.findings = found = findings or examine(self.path)
        self.settings, self.datasets = dict(found.settings), found.datasets
        self.estimates, self.singles = len(found.estimates), len(found.singles)
        self.tuning_count, self.lost_estimates = len(found.tunings), found.lost
        self.inputs = found.inputs
        self._read_log(found.log)
        self.complete = bool(self.settings.get("complete", True)) and not found.damage
        if found.damage:
            self.settings["complete"] = False
            self.warnings.insert(0, f"{self.path.name} is damaged: {found.damage}")
        with self._reopened() as file:
            self.channels = file.length("frequency")
            self.frequency: np.ndarray = (
                file.read("frequency", 0, self.channels)
                if found.has_first_tuning
                else self._axes_between(file, 0, 1)[0]
            )
            if found.has_spectrum:
                self.spectrum, self.weight = file["spectrum"][:], file["weight"][:]
            self._axes: list[np.ndarray] | None = None
            size = self.estimates * (22 * self.channels + 28) + self.singles * 5 * self.channels
            if self.inputs > 1:
                size += (8 * self.estimates + 16) * self.inputs * self.channels
            if lazy and self.estimates <= _FEW_ESTIMATES:
                self.time = self._rows(file, "time", 0, self.estimates)
                self.tuning = self._rows(file, "tuning", 0, self.estimates)
            elif not lazy and size <= _EAGER_BYTES:
                singles = self._singles(file, 0, self.singles)
                vars(self).update(zip(SINGLE_TYPES, singles, strict=True))
                vars(self).update(self._all_rows(file, 0, self.estimates)._asdict())
                self._axes = [self.frequency, *self._axes_between(file, 1, self.tuning_count)]
                if found.has_input_spectra:
                    vars(self).update({name: file[name][:] for name in INPUT_SPECTRA})

    def _axes_between(self, file: Stored, start: int, stop: int) -> np.ndarray:
        if start >= stop:
            return np.empty((0, self.channels))
        return _sound_rows(file, "tuning_frequency", self.findings.tunings, start, stop)

    def _singles(self, file: Stored, start: int, stop: int) -> Singles:
        if not self.singles:
            cells = np.empty((0, self.channels), "f4")
            return Singles(np.empty(0), cells, cells != 0, np.empty(0, int))
        time, power, mask, estimate = (self._rows(file, n, start, stop) for n in SINGLE_TYPES)
        return Singles(time, power, mask != 0, estimate)

    def _read_log(self, log: list[dict[str, Any]]) -> None:
        self.warnings: list[str] = []
        self.history: list[tuple[int, str, Any]] = []
        known = set()
        for entry in log:
            if "warning" in entry:
                self.warnings.append(entry["warning"])
            for name, value in entry.get("settings", {}).items():
                if name not in known and name in entry["before"]:
                    self.history.append((0, name, entry["before"][name]))
                known.add(name)
                at = int(self.findings.estimates.rank(entry["estimate"]))
                self.history.append((at, name, value))
                # A writer brings the attributes up to date only when it closes the file.
                if not self.findings.settings.get("complete") or name not in self.findings.settings:
                    self.settings[name] = value
        self.history.sort(key=lambda change: change[0])

    def _rows(self, file: Stored, name: str, start: int, stop: int) -> np.ndarray:
        """Rows, and the tunings and estimates that they point to, are counted among the sound."""
        found = self.findings
        if name == "time" and not found.has_times:
            runs = [np.arange(*run) for run in found.estimates.between(start, stop)]
            return np.concatenate([np.empty(0), *runs]) * self.settings["estimate_seconds"]
        if name in file:
            sound = found.singles if name in SINGLE_TYPES else found.estimates
            rows = _sound_rows(file, name, sound, start, stop)
            if name == "tuning":
                return found.tunings.rank(rows).astype(rows.dtype)
            return found.estimates.rank(rows) if name == "single_estimate" else rows
        if name in (*OPTIONAL_TYPES, *INPUT_ROWS):
            return self._stand_in(name, lambda known: self._rows(file, known, start, stop))
        default = self.settings.get("d", 1.0) if name == "d_used" else 0
        return np.full(stop - start, default, ESTIMATE_TYPES[name])

    def _stand_in(self, name: str, known: Callable[[str], np.ndarray]) -> np.ndarray:
        if name not in INPUT_ROWS:
            return stand_in(name, known)
        if self.inputs > 1:
            return known("input_power")
        return known(name.removeprefix("input_"))[:, None]

    def _all_rows(self, file: Stored, start: int, stop: int) -> StoredEstimates:
        """Read each dataset once, even if it also stands in for another."""
        absent = [name for name in (*OPTIONAL_TYPES, *INPUT_ROWS) if name not in file]
        names = (name for name in StoredEstimates._fields if name not in absent)
        rows = {name: self._rows(file, name, start, stop) for name in names}
        for name in absent:
            other = self._stand_in(name, rows.__getitem__)
            rows[name] = other if name in INPUT_ROWS else other.copy()
        return StoredEstimates(**rows)

    @property
    def estimates_a_piece(self) -> int:
        return max(1, PIECE_CELLS // max(self.channels * self.inputs, 8))

    @contextmanager
    def _reopened(self) -> Iterator[Stored]:
        with opened(self.path, self.findings.mends) as file:
            if file.attribute("created") != self.findings.settings.get("created"):
                raise InputError(f"{self.path} was replaced after it was loaded: load it again")
            yield file

    def read(self, start: int, stop: int) -> StoredEstimates:
        """Return estimates start to stop, as a slice would, reading no others."""
        start, stop, _ = slice(start, stop).indices(self.estimates)
        stop = max(start, stop)
        if all(name in vars(self) for name in StoredEstimates._fields):
            return StoredEstimates(
                *(getattr(self, name)[start:stop] for name in StoredEstimates._fields)
            )
        with self._reopened() as file:
            return self._all_rows(file, start, stop)

    def pieces(self, estimates: int | None = None) -> Iterator[StoredEstimates]:
        """Yield the whole result in order, by default about a million cells at a time."""
        if estimates is not None and estimates < 1:
            raise InputError(f"a piece cannot hold {estimates} estimates: give 1 or more")
        step = estimates or self.estimates_a_piece
        for start in range(0, self.estimates, step):
            yield self.read(start, start + step)

    def singles_of(self, start: int, stop: int) -> Iterator[Singles]:
        """Yield the single spectra of estimates start to stop, about a million cells at a time."""
        if not self.singles:
            return
        if all(name in vars(self) for name in SINGLE_TYPES):
            rows = slice(*self.single_estimate.searchsorted([start, stop]))
            yield Singles(*(getattr(self, name)[rows] for name in SINGLE_TYPES))
            return
        with self._reopened() as file:

            def owner(row: int) -> int:
                return self._rows(file, "single_estimate", row, row + 1)[0]

            first, end = (bisect_left(range(self.singles), at, key=owner) for at in (start, stop))
        step = max(1, PIECE_CELLS // max(self.channels, 8))
        for row in range(first, end, step):
            with self._reopened() as file:
                singles = self._singles(file, row, min(row + step, end))
            yield singles

    def frequencies_of(self, tunings: np.ndarray) -> dict[int, np.ndarray]:
        """As `frequency_of`, for several tunings."""
        wanted = tunings.tolist()
        if self._axes is not None or not any(wanted):
            return {at: (self._axes or [self.frequency])[at] for at in wanted}
        with self._reopened() as file:
            axes = {at: self._axes_between(file, at, at + 1)[0] for at in wanted if at}
        return {at: axes.get(at, self.frequency) for at in wanted}

    def axes(self) -> Iterator[np.ndarray]:
        """Yield the frequencies of every tuning."""
        step = max(1, PIECE_CELLS // (8 * self.channels))
        for first in range(0, self.tuning_count, step):
            tunings = np.arange(first, min(first + step, self.tuning_count))
            yield from self.frequencies_of(tunings).values()

    def frequency_of(self, tuning: int) -> np.ndarray:
        """Return the channel frequencies of the estimates whose `tuning` has this value."""
        if not 0 <= tuning < self.tuning_count:
            raise IndexError(f"there is no tuning {tuning}: give 0 to {self.tuning_count - 1}")
        return self.frequencies_of(np.array([tuning]))[tuning]

    def estimate_duration(self) -> float:
        """Return the seconds in an estimate: the setting, else the usual step in time."""
        stated = self.settings.get("estimate_seconds")
        if isinstance(stated, int | float) and 0 < stated < math.inf:
            return stated
        steps = np.diff(self.column("time", 0, 1000))
        if (steps > 0).any():
            return float(np.median(steps[steps > 0]))
        # A lone estimate of samples whose rate is unknown lasts as many samples as it took.
        sizes = [self.settings.get(name) for name in ("fft_size", "M", "N")]
        return float(math.prod(size for size in sizes if isinstance(size, int | float)) or 1)

    def finest_duration(self) -> float:
        """Return the seconds in a single spectrum if those are kept, and else in an estimate."""
        M = self.settings.get("M")
        if not self.singles or not (isinstance(M, int | float) and M > 0):
            return self.estimate_duration()
        return self.estimate_duration() / M if "estimate_seconds" in self.settings else 1.0

    def time_span(self) -> tuple[float, float]:
        """Return when the earliest estimate starts and the latest, or the last spectrum, ends."""
        first, last = math.inf, -math.inf
        for start in range(0, self.estimates, PIECE_CELLS):
            times = self.column("time", start, start + PIECE_CELLS)
            first, last = min(first, float(times.min())), max(last, float(times.max()))
        if self.singles:
            latest = float(self.column("single_time", self.singles - 1, self.singles)[0])
            return first, max(last, latest) + self.finest_duration()
        return (first, last + self.estimate_duration()) if self.estimates else (0.0, 0.0)

    def frequency_span(self) -> tuple[float, float]:
        """Return the lowest and the highest channel frequency of all tunings."""
        ends = [frequency[[0, -1]] for frequency in self.axes()]
        return float(np.min(ends)), float(np.max(ends))

    def column(self, name: str, start: int, stop: int) -> np.ndarray:
        """Return rows of one dataset."""
        if name in vars(self):
            return getattr(self, name)[start:stop]
        count = self.singles if name in SINGLE_TYPES else self.estimates
        with self._reopened() as file:
            return self._rows(file, name, start, min(stop, count))

    def _average(self, count: int, inputs: int) -> list[Tuning]:
        means = [TuningMean(self.frequency_of(index), inputs) for index in range(count)]
        for piece in self.pieces():
            for index, rows in by_tuning(piece):
                if index < count:
                    means[index].add(rows, self.settings)
        return [mean.result() for mean in means]

    def _input_spectra(self) -> tuple[np.ndarray, np.ndarray]:
        if self.inputs == 1:
            return self.spectrum[None], self.weight[None]
        if self.findings.has_input_spectra:
            with self._reopened() as file:
                return file["input_spectrum"][:], file["input_weight"][:]
        (first,) = self._average(1, self.inputs)
        return first.input_spectrum, first.input_weight

    def __getattr__(self, name: str) -> Any:
        if name in StoredEstimates._fields:
            with self._reopened() as file:
                setattr(self, name, self._rows(file, name, 0, self.estimates))
        elif name in SINGLE_TYPES:
            with self._reopened() as file:
                singles = self._singles(file, 0, self.singles)
            vars(self).update(zip(SINGLE_TYPES, singles, strict=True))
        elif name in ("spectrum", "weight"):
            _, self.spectrum, self.weight = self._average(1, inputs=1)[0]
        elif name in INPUT_SPECTRA:
            self.input_spectrum, self.input_weight = self._input_spectra()
        elif name == "tunings":
            self.tunings = self._average(self.tuning_count, self.inputs)
        elif name in vars(self).get("settings", ()):
            return self.settings[name]
        else:
            raise AttributeError(f"the result has no dataset or setting {name!r}")
        return vars(self)[name]

    def __dir__(self) -> list[str]:
        lazy = *StoredEstimates._fields, *SINGLE_TYPES, *INPUT_SPECTRA, *Tuning._fields, "tunings"
        return sorted({*super().__dir__(), *lazy, *self.settings})

    def __repr__(self) -> str:
        return f"<gsk result {self.path}: {self.estimates} estimates of {self.channels} channels>"


def by_tuning(piece: StoredEstimates) -> Iterator[tuple[int, StoredEstimates]]:
    """Split estimates into those of each tuning, keeping their order within it."""
    order = np.argsort(piece.tuning, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(piece.tuning[order])) + 1)
    for rows in groups:
        yield int(piece.tuning[rows[0]]), piece if len(groups) == 1 else piece.rows(rows)


def units(result: Result) -> tuple[str, str]:
    """Return the units of frequency and time, which are Hz and s unless nothing told the rate."""
    if np.array_equal(result.frequency, np.arange(result.channels)):
        return "channel", "rows"
    step = np.diff(result.frequency[:2]).sum()
    if setting(result.settings, "sample_rate", 1) == 1 and math.isclose(
        step * result.channels, 1, rel_tol=1e-3
    ):
        return "cycles/sample", "samples"
    return "Hz", "s"


def load(path: PathLike) -> Result:
    """Open a result file, even one that is being written or whose writer was killed.

    Its datasets and settings are attributes: `power`, `sk`, `flags`, `frequency`, `time`,
    `spectrum`, `weight`, `M`, `N`, `d`, `pfa`, `warnings` and more; see `Result`. Of a damaged
    file it holds the sound rows, and a warning says what was lost.
    """
    result = Result(path)
    if result.findings.damage:
        warn(result.warnings[0])
    return result
