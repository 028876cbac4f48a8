"""An open result file, any part of which may fail to be read."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from ...errors import InputError
from .endless_file import EndlessFile

T = TypeVar("T")
# h5py turns HDF5's errors into any of these.
_FAULTS = OSError, KeyError, RuntimeError, TypeError, ValueError
_PAUSES = 0.001, 0.004, 0.016, 0.064  # seconds
_LIVE_SECONDS = 5
_PAGE = 4096
# Attributes that are asked for by name, if they cannot be listed.
_USUAL = (
    *("format_version", "created", "complete", "M", "N", "d", "pfa", "plain", "fit_d", "fft_size"),
    *("sample_rate", "center_freq", "estimate_seconds", "start_time", "start_time_source"),
    *("source", "source_format", "never_flag", "always_flag", "disable", "keep", "channels"),
    "inputs",
)


def _python_value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


class Stored:
    """Rows are numbered as in the file."""

    def __init__(self, descriptor: int, mends: bool) -> None:
        self._descriptor = descriptor
        self._datasets: dict[str, h5py.Dataset | None] = {}
        self._has_patience = True
        self.may_mend = False  # see `EndlessFile`. It is slow, so it waits for a read to fail.
        self.unreadable: set[str] = set()  # datasets that are listed, but cannot be opened

        def open_view() -> h5py.File:
            self.view = EndlessFile(descriptor, mends)
            return h5py.File(self.view, "r", rdcc_nbytes=0)

        self.file = self._patiently(open_view)

    def _patiently(self, read: Callable[[], T]) -> T:
        """A node that a live writer is just replacing has a wrong checksum for a moment."""
        for pause in _PAUSES if self._has_patience else ():
            try:
                return read()
            except _FAULTS:
                age = time.time() - os.fstat(self._descriptor).st_mtime
                if not (self.view.superblock.being_written and abs(age) < _LIVE_SECONDS):
                    raise
                time.sleep(pause)
        # So it is damage, and there may be much more.
        self._has_patience = False
        return read()

    def attempt(self, read: Callable[[], T]) -> T | None:
        try:
            return self._patiently(read)
        except _FAULTS:
            return None

    def attribute(self, name: str) -> Any:
        return _python_value(self.attempt(lambda: self.file.attrs[name]))

    def attributes(self) -> tuple[dict[str, Any], bool]:
        """Return those that can be read, and whether that is all."""
        names = self.attempt(lambda: list(self.file.attrs))
        values = {name: self.attribute(name) for name in (_USUAL if names is None else names)}
        found = {name: value for name, value in values.items() if value is not None}
        return found, names is not None and len(found) == len(names)

    def get(self, name: str) -> h5py.Dataset | None:
        """Return a dataset, which keeps the length that it had when it was first asked for."""
        if name not in self._datasets:
            found = None
            if self._patiently(lambda: self.file.id.links.exists(name.encode())):
                found = self.attempt(lambda: self.file[name])
                self.unreadable |= {name} if found is None else set()
            self._datasets[name] = found if isinstance(found, h5py.Dataset) else None
        return self._datasets[name]

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __getitem__(self, name: str) -> h5py.Dataset:
        if (dataset := self.get(name)) is None:
            raise KeyError(f"it has no {name}")
        return dataset

    def length(self, name: str) -> int:
        return self[name].shape[0] if name in self and self[name].shape else 0

    def read(self, name: str, start: int, stop: int) -> np.ndarray:
        return self._patiently(lambda: self[name][start:stop])

    def salvage(self, name: str, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return rows, and which of them could be read. The others are zeros."""
        dataset = self[name]
        end = min(stop, dataset.shape[0])
        if end == stop and (whole := self.attempt(lambda: dataset[start:stop])) is not None:
            return whole, np.ones(stop - start, bool)
        self.view.mends |= self.may_mend
        rows = np.zeros((stop - start, *dataset.shape[1:]), dataset.dtype)
        was_read = np.zeros(stop - start, bool)
        for low, high in self._by_chunk(name, start, end):
            try:
                rows[low - start : high - start] = dataset[low:high]
            except _FAULTS:
                continue
            was_read[low - start : high - start] = True
        return rows, was_read

    def _by_chunk(self, name: str, start: int, stop: int) -> Iterator[tuple[int, int]]:
        step = (self[name].chunks or (max(1, stop),))[0]
        for first in range(start - start % step, stop if start < stop else 0, step):
            yield max(first, start), min(first + step, stop)

    def is_plain(self, name: str) -> bool:
        """Whether its rows lie in the file as we write them: whole, in chunks, unfiltered."""
        dataset = self[name]
        is_by_rows = dataset.chunks is not None and dataset.chunks[1:] == dataset.shape[1:]
        return is_by_rows and not dataset.id.get_create_plist().get_nfilters()

    def row_bytes(self, name: str) -> int:
        return self[name].dtype.itemsize * int(np.prod(self[name].shape[1:]))

    def places(self, name: str, start: int, stop: int) -> np.ndarray:
        """Return where in the file each row of a plain dataset starts, or -1 if it is not there.

        HDF5's own answer walks the whole index for each chunk, and fails at any damage to it. So
        this reads the chunk, and sees where HDF5 looks.
        """
        dataset, places = self[name], np.full(stop - start, -1, np.int64)
        for low, high in self._by_chunk(name, start, min(stop, dataset.shape[0])):
            first = low - low % dataset.chunks[0]
            try:
                _, data = dataset.id.read_direct_chunk((first, 0, 0)[: dataset.ndim])
            except _FAULTS:
                continue
            if data:
                within = np.arange(low - first, high - first) * self.row_bytes(name)
                places[low - start : high - start] = self.view.last_read + within
        return places


@contextmanager
def opened(path: Path, mends: bool = False) -> Iterator[Stored]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file: give the .h5 file that gr_gsk flag wrote")
    with path.open("rb") as raw:
        if not h5py.is_hdf5(path):
            if not raw.read(_PAGE).strip(b"\0"):
                raise InputError(
                    f"{path} is not a result file, or its start never reached the disk (it is "
                    "empty, or begins with zeros): copy it again, or flag the recording again"
                )
            raise InputError(
                f"{path} is not a result file (it is not HDF5): make one with `gr_gsk flag INPUT "
                "-o RESULT.h5` or the GSK File Sink block"
            )
        try:
            stored = Stored(raw.fileno(), mends)
            with stored.file:
                yield stored
        except InputError:
            raise
        except SystemError as error:
            # Ctrl-C came while HDF5 was calling the view.
            if isinstance(error.__cause__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
        except _FAULTS as error:
            raise InputError(
                f"{path} is damaged, and cannot be read ({error}): copy it again, or flag the "
                "recording again"
            ) from error
