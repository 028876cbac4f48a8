"""What every reader returns: a recording of samples, or of averaged spectra."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ..output import PathLike
from .filenames import read_name

# A header beyond these is taken for damage. docs/formats.md states them.
MAX_CHANNELS = 1 << 22
MAX_RATE = 1e12
MAX_FREQUENCY = 1e13
_UNIX_EPOCH_MJD = 40587


@dataclass(frozen=True)
class Options:
    """What the user said about a file; None where the file is to speak."""

    format: str
    rate: float | None = None
    freq: float | None = None
    channels: int | None = None
    N: float | None = None


class SampleChunk(NamedTuple):
    data: np.ndarray  # flat and interleaved, of the recording's sample_type
    freq: float | None  # the centre in Hz
    time: float | None  # seconds from the start; None if it follows from the samples before
    gap: bool  # True if it does not continue the chunk before


class SpectraChunk(NamedTuple):
    power: np.ndarray  # (rows, channels), linear, NaN where lost
    time: np.ndarray  # seconds from the start, for each row


class Recording:
    """`length` counts samples or rows (None for a pipe); `start_time` is in Unix seconds."""

    def __init__(self, path: Path, format: str) -> None:
        self.path = path
        self.format = format
        self.files = [] if str(path) == "-" else [path]
        self.length: int | None = None
        self.start_time: float | None = None
        self.rate: float | None = None
        self.freq: float | None = None

    def _take_name(self, options: Options) -> None:
        """Take rate, frequency and start from the options, else from the file's name."""
        named = read_name(self.path)
        self.rate, self.freq, self.start_time = options.rate, options.freq, named.start_time
        if self.rate is None and named.rate is not None:
            self.rate = checked_rate(named.rate, f"the rate in the name of {self.path}")
        if self.freq is None and named.freq is not None:
            self.freq = checked_freq(named.freq, f"the frequency in the name of {self.path}")

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        """Return the files that `write_copy` would write, or raise now if it would refuse."""
        what = "a pipe" if self.length is None else f"{self.format} input"
        raise InputError(
            f"a cleaned copy cannot be made of {what}: it needs a raw IQ, SigMF, WAV or filterbank "
            "file. The result file holds the flags"
        )

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        """Copy the file with `chunks` in place of its data, and return the files written.

        The arrays have the form and total length of those from `chunks()`, cut anywhere.
        """
        return self.check_copy(path, overwrite)


class Samples(Recording):
    """Voltage samples. `rate` and `freq` are None where nothing tells them."""

    sample_type: str

    def chunks(self) -> Iterator[SampleChunk]:
        """Yield the whole recording in bounded memory, afresh on each call (a pipe only once)."""
        raise NotImplementedError


class Spectra(Recording):
    """Rows of power. `N` and `row_seconds` are None where nothing tells them."""

    frequency: np.ndarray
    N: float | None = None
    row_seconds: float | None = None

    def chunks(self) -> Iterator[SpectraChunk]:
        """Yield the whole recording in bounded memory, afresh on each call (a pipe only once)."""
        raise NotImplementedError

    def _set_axis(self, frequency: np.ndarray, options: Options) -> None:
        """Take the frequencies that the file lists, moved so that --freq is their middle."""
        self.frequency = frequency
        self.N = options.N
        if options.freq is not None:
            self.frequency = frequency + (options.freq - (frequency[0] + frequency[-1]) / 2)
        if options.rate is not None:
            warn(f"--rate is ignored: {self.path} lists its own frequencies and times")
        self.ignore_channels(options)

    def ignore_channels(self, options: Options) -> None:
        channels = len(self.frequency)
        if options.channels not in (None, channels):
            warn(f"--channels {options.channels} is ignored: {self.path} has {channels} channels")


def within(value: object, low: float, high: float, what: str, remedy: str = "") -> float:
    """Return `value` if it is a number between the limits, else refuse it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        low_text, high_text = (f"{v:,}" if isinstance(v, int) else f"{v:g}" for v in (low, high))
        raise InputError(
            f"{what} is {value!r:.40}, outside the limits of {low_text} to {high_text}: "
            f"{remedy or 'the header is damaged, or the file is in another format (see --format)'}"
        )
    return value


def checked_rate(value: object, what: str) -> float:
    return float(within(value, 1e-3, MAX_RATE, what, "give the sample rate with --rate, like 2.4M"))


def checked_freq(value: object, what: str) -> float:
    remedy = "give the centre frequency with --freq, like 1420.405M"
    return float(within(value, -MAX_FREQUENCY, MAX_FREQUENCY, what, remedy))


def from_mjd(mjd: float | None) -> float | None:
    """Return Unix seconds, or None for the zero or nonsense that writers leave when unknown."""
    if mjd is None or not math.isfinite(mjd) or not 15020 < mjd < 200000:
        return None
    return (mjd - _UNIX_EPOCH_MJD) * 86400
