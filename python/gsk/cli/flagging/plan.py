"""Settles the parameters of a run, from the options and what the recording says."""

import argparse
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._detector import tuning
from ...detect import Detector
from ...errors import InputError, warn
from ...io import Samples, Spectra
from ...io.readers.limits import MAX_CHANNELS
from ...io.times import RECORDING, start_settings
from ...stats.parameters import check_M, check_N, check_whole
from ..options import DEFAULT_CHANNELS, DEFAULT_M, detector_options

# Averaged spectra are seconds apart, and the sky should not drift within an estimate.
_SHORT_M_FOR_SPECTRA = 16
_ESTIMATES_WANTED = 32  # one calibration period
_MOST_HELD_CELLS = 1 << 24  # for the mask of single spectra: about 200 MB
_NOTABLE_SHARE = 0.2


@dataclass
class Plan:
    recording: Samples | Spectra
    fft_size: int  # the number of channels, for stored spectra
    M: int
    N: int
    d: float | str
    options: dict[str, Any]  # the Detector's other arguments

    @property
    def real(self) -> bool:
        return isinstance(self.recording, Samples) and self.recording.sample_type == "rf32"

    @property
    def channels(self) -> int:
        return self.fft_size // 2 + 1 if self.real else self.fft_size

    @property
    def has_ranges(self) -> bool:
        return bool(self.options["never_flag"] or self.options["always_flag"])

    @cached_property
    def uses_fine_mask(self) -> bool:
        """Whether the clean spectrum comes from single spectra, which must then be held."""
        if not isinstance(self.recording, Spectra) or self.options["plain"] or self.M > DEFAULT_M:
            return False
        held = min(self.recording.length or math.inf, (self.detector().latency + 1) * self.M)
        return held * self.channels <= _MOST_HELD_CELLS

    @property
    def arguments(self) -> dict[str, Any]:
        """All of the Detector's, but for the number of channels."""
        return {"M": self.M, "N": self.N, "d": self.d, **self.options}

    def detector(self, **more: Any) -> Detector:
        return Detector(self.channels, **self.arguments, **more)

    def source_settings(self) -> dict[str, Any]:
        """Return what the result file records of the input."""
        recording = self.recording
        source = recording.path.absolute() if recording.files else recording.path
        settings = {"source": str(source), "source_format": recording.format}
        # A pipe that tells no time is taken to be live, and is dated as it is read.
        if recording.length is None and recording.start_time is None:
            return settings
        return {**settings, **start_settings(recording.start_time, RECORDING)}

    def too_short(self, length: int) -> InputError:
        """Return the error for an input of `length` samples or rows that made no estimate."""
        name = self.recording.path if self.recording.files else "the pipe"
        if isinstance(self.recording, Spectra):
            remedy = "record for longer" + (", or lower -M" if length >= 2 else "")
            return InputError(
                f"{name} is too short: it has {length} spectra, and one estimate needs "
                f"M = {self.M}; {remedy}"
            )
        needed = self.fft_size * self.M * self.N
        seconds = f", {needed / self.recording.rate:.3g} s" if self.recording.rate else ""
        sizes = f"{self.fft_size} channels x M = {self.M} x N = {self.N}{seconds}"
        what = "is too short" if length < needed else "is too short between its gaps and retunes"
        return InputError(
            f"{name} {what}: it has {length} samples, and one estimate needs {needed} ({sizes}); "
            "record for longer, or lower -M or --channels"
        )


def _choose_M(spectra: int | None, averaged: bool) -> int:
    """A run of averaged spectra gets many estimates, with as few spectra left over as can be."""
    if spectra is None or spectra < 2:
        return DEFAULT_M
    M = min(spectra, DEFAULT_M)
    if averaged and 2 * _SHORT_M_FOR_SPECTRA <= spectra < _ESTIMATES_WANTED * DEFAULT_M:
        ideal = max(spectra // _ESTIMATES_WANTED, _SHORT_M_FOR_SPECTRA)
        near = range(ideal - ideal // 4, min(ideal + ideal // 4, DEFAULT_M) + 1)
        M = min(near, key=lambda M: (spectra % M, abs(M - ideal)))
    if spectra >= DEFAULT_M:
        return M
    warn(f"the input has only {spectra} spectra, too few for M = {DEFAULT_M}: using M = {M}")
    return M


def make_plan(recording: Samples | Spectra, args: argparse.Namespace) -> Plan:
    N = None if args.N is None else check_N(args.N)
    if isinstance(recording, Spectra):
        fft_size, records_a_spectrum = len(recording.frequency), 1
        if N is None and recording.N is None and args.plain and args.d is None:
            warn("N is unknown, and taken as 1: if these spectra are averages, give -N or -d auto")
        if args.settle:
            warn("--settle is ignored: it applies to samples, and these are spectra")
        # Single FFTs say little in a short estimate. An unknown N is most likely large.
        is_precise = (N or recording.N or math.inf) >= tuning.least_sifted_shape
        N = N or max(1, round(recording.N or 1))
    else:
        channels = DEFAULT_CHANNELS if args.channels is None else args.channels
        fft_size, N = check_whole("--channels", channels), N or 1
        records_a_spectrum, is_precise = fft_size * N, False
        if fft_size > MAX_CHANNELS:
            raise InputError(f"--channels must be at most {MAX_CHANNELS}, not {fft_size}")
    averaged = isinstance(recording, Spectra)
    spectra = None if recording.length is None else recording.length // records_a_spectrum
    M = _choose_M(spectra, is_precise) if args.M is None else check_M(args.M)
    d = args.d if args.d is not None else "auto" if averaged and not args.plain else 1.0
    plan = Plan(recording, fft_size, M, N, d, detector_options(args))
    if spectra is not None and spectra < M:
        raise plan.too_short(recording.length or 0)
    unused = 0 if spectra is None or plan.uses_fine_mask else spectra % M / spectra
    if unused > _NOTABLE_SHARE:
        warn(f"the last {unused:.0%} of the input makes no whole estimate: a lower -M would use it")
    if plan.has_ranges and not averaged and not recording.rate:
        raise InputError("--never-flag and --always-flag are in Hz: give --rate and --freq as well")
    # A bad parameter is refused before anything is written.
    _ = plan.detector().limits
    return plan
