"""Settles the parameters of a run, from the options and what the recording says."""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._detector import tuning
from ..cli.options import DEFAULT_CHANNELS, DEFAULT_M, check_seconds, detector_options
from ..detect import Detector
from ..detect.axis import channel_frequencies
from ..errors import InputError, warn
from ..io import Samples, Spectra
from ..recordings.limits import MAX_CHANNELS
from ..results.segment import is_slow
from ..stats.parameters import check_M, check_N, check_whole
from ..times import HOST, RECORDING, UNKNOWN, start_settings
from .idle_options import warn_of_idle_options
from .stretches import ESTIMATES_WANTED, LEAST_M, Stretches

_QUICKLY_PLANNED = 1 << 17
_MOST_HELD_CELLS = 1 << 24  # for the mask of single spectra: about 200 MB


@dataclass
class Plan:
    recording: Samples | Spectra
    fft_size: int  # the number of channels, for stored spectra
    M: int
    N: int
    d: float | str
    options: dict[str, Any]  # the Detector's other arguments
    settle: float = 0.0
    length: int | None = None  # in samples or rows; for a pipe, only if it has been seen to end
    is_precise: bool = False  # whether a few spectra make a fair estimate
    arrived: float | None = None  # dates a pipe that tells no time

    @property
    def real(self) -> bool:
        return isinstance(self.recording, Samples) and self.recording.sample_type == "rf32"

    @property
    def channels(self) -> int:
        return self.fft_size // 2 + 1 if self.real else self.fft_size

    @property
    def inputs(self) -> int:
        return self.recording.inputs

    @property
    def has_ranges(self) -> bool:
        return bool(self.options["never_flag"] or self.options["always_flag"])

    @property
    def has_slow_samples(self) -> bool:
        """Whether the spectra that are made of samples are slow, and so are kept one by one."""
        rate = self.recording.rate if isinstance(self.recording, Samples) else None
        return bool(rate and is_slow(self.spectrum_records / rate))

    def uses_basic_chain(self, cleans: bool) -> bool:
        """Whether the paper's blocks are enough, with no Detector."""
        asks_more = self.d == "auto" or self.has_ranges or self.options["disable"] or cleans
        is_plain = isinstance(self.recording, Samples) and self.options["plain"]
        return bool(is_plain and self.inputs == 1 and not (asks_more or self.has_slow_samples))

    @cached_property
    def uses_fine_mask(self) -> bool:
        """Whether the clean spectrum comes from single spectra, which must then be held."""
        if not isinstance(self.recording, Spectra) or self.options["plain"] or self.M > DEFAULT_M:
            return False
        held = min(self.length or math.inf, (self.detector().latency + 1) * self.M)
        return held * self.inputs * self.channels <= _MOST_HELD_CELLS

    @property
    def arguments(self) -> dict[str, Any]:
        """All of the Detector's, but for the number of channels."""
        return {"M": self.M, "N": self.N, "d": self.d, "inputs": self.inputs, **self.options}

    def detector(self, **more: Any) -> Detector:
        return Detector(self.channels, **self.arguments, **more)

    def source_settings(self) -> dict[str, Any]:
        """Return what the result file records of the input."""
        recording = self.recording
        source = recording.path.absolute() if recording.files else recording.path
        settings: dict[str, Any] = {"source": str(source), "source_format": recording.format}
        origins = {"center_freq": UNKNOWN, **recording.origins}
        if isinstance(recording, Samples):
            origins.setdefault("sample_rate", UNKNOWN)
        if recording.start_time is not None or recording.length is not None:
            origins.setdefault("start_time", UNKNOWN)
            settings |= start_settings(recording.start_time, RECORDING)
        elif self.arrived:
            settings |= start_settings(self.arrived, HOST)
        return settings | {f"{name}_origin": origin for name, origin in origins.items()}

    def axes(self) -> Iterator[np.ndarray]:
        """Yield the frequencies of each tuning."""
        if isinstance(recording := self.recording, Spectra):
            yield recording.frequency
            return
        for freq in {freq for freq, _ in recording.stretches()}:
            yield channel_frequencies(self.channels, recording.rate or 0, freq, self.real)

    @property
    def spectrum_records(self) -> int:
        return 1 if isinstance(self.recording, Spectra) else self.fft_size * self.N

    @property
    def _settling_records(self) -> int:
        rate = self.recording.rate if isinstance(self.recording, Samples) else None
        return max(0, math.ceil(min(self.settle * (rate or 0), 1e18) - 1e-6))

    @property
    def records_that_set_M(self) -> int:
        """A run of so many gets the default M. The Detector would hold as many back anyway."""
        estimates = ESTIMATES_WANTED if self.is_precise and not self.options["plain"] else 1
        return self._settling_records + estimates * DEFAULT_M * self.spectrum_records

    def fitted(self, length: int, choose_M: bool) -> "Plan":
        """Return the plan for an input of that length, or raise if it is too short."""
        recording, lengths = self.recording, iter([length])
        if isinstance(recording, Samples) and recording.length is not None:
            lengths = (samples for _, samples in recording.stretches())
        settling, size = self._settling_records, self.spectrum_records
        stretches = Stretches(max(0, records - settling) // size for records in lengths)
        M = stretches.choose_M(self.is_precise) if choose_M else self.M
        plan = replace(self, length=length, M=M)
        if stretches.longest < M:
            raise plan.too_short(length)
        if not plan.uses_fine_mask:
            stretches.warn_of_unused(M)
        return plan

    def too_short(self, length: int) -> InputError:
        """Return the error for an input of `length` samples or rows that made no estimate."""
        recording = self.recording
        name = recording.path if recording.files else "the pipe"
        if isinstance(recording, Spectra):
            if length < LEAST_M:
                return InputError(
                    f"{name} is too short: it has {'one spectrum' if length else 'no spectra'}, "
                    f"and SK needs at least {LEAST_M}; record for longer"
                )
            return InputError(
                f"{name} is too short: it has {length} spectra, and one estimate needs "
                f"M = {self.M}; record for longer, or lower -M"
            )
        needed = self.spectrum_records * self.M
        if recording.rate and length - self._settling_records < needed <= length:
            return InputError(
                f"--settle {self.settle:g} leaves too little of {name}, which lasts "
                f"{length / recording.rate:.3g} s: lower it"
            )
        seconds = f", {needed / recording.rate:.3g} s" if recording.rate else ""
        sizes = f"{self.fft_size} channels x M = {self.M} x N = {self.N}{seconds}"
        what = "is too short" if length < needed else "is too short between its gaps and retunes"
        remedies = ["-M"] * (self.M > LEAST_M) + ["--channels"] + ["--settle"] * (self.settle > 0)
        return InputError(
            f"{name} {what}: it has {length} samples, and one estimate needs {needed} ({sizes}); "
            f"record for longer, or lower {' or '.join(remedies)}"
        )


def make_plan(recording: Samples | Spectra, args: argparse.Namespace) -> Plan:
    N = None if args.N is None else check_N(args.N)
    if isinstance(recording, Spectra):
        fft_size = len(recording.frequency)
        if N is None and recording.N is None and args.plain and args.d is None:
            warn("N is unknown, and taken as 1: if these spectra are averages, give -N or -d auto")
        # Single FFTs say little in a short estimate. An unknown N is most likely large.
        is_precise = (N or recording.N or math.inf) >= tuning.least_sifted_shape
        N = N or max(1, round(recording.N or 1))
    else:
        channels = DEFAULT_CHANNELS if args.channels is None else args.channels
        fft_size, N = check_whole("--channels", channels), N or 1
        is_precise = False
        if fft_size > MAX_CHANNELS:
            raise InputError(f"--channels must be at most {MAX_CHANNELS}, not {fft_size}")
        if fft_size > _QUICKLY_PLANNED and fft_size & (fft_size - 1):
            warn(
                f"planning an FFT of {fft_size:,} can take minutes, once: a power of two is quicker"
            )
    averaged = isinstance(recording, Spectra)
    M = DEFAULT_M if args.M is None else check_M(args.M)
    d = args.d if args.d is not None else "auto" if averaged and not args.plain else 1.0
    # That is the d of two polarisations summed, as these once were.
    if d == 2 == recording.inputs and recording.format == "filterbank":
        warn("-d 2 is taken to describe both IFs together: each is flagged with d = 1")
        d = 1.0
    settle = 0.0 if averaged else check_seconds("--settle", args.settle or 0.0)
    plan = Plan(recording, fft_size, M, N, d, detector_options(args), settle, None, is_precise)
    warn_of_idle_options(recording, args)
    if recording.length is not None:
        plan = plan.fitted(recording.length, choose_M=args.M is None)
    if plan.has_ranges and not averaged and not recording.rate:
        raise InputError("--never-flag and --always-flag are in Hz: give --rate and --freq as well")
    # A bad parameter is refused before anything is written.
    _ = plan.detector().limits
    return plan
