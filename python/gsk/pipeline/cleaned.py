"""Writes a copy of a recording, with the cells that its run masked taken out."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from ..detect.clean_level import CleanLevel
from ..detect.excision import check_hold
from ..errors import warn
from ..files.output import PathLike
from ..recordings.binary import Supply
from ..recordings.encoding import from_float
from ..recordings.recording import Samples, Spectra
from .masks import MaskFile, Stretch
from .plan import Plan

_SAMPLES_AT_ONCE = 1 << 19


def cleaned_names(plan: Plan, path: PathLike, overwrite: bool) -> list[Path]:
    """Return the files that the copy will have, or raise now if it could not be made."""
    names = plan.recording.check_copy(path, overwrite)
    check_hold(plan.detector, plan.channels * np.float64().itemsize)
    return names


def write_cleaned(
    plan: Plan, chunks: Iterator[Any], masks: MaskFile, path: PathLike, overwrite: bool
) -> list[Path]:
    """Take the recording's chunks once more, and write the copy. Return its files."""
    recording = plan.recording
    if isinstance(recording, Spectra):
        return recording.write_copy(path, _clean_spectra(plan, chunks, masks), overwrite)
    with ThreadPoolExecutor(1) as cleaner:
        pieces = _ahead(_SampleCleaner(plan, recording, chunks, masks).pieces(), cleaner)
        return recording.write_copy(path, pieces, overwrite)


def _ahead(pieces: Iterator[np.ndarray], worker: ThreadPoolExecutor) -> Iterator[np.ndarray]:
    """Make each piece while the one before is written."""
    coming = worker.submit(next, pieces, None)
    while (piece := coming.result()) is not None:
        coming = worker.submit(next, pieces, None)
        yield piece


def _clean_spectra(plan: Plan, chunks: Iterator[Any], masks: MaskFile) -> Iterator[np.ndarray]:
    """Fill the masked cells with their channel's clean level, an estimate at a time."""
    supply = Supply(chunk.power for chunk in chunks)
    levels, (stretch,) = [CleanLevel(plan.channels) for _ in range(plan.inputs)], masks.stretches
    for first in range(0, stretch.rows, plan.M):
        rows = supply.take(min(plan.M, stretch.rows - first))
        mask = masks.read(stretch, first, len(rows)).view(bool)
        kept = len(rows) - mask.sum(0, keepdims=True)
        cleaned = []
        for level, own in zip(levels, _each_input(rows, plan.inputs), strict=True):
            sums = np.where(mask, 0, own).sum(0, float, keepdims=True)
            level.add(sums / np.maximum(kept, 1), (kept > 0) & np.isfinite(sums))
            cleaned.append(np.where(mask, level.everywhere().astype(rows.dtype), own))
        yield np.stack(cleaned, axis=1).reshape(rows.shape)


def _each_input(rows: np.ndarray, inputs: int) -> np.ndarray:
    """Return a view of (input, row, value)."""
    return rows.reshape(len(rows), inputs, -1).swapaxes(0, 1)


class _SampleCleaner:
    """Samples that were not judged, as while the tuner settled, become zeros."""

    def __init__(
        self, plan: Plan, recording: Samples, chunks: Iterator[Any], masks: MaskFile
    ) -> None:
        from .. import gsk_python

        self._plan, self._masks, self._length = plan, masks, recording.length or 0
        self._step = _SAMPLES_AT_ONCE // plan.inputs
        choice = gsk_python._FFTChoice(plan.fft_size, (), recording.sample_type, 1)
        self._subtractor: Any = gsk_python._Subtractor(choice)
        # One sample of every input.
        self._zero = np.tile(from_float(np.zeros(1), recording.sample_type), (1, plan.inputs))
        self._supply = Supply(chunk.data.reshape(-1, self._zero.size) for chunk in chunks)

    def pieces(self) -> Iterator[np.ndarray]:
        """Yield arrays in the form of the recording's chunks."""
        inputs = self._plan.inputs
        shape = (-1, inputs, self._zero.size // inputs) if inputs > 1 else (-1,)
        return (rows.reshape(shape) for rows in self._rows())

    def _rows(self) -> Iterator[np.ndarray]:
        stretches, done = self._masks.stretches, 0
        if any(stretch.rows < self._plan.M for stretch in stretches):
            warn("the cleaned copy has zeros where a stretch is too short for one estimate")
        for stretch in stretches:
            yield from self._replace(stretch.start - done)
            yield from self._clean(stretch)
            done = stretch.end
        yield from self._replace(self._length - done)

    def _zeros(self, count: int) -> np.ndarray:
        return np.repeat(self._zero, count, axis=0)

    def _replace(self, count: int) -> Iterator[np.ndarray]:
        for done in range(0, count, self._step):
            skipped = self._supply.take(min(self._step, count - done))
            yield self._zeros(len(skipped))

    def _clean(self, stretch: Stretch) -> Iterator[np.ndarray]:
        """Each piece has a frame of context on either side. Beyond the stretch, that is zeros."""
        size, length = self._plan.fft_size, stretch.end - stretch.start
        step = max(1, self._step // size) * size
        samples, taken = self._zeros(size), 0
        for done in range(0, length, step):
            count = min(step, length - done)
            frames = np.arange(done // size - 1, -(-(done + count) // size) + 1)
            fresh = self._supply.take(min(done + count + size, length) - taken)
            taken += len(fresh)
            parts = [samples[-2 * size :], fresh.reshape(-1, self._zero.size)]
            padding = self._zeros(len(frames) * size - sum(map(len, parts)))
            samples = np.concatenate([*parts, padding], dtype=self._zero.dtype)
            # The samples after the last spectrum have its mask.
            rows = np.clip(frames // self._plan.settings.N, 0, stretch.rows - 1)
            mask = self._masks.read(stretch, rows[0], rows[-1] + 1 - rows[0])
            mask = mask[rows - rows[0]]
            cleaned = [
                self._subtractor.clean(np.ascontiguousarray(own), mask).reshape(-1, own.shape[1])
                for own in _each_input(samples, self._plan.inputs)
            ]
            yield (np.hstack(cleaned) if len(cleaned) > 1 else cleaned[0])[:count]
