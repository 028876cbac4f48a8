"""Writes a copy of a recording with its flagged cells taken out."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy import fft

from ...blocks.axis import channel_d, channel_frequencies
from ...detect import Detector
from ...detect.excision import Excision, Judged, check_hold
from ...io import Samples, Spectra, from_float, to_float
from ...io.recording import warn
from .plan import Plan
from .reading import with_progress


def _detector(plan: Plan) -> Detector:
    return plan.detector(d=channel_d(plan.d, plan.channels, plan.real), cell_mask=True)


def cleaned_names(plan: Plan, path: Path, overwrite: bool) -> list[Path]:
    """Return the files that the copy will have, or raise now if it could not be made."""
    names = plan.recording.check_copy(path, overwrite)
    frames = plan.N if isinstance(plan.recording, Samples) else 1
    check_hold(_detector(plan), frames * plan.fft_size * np.complex64().itemsize)
    return names


def write_cleaned(plan: Plan, path: Path, overwrite: bool) -> list[Path]:
    """Judge the recording again, cell by cell, and write the copy. Return its files."""
    recording = plan.recording
    if isinstance(recording, Spectra):
        return recording.write_copy(path, _clean_spectra(plan, recording), overwrite)
    samples = _clean_samples(plan, recording)
    stored = (from_float(piece, recording.sample_type) for piece in samples)
    return recording.write_copy(path, stored, overwrite)


def _clean_spectra(plan: Plan, recording: Spectra) -> Iterator[np.ndarray]:
    excision = Excision(_detector(plan))
    excision.detector.set_frequency(recording.frequency)

    def judged() -> Iterator[Judged]:
        for chunk, _ in with_progress(recording, "Cleaning"):
            yield from excision.push(chunk.power, chunk.power)
        yield from excision.flush()

    for rows, mask, level in judged():
        yield np.where(mask, level.astype(rows.dtype), rows)


def _clean_samples(plan: Plan, recording: Samples) -> Iterator[np.ndarray]:
    stretch, freq = None, None
    for chunk, _ in with_progress(recording, "Cleaning"):
        if stretch is None or chunk.gap or chunk.freq != freq:
            yield from stretch.finish() if stretch else ()
            stretch, freq = _Stretch(plan, chunk.freq), chunk.freq
        yield from stretch.push(to_float(chunk.data, recording.sample_type))
    yield from stretch.finish() if stretch else ()


class _Stretch:
    """Cleans samples that have no gap or retune among them.

    Hann frames that overlap by half add up to the samples. The flagged part of each is subtracted,
    so there are no seams, and samples far from any flag are not changed at all.
    """

    def __init__(self, plan: Plan, freq: float | None) -> None:
        self._size, self._N, self._real = plan.fft_size, plan.N, plan.real
        self._excision = Excision(_detector(plan))
        axis = channel_frequencies(plan.channels, plan.recording.rate or 0, freq, plan.real)
        self._excision.detector.set_frequency(axis)
        self._judging_window = np.hanning(self._size).astype(np.float32) if self._size > 2 else 1
        self._window = np.sin(np.pi * (np.arange(self._size) + 0.5) / self._size, dtype="f4") ** 2
        self._spectra = 0
        self._half = self._size // 2
        self._unframed = np.empty(0, np.float32 if plan.real else np.complex64)
        # The frame that straddles two pieces needs the later one: samples, mask and what to remove.
        self._last: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def _forward(self, frames: np.ndarray) -> np.ndarray:
        return fft.rfft(frames) if self._real else fft.fftshift(fft.fft(frames), axes=-1)

    def _flagged_part(self, frames: np.ndarray, mask: np.ndarray, window: np.ndarray) -> np.ndarray:
        part, hit = np.zeros_like(frames), mask.any(axis=1)
        spectra = self._forward(frames[hit] * window) * mask[hit]
        if self._real:
            part[hit] = fft.irfft(spectra, self._size)
        else:
            part[hit] = fft.ifft(fft.ifftshift(spectra, axes=-1))
        return part

    def push(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        samples = np.concatenate([self._unframed, samples])
        whole = len(samples) - len(samples) % (self._N * self._size)
        rows, self._unframed = samples[:whole].reshape(-1, self._N, self._size), samples[whole:]
        self._spectra += len(rows)
        if whole:
            with np.errstate(all="ignore"):
                power = (np.abs(self._forward(rows * self._judging_window)) ** 2).mean(axis=1)
            yield from self._subtract(self._excision.push(rows, power))

    def finish(self) -> Iterator[np.ndarray]:
        if self._spectra < self._excision.detector.M:
            warn("the cleaned copy has zeros where a stretch is too short for one estimate")
        yield from self._subtract(self._excision.flush())
        left = len(self._unframed)
        if self._last is None:
            yield np.zeros_like(self._unframed)
            return
        # The samples after the last frame get its flags; zeros stand for what would follow.
        padded = np.pad(self._unframed, (0, 2 * self._size - left % self._size))
        frames = padded.reshape(-1, self._size)
        mask = np.broadcast_to(self._last[1], (len(frames), len(self._last[1])))
        yield self._subtract_from(frames, mask)[: self._size + left]

    def _subtract(self, judged: Iterable[Judged]) -> Iterator[np.ndarray]:
        for rows, mask, _ in judged:
            yield self._subtract_from(
                rows.reshape(-1, self._size), np.repeat(mask, self._N, axis=0)
            )

    def _subtract_from(self, frames: np.ndarray, mask: np.ndarray) -> np.ndarray:
        """Return the cleaned samples up to the last frame, which is kept for the next call."""
        frames = np.where(np.isfinite(frames), frames, 0)
        removed = self._flagged_part(frames, mask, self._window)
        first = self._last is None
        before = self._last or (np.zeros_like(frames[0]), mask[0], np.zeros_like(frames[0]))
        frames, mask, removed = (
            np.concatenate([old[None], new])
            for old, new in zip(before, (frames, mask, removed), strict=True)
        )
        between = slice(self._half, self._half + frames.size - self._size)
        straddling = frames.reshape(-1)[between].reshape(-1, self._size)
        # The complement of the first window, so that the two add up to 1 for an odd size too.
        window = np.roll(1 - self._window, -self._half)
        part = self._flagged_part(straddling, mask[:-1] | mask[1:], window)
        removed.reshape(-1)[between] += part.reshape(-1)
        self._last = frames[-1], mask[-1], removed[-1]
        return (frames - removed)[int(first) : -1].reshape(-1)
