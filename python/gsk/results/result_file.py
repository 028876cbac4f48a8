"""One result file on disk: its layout, and the order of writes that lets it survive a crash."""

import hashlib
import itertools
import json
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ..detect.clean_spectrum import CleanSpectrum
from ..detect.input_spectra import InputSpectra
from ..files.claims import mark_as_written, unmark
from ..files.output import is_full, renaming
from ..host import allocate
from .checksums import checksum_of, row_checksums, text_checksum
from .log import log_line
from .superblock import read_superblock

FORMAT_VERSION = 1
CELL_TYPES = {"power": "<f4", "sk": "<f4", "flags": "u1"}
# `time` grows last, so its length is the number of whole estimates whenever the writer dies.
ESTIMATE_TYPES = {"d_used": "<f8", "blanked": "<f4", "tuning": "<u4", "time": "<f8"}
# Files of earlier releases lack these. Only a run with the mask of single spectra has the last two.
OPTIONAL_TYPES = {"impulse": "<f4", "raw": "<f4", "reasons": "u1", "clean": "<f4", "share": "<f4"}
FINE = ("clean", "share", "input_clean")
# Only with several inputs. They have checksums of their own, so that a reader who does not know
# them finds the rest sound.
INPUT_ROWS = ("input_power", "input_clean")
INPUT_SPECTRA = ("input_spectrum", "input_weight")
# Slow spectra, kept one by one. `single_estimate` grows last, as `time` does.
SINGLE_TYPES = {
    "single_time": "<f8",
    "single_power": "<f4",
    "single_mask": "u1",
    "single_estimate": "<u8",
}
_CHUNK_BYTES = 32768
_LARGEST_CHUNK_BYTES = 1 << 20  # unless one spectrum is larger
_COLUMN_ROWS = 512  # in a chunk of a dataset that has one value a row
_PORTIONS = 8  # of the file so far: no more than one such is written at once
_METADATA_BYTES = 65536
# Spectra of the inputs with more cells than this cost too much to store after every few rows.
_QUICK_CELLS, _ROWS_A_SLOW_STORE = 1 << 16, 16


class StoredEstimates(NamedTuple):
    """Consecutive estimates. Each field has one row for each, and is named after its dataset."""

    time: np.ndarray
    power: np.ndarray
    sk: np.ndarray
    flags: np.ndarray
    d_used: np.ndarray
    blanked: np.ndarray
    tuning: np.ndarray
    impulse: np.ndarray
    raw: np.ndarray
    reasons: np.ndarray
    clean: np.ndarray
    share: np.ndarray
    input_power: np.ndarray
    input_clean: np.ndarray

    def rows(self, which: slice | np.ndarray) -> "StoredEstimates":
        return StoredEstimates(*(field[which] for field in self))


class Singles(NamedTuple):
    """Consecutive single spectra, with a field for each of SINGLE_TYPES."""

    time: np.ndarray
    power: np.ndarray
    mask: np.ndarray
    estimate: np.ndarray


def stand_in(name: str, known: Callable[[str], np.ndarray]) -> np.ndarray:
    """Return the rows of one of OPTIONAL_TYPES, from those that every file has."""
    if name in ("raw", "clean"):
        return known("power")
    if name == "share":
        return (known("flags") == 0).astype("f4")
    return np.zeros_like(known("flags" if name == "reasons" else "time"), OPTIONAL_TYPES[name])


def add_clean(
    spectrum: CleanSpectrum,
    rows: StoredEstimates,
    settings: Mapping[str, Any],
    inputs: InputSpectra | None = None,
) -> None:
    counts = [settings.get(name) for name in ("M", "N")]
    powers = math.prod(count for count in counts if isinstance(count, int | float) and count > 0)
    spectrum.add(rows.clean, rows.share, powers * rows.d_used, rows.reasons)
    if inputs:
        inputs.add(rows.input_clean, rows.share, powers * rows.d_used, rows.reasons)


