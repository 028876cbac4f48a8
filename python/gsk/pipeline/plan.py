"""Settles the parameters of a run, from the options and what the recording says."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from .._detector import min_sifted_shape
from ..detect import Detector, Settings
from ..detect.axis import channel_frequencies
from ..errors import InputError, warn
from ..files.output import PathLike
from ..recordings.formats.sums import Sums, open_sums
from ..recordings.recording import Samples, Spectra
from ..recordings.series import Series
from ..recordings.sweeps import Sweeps
from ..times import HOST, RECORDING, UNKNOWN, start_settings
from .flagger import check_ranges, is_fine
from .idle_options import warn_of_idle_options
from .options import DEFAULT_CHANNELS, DEFAULT_M, RunOptions
from .slow_spectra import is_slow
from .stretches import ESTIMATES_WANTED, MIN_M, Stretches

_QUICKLY_PLANNED = 1 << 17


@dataclass
class Plan:
    recording: Samples | Spectra
    fft_size: int  # the number of channels, for stored spectra
    settings: Settings
    settle: float = 0.0
    length: int | None = None  # in samples or rows; for a pipe, only if it has been seen to end
    is_precise: bool = False  # whether a few spectra make a fair estimate

    @property
    def M(self) -> int:
        return self.settings.M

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
    def spectra(self) -> float:
        """The most that the input can make."""
        if isinstance(self.recording, Sums) and self.recording.length:
            return self.recording.length * self.M
        return math.inf if self.length is None else self.length // self.spectrum_records

    def seconds(self, spectra: int) -> float:
        """Return how long they last: in samples if the rate is unknown, or else NaN."""
        if isinstance(self.recording, Spectra):
            return spectra * (self.recording.row_seconds or math.nan)
        return spectra * self.spectrum_records / (self.recording.rate or 1)

    @property
    def is_slow(self) -> bool:
        """Whether the result keeps the spectra one by one."""
        recording = self.recording
        if isinstance(recording, Sums) or (isinstance(recording, Samples) and not recording.rate):
            return False
        return isinstance(recording, Sweeps | Series) or is_slow(self.seconds(1))

    @cached_property
    def detector(self) -> Detector:
        """One that is only asked of its lengths."""
        return Detector(self.channels, self.settings)

    @property
    def is_fine(self) -> bool:
        of_samples = isinstance(self.recording, Samples)
        return is_fine(self.detector, of_samples, self.is_slow, self.spectra)

    def source_settings(self) -> dict[str, Any]:
        """Return what the result file records of the input."""
        recording = self.recording
        source = recording.path.absolute() if recording.files else recording.path
        settings: dict[str, Any] = {"source": str(source), "source_format": recording.format}
        origins = {"center_freq": UNKNOWN, **recording.origins}
        if isinstance(recording, Samples):
            origins.setdefault("sample_rate", UNKNOWN)
            settings |= self.front_end_settings()
        if isinstance(recording, Sums):
            settings["source_s2"] = str(recording.files[1].absolute())
        if recording.start_time is not None or recording.length is not None:
            origins.setdefault("start_time", UNKNOWN)
            settings |= start_settings(recording.start_time, RECORDING)
        elif recording.arrived:
            settings |= start_settings(recording.arrived, HOST)
        return settings | {f"{name}_origin": origin for name, origin in origins.items()}

    def front_end_settings(self) -> dict[str, Any]:
        return {"fft_size": self.fft_size, "window": "hann", "settle": self.settle}

    def axes(self) -> Iterator[np.ndarray]:
        """Yield the frequencies of each tuning."""
        if isinstance(recording := self.recording, Spectra):
            yield recording.frequency
            return
        for freq in {freq for freq, _ in recording.stretches()}:
            yield channel_frequencies(self.channels, recording.rate or 0, freq, self.real)

    @property
    def spectrum_records(self) -> int:
        return 1 if isinstance(self.recording, Spectra) else self.fft_size * self.settings.N

    @property
    def settling_records(self) -> int:
        rate = self.recording.rate if isinstance(self.recording, Samples) else None
        return max(0, math.ceil(min(self.settle * (rate or 0), 1e18) - 1e-6))

    @property
    def records_that_set_M(self) -> int:
        """A run of so many gets the default M. The Detector would hold as many back anyway."""
        estimates = ESTIMATES_WANTED if self.is_precise and not self.settings.plain else 1
        return self.settling_records + estimates * DEFAULT_M * self.spectrum_records

    def fitted(self, length: int, choose_M: bool) -> "Plan":
        """Return the plan for an input of that length, or raise if it is too short."""
        recording, lengths = self.recording, iter([length])
        if isinstance(recording, Samples) and recording.length is not None:
            lengths = (samples for _, samples in recording.stretches())
        settling, size = self.settling_records, self.spectrum_records
        stretches = Stretches(max(0, records - settling) // size for records in lengths)
        M = stretches.choose_M(self.is_precise) if choose_M else self.M
        plan = replace(self, length=length, settings=replace(self.settings, M=M))
        if stretches.longest < M:
            raise plan.too_short(length)
        if not plan.is_fine:
            stretches.warn_of_unused(M)
        return plan

    def too_short(self, length: int) -> InputError:
        """Return the error for an input of `length` samples or rows that made no estimate."""
        recording = self.recording
        name = recording.path if recording.files else "the pipe"
        if isinstance(recording, Spectra):
            if length < MIN_M:
                return InputError(
                    f"{name} is too short: it has {'one spectrum' if length else 'no spectra'}, "
                    f"and SK needs at least {MIN_M}; record for longer"
                )
            return InputError(
                f"{name} is too short: it has {length} spectra, and one estimate needs "
                f"M = {self.M}; record for longer, or lower -M"
            )
        needed = self.spectrum_records * self.M
        if recording.rate and length - self.settling_records < needed <= length:
            return InputError(
                f"--settle {self.settle:g} leaves too little of {name}, which lasts "
                f"{length / recording.rate:.3g} s: lower it"
            )
        seconds = f", {needed / recording.rate:.3g} s" if recording.rate else ""
        sizes = f"{self.fft_size} channels x M = {self.M} x N = {self.settings.N}{seconds}"
        what = "is too short" if length < needed else "is too short between its gaps and retunes"
        remedies = compress(["-M", "--channels", "--settle"], [self.M > MIN_M, True, self.settle])
        return InputError(
            f"{name} {what}: it has {length} samples, and one estimate needs {needed} ({sizes}); "
            f"record for longer, or lower {' or '.join(remedies)}"
        )


def make_plan(recording: Samples | Spectra, options: RunOptions) -> Plan:
    averaged, N, d = isinstance(recording, Spectra), options.N, options.d
    if isinstance(recording, Spectra):
        fft_size = len(recording.frequency)
        if N is None and recording.N is None and options.plain and d is None:
            warn("N is unknown, and taken as 1: if these spectra are averages, give -N or -d auto")
        # Single FFTs say little in a short estimate. An unknown N is most likely large.
        is_precise = (N or recording.N or math.inf) >= min_sifted_shape
        N = N or max(1, round(recording.N or 1))
    else:
        fft_size, is_precise = options.channels or DEFAULT_CHANNELS, False
        if recording.sample_type == "rf32" and fft_size % 2:
            raise InputError(f"--channels must be even for real samples, not {fft_size}")
        if fft_size > _QUICKLY_PLANNED and fft_size & (fft_size - 1):
            warn(
                f"planning an FFT of {fft_size:,} can take minutes, once: a power of two is quicker"
            )
    if d is None:
        d = "auto" if averaged and not options.plain else 1.0
    # That is the d of two polarisations summed, as these once were.
    if d == 2 == recording.inputs and recording.format == "filterbank":
        warn("-d 2 is taken to describe both IFs together: each is flagged with d = 1")
        d = 1.0
    M, settle = options.M or DEFAULT_M, 0.0 if averaged else options.settle or 0.0
    settings = Settings.among(vars(options), M=M, N=N or 1, d=d, inputs=recording.inputs)
    plan = Plan(recording, fft_size, settings, settle, None, is_precise)
    warn_of_idle_options(recording, options)
    if recording.length is not None:
        plan = plan.fitted(recording.length, choose_M=options.M is None)
    if not averaged:
        check_ranges(settings, recording.rate)
    # A bad parameter is refused before anything is written.
    _ = plan.detector.limits
    return plan


def plan_sums(inputs: Sequence[PathLike], s2: PathLike, options: RunOptions) -> Plan:
    """S1 and S2 that an instrument has summed allow only plain SK."""
    if len(inputs) > 1:
        raise InputError("--s2 belongs to one input: give S1 alone, and S2 with --s2")
    if options.M is None:
        raise InputError("--s2 needs -M: give the number of powers that the instrument summed")
    beyond = {
        "-d auto": options.d == "auto",
        "--keep": options.keep != "lines",
        "--disable": options.disable,
    }
    for option in (option for option, is_given in beyond.items() if is_given):
        raise InputError(f"sums allow only plain SK, and so no {option}: leave it out")
    if options.format not in (None, "npy"):
        raise InputError(
            f"S1 and S2 are read from .npy files, not {options.format}: leave out --format"
        )
    N, d = options.N or 1, options.d or 1.0
    sums = open_sums(inputs[0], s2, rate=options.rate, freq=options.freq, N=N)
    sums.check(options.M)
    sums.row_seconds = sums.rate and N * len(sums.frequency) / sums.rate
    warn_of_idle_options(sums, options)
    settings = Settings.among(vars(options), N=N, d=d, plain=True, inputs=sums.inputs)
    return Plan(sums, len(sums.frequency), settings)
