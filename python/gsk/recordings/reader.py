"""What a reader of one format is given, and what all of them share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import warn
from ..units import format_hz
from .filenames import read_name
from .input import Input
from .limits import checked_freq, checked_rate
from .recording import Recording, Spectra, SpectraChunk

# Where a rate, a frequency or a start came from, as the summary words it after "from".
HEADER, NAME, ROWS = "the header", "the file's name", "the file's rows"
AS_LOCAL = ", taken as local time"
_TEXT_CELLS = 1 << 18


@dataclass(frozen=True)
class Given:
    """What the user said about a file; None where the file is to speak."""

    format: str
    rate: float | None = None
    freq: float | None = None
    channels: int | None = None
    N: float | None = None
    is_named: bool = False  # whether the format was given, not detected
    every_input: bool = False


class Format(NamedTuple):
    """A file is told by its `content`, else by its `sidecar`, else by its extension."""

    name: str
    open: Callable[[Input, Given], Recording]
    extensions: str = ""
    content: Callable[[Input], object] | None = None  # true if the file is plainly of it
    sidecar: Callable[[Input], Input | None] | None = None  # describes headerless data
    piped: bool = False
    may_hold_samples: bool = False


class Reader(Recording):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file.path, options.format)
        self.file = file
        self.arrived = file.arrived if file.is_pipe else None
        self._learn("--rate", rate=options.rate)
        self._learn("--freq", freq=options.freq)

    def _learn(
        self, origin: str, rate: object = None, freq: object = None, start_time: float | None = None
    ) -> None:
        """Take what is not yet known, and note where it came from. The first to tell it wins."""
        if self.rate is None and rate is not None:
            self.rate = checked_rate(rate, f"the sample rate of {self.file}, from {origin},")
            self.origins["sample_rate"] = origin
        if self.freq is None and freq is not None:
            self.freq = checked_freq(freq, f"the frequency of {self.file}, from {origin},")
            self.origins["center_freq"] = origin
        if self.start_time is None and start_time is not None:
            self.start_time = start_time
            self.origins["start_time"] = origin

    def _learn_from_name(self) -> None:
        named = read_name(self.file.plain)
        self._learn(NAME, named.rate, named.freq)
        self._learn(NAME + AS_LOCAL if named.is_local else NAME, start_time=named.start_time)
        if named.lone and self.freq is None and named.lone != self.rate:
            warn(
                f"the {format_hz(named.lone)} in the name of {self.file} is not used, as it could "
                "be a rate or a frequency: if it is the centre frequency, give it with --freq"
            )


class StoredSpectra(Reader, Spectra):
    def _text_chunks(
        self, timed: Iterator[tuple[Any, float]], power_of: Callable[[Sequence[Any]], ArrayLike]
    ) -> Iterator[SpectraChunk]:
        """Gather rows and their times. A pipe may be live, so each of its rows goes on at once."""
        count = 1 if self.file.is_pipe else max(1, _TEXT_CELLS // max(len(self.frequency), 64))
        while some := list(islice(timed, count)):
            rows, times = zip(*some, strict=True)
            yield SpectraChunk(np.asarray(power_of(rows)), np.array(times))

    def _set_axis(self, frequency: np.ndarray, options: Given, origin: str = ROWS) -> None:
        """Take the frequencies that the file lists, moved so that --freq is their middle."""
        self.frequency = frequency
        self.N = options.N
        self.origins.setdefault("center_freq", origin)
        if options.freq is not None:
            self.frequency = frequency + (options.freq - (frequency[0] + frequency[-1]) / 2)
        if options.rate is not None:
            self.rate = None
            del self.origins["sample_rate"]
            warn(f"--rate is ignored: {self.file} lists its own frequencies and times")
        self.ignore_channels(options)

    def _centre_axis(self, channels: int) -> None:
        """For a file that lists no frequencies: its middle channel is at the centre."""
        if self.rate:
            offsets = (np.arange(channels) - channels // 2) * (self.rate / channels)
            self.frequency = (self.freq or 0.0) + offsets
        else:
            self.frequency = np.arange(channels, dtype=np.float64)
            warn(
                f"{self.file} tells no frequencies, so channel numbers stand in: pass --rate "
                "and --freq"
            )

    def ignore_channels(self, options: Given) -> None:
        channels = len(self.frequency)
        if options.channels not in (None, channels):
            warn(f"--channels {options.channels} is ignored: {self.file} has {channels} channels")