def _input_chunk(inputs: int, channels: int) -> tuple[int, int, int]:
    """A large row is cut into equal parts, as HDF5 would pad an unequal one."""
    fitting = min(inputs, max(1, _LARGEST_CHUNK_BYTES // (4 * channels)))
    together = max(count for count in range(1, fitting + 1) if inputs % count == 0)
    return max(1, _CHUNK_BYTES // (4 * inputs * channels)), together, channels


class ResultFile:
    """Collects estimates and log entries, and puts them on disk at each `commit`."""

    def __init__(
        self,
        path: Path,
        frequency: np.ndarray,
        settings: Mapping[str, Any],
        fine: bool,
        singles: bool,
        inputs: int,
    ) -> None:
        self.count = self._averaged = self._inputs_averaged = 0
        names = [name for name in StoredEstimates._fields if fine or name not in FINE]
        self._names = [name for name in names if name not in INPUT_ROWS]
        self._input_names = [name for name in names if name in INPUT_ROWS and inputs > 1]
        self._settings = dict(settings)
        self._channels = len(frequency)
        self._clean = CleanSpectrum(self._channels)
        self._input_cells = inputs * self._channels
        self._input_clean = InputSpectra(inputs, self._channels) if inputs > 1 else None
        self._tunings: dict[bytes, int] = {}
        self._changed: dict[str, Any] = {}
        self._blocks: list[StoredEstimates] = []
        self._singles: list[Singles] = []
        self._axes: list[np.ndarray] = []
        self._log = bytearray()
        self._added = 0
        self._last_axis: np.ndarray | None = None
        self._last_tuning = 0
        # The file gets its name only once it can be opened.
        with renaming(path) as scratch, ExitStack() as undo:
            self._descriptor = os.open(scratch, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            undo.callback(os.close, self._descriptor)
            size = _METADATA_BYTES + 24 * self._channels + 2 * len(json.dumps(dict(settings)))
            size += 16 * self._input_cells if inputs > 1 else 0
            allocate(self._descriptor, 0, size)
            self._file = h5py.File(scratch, "w", libver=("v110", "v110"), rdcc_nbytes=0)
            undo.callback(self._file.close)
            self._reserve(size - _METADATA_BYTES)
            self._lay_out(frequency, settings, singles)
            if self._input_clean:
                self._lay_out_inputs(*self._input_clean.result())
            self._datasets = {name: self._file[name] for name in self._file}
            self._file.swmr_mode = True
            mark_as_written(self._descriptor)
            undo.pop_all()

    def _lay_out(self, frequency: np.ndarray, settings: Mapping[str, Any], singles: bool) -> None:
        file, channels = self._file, self._channels
        file.attrs.update(settings)
        file.attrs.update(format_version=FORMAT_VERSION, complete=False, created=time.time())
        spectrum, weight = self._clean.result()
        sums = checksum_of(spectrum, weight), text_checksum(settings)
        file["file_checksum"] = np.array([*sums, 0] if self._input_clean else sums, "<u8")
        cell_chunk = (max(1, _CHUNK_BYTES // (4 * channels)), channels)
        column = (_COLUMN_ROWS,)
        types = {**CELL_TYPES, **ESTIMATE_TYPES, **OPTIONAL_TYPES}
        by_estimate = (*ESTIMATE_TYPES, "impulse")
        layout: dict[str, tuple[str, tuple[int, ...]]] = {
            **{
                name: (types[name], column if name in by_estimate else cell_chunk)
                for name in self._names
            },
            "tuning_frequency": ("<f8", (1, channels)),
            "log": ("u1", (4096,)),
            "checksum": ("<u8", column),
            "tuning_checksum": ("<u8", column),
        }
        if singles:
            layout["single_checksum"] = "<u8", column
            chunks = column, cell_chunk, cell_chunk, column
            layout.update(
                zip(SINGLE_TYPES, zip(SINGLE_TYPES.values(), chunks, strict=True), strict=True)
            )
        for name, (kind, chunk) in layout.items():
            row = chunk[1:]
            file.create_dataset(name, (0, *row), kind, maxshape=(None, *row), chunks=chunk)
        file["frequency"], file["spectrum"], file["weight"] = frequency, spectrum, weight

    def _lay_out_inputs(self, spectrum: np.ndarray, weight: np.ndarray) -> None:
        file, row = self._file, spectrum.shape
        for name in self._input_names:
            file.create_dataset(
                name, (0, *row), "<f4", maxshape=(None, *row), chunks=_input_chunk(*row)
            )
        file.create_dataset("input_checksum", (0,), "<u8", maxshape=(None,), chunks=(_COLUMN_ROWS,))
        file["input_spectrum"], file["input_weight"] = spectrum, weight
        file["file_checksum"][2] = checksum_of(spectrum, weight)

    def add(self, block: StoredEstimates, frequency: np.ndarray) -> None:
        if frequency is not self._last_axis:
            key = hashlib.blake2b(frequency.tobytes(), digest_size=16).digest()
            if key not in self._tunings:
                self._tunings[key] = len(self._tunings)
                self._axes.append(frequency)
            self._last_axis, self._last_tuning = frequency, self._tunings[key]
        block.tuning[:] = self._last_tuning
        self._blocks.append(block)
        self._added += len(block.time)

    def add_singles(self, singles: Singles) -> None:
        """They belong to the latest estimate."""
        singles.estimate[:] = self._added - 1
        self._singles.append(singles)

    def note(self, entry: Mapping[str, Any]) -> None:
        self._changed.update(entry.get("settings", {}))
        self._log += log_line({"estimate": self._added, **entry})

    def commit(self) -> None:
        self._write_notes()
        blocks, parts, self._blocks, self._singles = self._blocks, self._singles, [], []
        singles = Singles(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
        try:
            if blocks:
                block = StoredEstimates(*map(np.concatenate, zip(*blocks, strict=True)))
                del blocks
                for rows in self._portions(self.count, len(block.time)):
                    singles = self._write(block.rows(rows), singles)
            if singles:
                self._write_singles(singles)
                self._file.flush()
        finally:
            if self._averaged != self.count:
                self._store_spectrum()
                is_quick = self._input_cells <= _QUICK_CELLS
                self._store_input_spectra(after=1 if is_quick else _ROWS_A_SLOW_STORE)

    def _write_notes(self) -> None:
        if not (self._log or self._axes):
            return
        log, axes = np.frombuffer(bytes(self._log), np.uint8), np.array(self._axes)
        self._log, self._axes = bytearray(), []
        self._reserve(log.nbytes + axes.nbytes + 512 * len(axes))
        self._extend("log", log)
        known = len(self._datasets["tuning_frequency"])
        if len(axes) and not known:
            self._datasets["frequency"][:] = axes[0]
        self._extend("tuning_checksum", row_checksums(known, [axes]))
        self._file.flush()
        self._extend("tuning_frequency", axes)
        self._file.flush()

    def _portions(self, first: int, count: int) -> Iterator[slice]:
        """Cut rows that are to follow `first` others, so that a lost tail costs only the latest.

        HDF5 puts a chunk at the end of the file when it is first written to. So the row that opens
        a chunk of `time` ends a portion, and no dataset runs far ahead of the others.
        """
        chunk = self._datasets["power"].chunks[0]
        step = chunk * (1 + (first + count) // (chunk * _PORTIONS))
        openers = range(-first % _COLUMN_ROWS + 1, count, _COLUMN_ROWS)
        cuts = sorted({0, count, *openers, *range(-first % chunk + step, count, step)})
        return itertools.starmap(slice, itertools.pairwise(cuts))

    def _write_singles(self, singles: Singles) -> None:
        first = len(self._datasets["single_estimate"])
        for rows in self._portions(first, len(singles.time)):
            some = Singles(*(field[rows] for field in singles))
            self._reserve(sum(field.nbytes for field in some) + len(some) * _CHUNK_BYTES)
            self._extend("single_checksum", row_checksums(first + rows.start, some))
            for name, field in zip(SINGLE_TYPES, some, strict=True):
                if name == "single_estimate":
                    self._file.flush()
                self._extend(name, field)

    def _write(self, block: StoredEstimates, singles: Singles | None) -> Singles | None:
        """Write some estimates with their single spectra, and return the spectra that are left."""
        count, fields = len(block.time), [getattr(block, name) for name in self._names]
        of_inputs = [getattr(block, name) for name in self._input_names]
        try:
            size = sum(field.nbytes for field in fields + of_inputs)
            self._reserve(size + (len(fields + of_inputs) - len(ESTIMATE_TYPES)) * _CHUNK_BYTES)
        except OSError as error:
            if count == 1 or not is_full(error):
                raise
            # Keep as many estimates as still fit.
            singles = self._write(block.rows(slice(count // 2)), singles)
            return self._write(block.rows(slice(count // 2, None)), singles)
        self._extend("checksum", row_checksums(self.count, fields))
        if of_inputs:
            self._extend("input_checksum", row_checksums(self.count, of_inputs))
        for name in self._names[1:] + self._input_names:
            self._extend(name, getattr(block, name))
        try:
            if singles:
                # They go before `time`, so that a reader who sees an estimate finds its spectra.
                own = np.count_nonzero(singles.estimate < self.count + count)
                self._write_singles(Singles(*(field[:own] for field in singles)))
                singles = Singles(*(field[own:] for field in singles))
        finally:
            self._file.flush()
            self._extend("time", block.time)
            self._file.flush()
            self.count += count
            first = block.rows(block.tuning == 0) if block.tuning.any() else block
            if "input_clean" not in self._input_names:
                first = first._replace(input_clean=first.input_power)
            add_clean(self._clean, first, {**self._settings, **self._changed}, self._input_clean)
        return singles

    def _store_spectrum(self) -> None:
        self._averaged = self.count
        self._store(("spectrum", "weight"), self._clean.result(), checksum_at=0)

    def _store_input_spectra(self, after: int) -> None:
        """Store them if so many estimates have come since the last time."""
        if self._input_clean and self.count - self._inputs_averaged >= after:
            self._inputs_averaged = self.count
            self._store(INPUT_SPECTRA, self._input_clean.result(), checksum_at=2)

    def _store(self, names: Sequence[str], arrays: Sequence[np.ndarray], checksum_at: int) -> None:
        for name, array in zip(names, arrays, strict=True):
            self._datasets[name][:] = array
        self._datasets["file_checksum"][checksum_at] = checksum_of(*arrays)
        self._file.flush()

    def duplicate(self) -> int:
        """Return a descriptor of the file that outlives `close`."""
        return os.dup(self._descriptor)

    def _extend(self, name: str, rows: np.ndarray) -> None:
        if len(rows):
            dataset = self._datasets[name]
            start = len(dataset)
            dataset.resize(start + len(rows), axis=0)
            dataset[start:] = rows

    def _reserve(self, size: int) -> None:
        """Claim disk space ahead of HDF5, which can corrupt the file or crash if a write fails."""
        end = self._file.id.get_filesize()
        # The chunk index grows in blocks whose size follows the square root of the file's.
        index = size // 64 + 4 * int(end**0.5)
        allocate(self._descriptor, end, size + index + _METADATA_BYTES)

    def close(self, complete: bool = True) -> None:
        try:
            if complete:
                self.commit()
                self._store_input_spectra(after=1)
                # Attributes wait until now, because a live reader cannot follow their changes.
                self._reserve(2 * len(json.dumps(self._changed)))
                self._file.attrs.update(self._changed)
                settings = {**self._settings, **self._changed}
                self._datasets["file_checksum"][1] = text_checksum(settings)
                self._file.attrs.modify("complete", True)
        finally:
            try:
                self._file.close()
                with suppress(OSError):
                    os.ftruncate(self._descriptor, read_superblock(self._descriptor).size)
            finally:
                unmark(self._descriptor)
                os.close(self._descriptor)
