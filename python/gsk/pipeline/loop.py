"""Reads, flags and writes a recording, in one loop."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..detect import Estimates
from ..errors import Warnings
from ..recordings.formats.sums import SumsChunk
from ..recordings.recording import SampleChunk, Samples, Spectra
from ..results.recorder import Recorder
from ..results.segment import Segmenter
from .flagger import Arrays, Flagger, FrontEnd
from .losses import Losses
from .masks import MaskFile
from .plan import Plan

_SAMPLES_AT_ONCE = 1 << 19  # of all inputs together
_MIN_FRAMES = 4  # or the result of a very wide FFT would be written an estimate at a time


class Loop:
    """`said` has the readers' warnings. The mask goes to `masks`, if there are any."""

    def __init__(
        self, plan: Plan, nthreads: int, recorder: Recorder, masks: MaskFile | None, said: Warnings
    ) -> None:
        self._plan, self._recorder, self._masks, self._said = plan, recorder, masks, said
        recording, settings, front_end = plan.recording, plan.settings, None
        if isinstance(recording, Samples):
            front_end = FrontEnd(plan.fft_size, settings, recording.sample_type, nthreads)
        self._flagger = Flagger(
            plan.channels, settings, front_end, real=plan.real, mask=masks is not None
        )
        self._segmenter = Segmenter(plan.channels)
        if isinstance(recording, Spectra):
            self._flagger.detector.set_frequency(recording.frequency)
            self._segmenter.place(recording.frequency, recording.rate, recording.freq)
        self._settings = {"M": settings.M, "N": settings.N, **settings.recorded()}
        frames = _SAMPLES_AT_ONCE // plan.inputs // plan.fft_size
        self._frames_at_once = max(nthreads, frames, _MIN_FRAMES)
        self._losses = Losses("samples" if front_end else "cells")
        self.records = 0  # the samples or rows that have been read
        self._dated = 0, 0.0  # the last sample whose time the recording gave, and that time
        # Of this stretch: its tuning, its first record, and what has been taken from there on.
        self._freq: float | None = None
        self._start: int | None = None
        self._frames = self._spectra = 0
        self._left_over: np.ndarray | None = None  # the samples of an unfinished frame
        self._times: deque[float] = deque()  # of the estimates that await their verdict

    def run(self, chunks: Iterable[Any]) -> None:
        try:
            for chunk in chunks:
                self._take(chunk)
        finally:
            # Whatever was read before a fault is still flagged and kept.
            self._losses.report()
            self._end_stretch()

    def _take(self, chunk: Any) -> None:
        is_samples = isinstance(chunk, SampleChunk)
        if self._start is None or (is_samples and (chunk.gap or chunk.freq != self._freq)):
            self._end_stretch()
            self._begin_stretch(chunk.freq if is_samples else None)
        if is_samples:
            self._losses.count_samples(chunk.data)
            self._take_samples(chunk)
        elif isinstance(chunk, SumsChunk):
            self._losses.count(chunk.power)
            self._times.extend(chunk.time * np.nan_to_num(self._seconds, nan=self._plan.M))
            self._write(self._flagger.detector.push_sums(chunk.power, chunk.squares))
        else:
            self._losses.count(chunk.power)
            rows = chunk.power.reshape(len(chunk.time), self._plan.inputs, self._plan.channels)
            self._push(list(rows.swapaxes(0, 1)), chunk.time)
        self.records += self._plan.recording.records_in(chunk)

    @property
    def _seconds(self) -> float:
        return self._plan.seconds(self._plan.M)

    def _begin_stretch(self, freq: float | None) -> None:
        plan, self._freq = self._plan, freq
        self._start = self.records + plan.settling_records
        self._frames, self._spectra, self._left_over = 0, 0, None
        if isinstance(plan.recording, Samples):
            self._flagger.tune(plan.recording.rate or 0, freq)
            self._segmenter.tune(plan.recording.rate or 0, freq or 0.0, plan.real)
        self._flagger.begin(plan.is_slow, plan.spectra, self._recorder.path.parent)

    def _take_samples(self, chunk: SampleChunk) -> None:
        plan, start = self._plan, self._start or 0
        size, N, step = plan.fft_size, plan.settings.N, 1 / (plan.recording.rate or 1)
        if chunk.time is not None and plan.recording.rate:
            self._dated = self.records, chunk.time
        numbers = np.ascontiguousarray(chunk.data)
        numbers = numbers.view(numbers.real.dtype).reshape(-1, plan.inputs, 1 if plan.real else 2)
        numbers = numbers[max(0, start - self.records) :]
        if self._left_over is not None and len(self._left_over):
            numbers = np.concatenate([self._left_over, numbers])
        whole = len(numbers) // size * size
        self._left_over = numbers[whole:].copy()
        for first in range(0, whole, self._frames_at_once * size):
            samples = numbers[first:whole][: self._frames_at_once * size]
            self._frames += len(samples) // size
            starts = start + size * N * np.arange(self._spectra, self._frames // N)
            self._push(_each_input(samples), self._dated[1] + (starts - self._dated[0]) * step)

    def _push(self, inputs: Arrays, time: np.ndarray) -> None:
        """`time` has the start of each spectrum that the inputs complete."""
        self._times.extend(time[-self._spectra % self._plan.M :: self._plan.M])
        self._spectra += len(time)
        self._write(self._flagger.push(inputs, time))

    def _write(self, judged: Estimates) -> None:
        self._recorder.warnings.update([*self._said, *self._flagger.warnings])
        time = np.array([self._times.popleft() for _ in range(len(judged))])
        singles = self._flagger.slow.of_each(judged) if self._flagger.slow else None
        for one in self._segmenter.segments(judged, time, self._seconds, self._settings, singles):
            self._recorder.add(one)
        if self._masks:
            self._masks.add(judged, self._plan.M)

    def _end_stretch(self) -> None:
        if self._start is None:
            return
        start, self._start, slow = self._start, None, self._flagger.slow
        try:
            self._write(last := self._flagger.flush())
            self._recorder.add_singles(slow.rest(last) if slow else ())
        finally:
            if slow:
                slow.close()
        self._times.clear()
        if self._masks:
            self._masks.end_stretch(start, self.records)


def _each_input(samples: np.ndarray) -> Arrays:
    """Take (sample, input, number), and return the samples of each input side by side."""
    # As one item a sample, so that NumPy copies in one loop, and not pair by pair.
    whole = samples.view(f"u{samples.shape[2] * samples.itemsize}")
    return [np.ascontiguousarray(own).view(samples.dtype) for own in whole.swapaxes(0, 1)]
