"""Samples or spectra in, judged estimates out. The blocks and the loop over a file both wrap it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..detect import Detector, Estimates, Settings
from ..detect.axis import channel_d, channel_frequencies
from ..detect.receiver_check import ReceiverCheck
from ..detect.symptoms import input_label
from ..errors import InputError, Remedy, Warnings
from .slow_spectra import SlowSpectra

Arrays = Sequence[np.ndarray]
_MAX_HELD_M, _MAX_HELD_CELLS = 128, 1 << 24  # for the mask of single spectra: about 200 MB
_GIVE_TUNING = Remedy(
    "give --rate and --freq", "samp_rate and center_freq", "set Sample Rate and Center Freq"
)


def check_ranges(settings: Settings, rate: float | None) -> None:
    if (settings.never_flag or settings.always_flag) and not rate:
        remedy = settings.words(_GIVE_TUNING) if settings.in_block else _GIVE_TUNING.command
        raise InputError(
            "the ranges to flag never or always are in Hz, but the sample rate is unknown: "
            + remedy
        )


class Wait(NamedTuple):
    """What must still come in before the first verdict, as it stood at a time."""

    estimates: int
    seconds: float  # 0 if the rate is unknown
    at: float  # by time.monotonic


class FrontEnd:
    """Makes the power spectra of each input's samples, and warns of the receiver's faults."""

    def __init__(
        self,
        fft_size: int,
        settings: Settings,
        sample_type: str,
        nthreads: int,
        window: Sequence[float] = (),
    ) -> None:
        from .. import gsk_python  # stored spectra need not wait for GNU Radio to load

        self.fft = gsk_python._FFTChoice(fft_size, window, sample_type, nthreads)
        self.sample_type, self.warnings, inputs = sample_type, Warnings(), range(settings.inputs)
        self._powers = [gsk_python._Powers(self.fft, settings.N) for _ in inputs]
        labels = map(input_label, inputs) if len(inputs) > 1 else [""]
        self._checks = [ReceiverCheck(self.warnings, label) for label in labels]

    def push(self, inputs: Arrays, M: int) -> tuple[Arrays, Arrays]:
        """Take whole frames. Return spectra, and unless M is 0 the phases of each estimate."""
        spectra, phases = [], []
        for samples, powers, check in zip(inputs, self._powers, self._checks, strict=True):
            power, products, *extremes = powers.push(samples, M)
            spectra.append(power)
            phases.append(products)
            check.gather(samples.reshape(-1), extremes)
        return spectra, phases

    def restart(self) -> None:
        for powers, check in zip(self._powers, self._checks, strict=True):
            powers.restart()
            check.flush()


class Flagger:
    """A Detector, behind a `front_end` if it is to take samples. It knows no scheduler.

    Each stretch, with no gap or retune within it, is `begin`, any number of `push`, and `flush`.
    `real` says that the spectra are of real samples, and `mask` that the caller wants the mask.
    """

    def __init__(
        self,
        channels: int,
        settings: Settings,
        front_end: FrontEnd | None = None,
        *,
        real: bool = False,
        mask: bool = False,
    ) -> None:
        self.front_end, self.real, self._wants_mask = front_end, real, mask
        d = channel_d(settings.d, channels, real)
        self.detector = Detector(channels, replace(settings, d=d), cell_mask=mask)
        # Works out the law now, so that a refusal reaches the caller and the stream never waits.
        _ = self.detector.limits
        self.slow: SlowSpectra | None = None
        self._tuning: tuple[float, float | None] | None = None
        self._is_fine = False

    @property
    def warnings(self) -> list[str]:
        return [*(self.front_end.warnings if self.front_end else ()), *self.detector.warnings]

    def tune(self, rate: float, freq: float | None) -> None:
        """The channels are an FFT's, at this tuning. After a mere gap, the spurs are remembered."""
        if (rate, freq) != self._tuning:
            self._tuning, channels = (rate, freq), self.detector.channels
            check_ranges(self.detector.settings, rate)
            axis = channel_frequencies(channels, rate, freq, self.real) if rate else None
            self.detector.set_frequency(axis)

    def begin(self, slow: bool, spectra: float = math.inf, folder: Path | None = None) -> None:
        """Start a stretch of at most so many `spectra`. If `slow`, they are held in `folder`."""
        detector = self.detector
        self._is_fine = is_fine(detector, self.front_end is not None, slow, spectra)
        detector.cell_mask = self._is_fine or self._wants_mask
        self.slow = SlowSpectra(detector.channels, detector.M, folder) if slow else None

    def push(self, inputs: Arrays, time: np.ndarray | float = math.nan) -> Estimates:
        """Take the frames or the spectra of each input, and the time of each new spectrum."""
        phases: Arrays = ()
        if self.front_end:
            M = self.detector.M if self.detector.uses_phases else 0
            inputs, phases = self.front_end.push(inputs, M)
        if self.slow:
            self.slow.put(inputs, time)
        return self._finished(self.detector.push_each(inputs, phases=phases))

    def flush(self) -> Estimates:
        if self.front_end:
            self.front_end.restart()
        return self._finished(self.detector.flush())

    def _finished(self, judged: Estimates) -> Estimates:
        """A result must not depend on whether a mask was wanted for something else."""
        if self._is_fine:
            return judged.folded()
        return replace(judged, clean=None, count=None, input_clean=None)


def is_fine(detector: Detector, of_samples: bool, slow: bool, spectra: float) -> bool:
    """Whether the clean spectrum comes from the mask of single spectra, and not from the flags.

    The spectra must then be held, in memory that may not grow with M. Those that are made of
    samples come too fast for that, unless they are slow enough to be kept anyway.
    """
    fits = detector.M <= _MAX_HELD_M and detector.held_cells(spectra) <= _MAX_HELD_CELLS
    return (slow or not of_samples) and fits and not detector.settings.plain
