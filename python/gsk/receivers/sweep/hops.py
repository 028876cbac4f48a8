"""Where to tune, and which channels of each hop make which of the band.

A hop gives two quarters of its FFT, from 1/8 to 3/8 of the rate on either side of its centre. So
it gives neither its DC nor its edges. Hops come in pairs, and each fills the other's middle:

    band    | A | B | A | B | C | D | C | D |
    centres       A   B           C   D
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...recordings.limits import MAX_CHANNELS
from ...units import format_hz

FEWEST_CHANNELS = 32  # with fewer, a DC spike leaks as far as the quarters
_MARGIN = 16  # channels beside a quarter, for the tests that look at neighbours
COARSER = "lower --channels, or narrow the range"


class SweepRange(NamedTuple):
    low: float
    high: float
    resolution: float | None = None  # the widest that a channel may be


class Quarter(NamedTuple):
    heard: slice  # of the channels that a hop's Detector gets
    band: slice


class Hop(NamedTuple):
    freq: float
    pieces: list[Quarter]
    is_second: bool  # it lies a quarter above the hop before


def channels_for(resolution: float, rate: float) -> int:
    """Return the FFT size whose channels are no wider than `resolution`."""
    return max(FEWEST_CHANNELS, 2 ** math.ceil(math.log2(min(rate / resolution, 2**40))))


class Hops:
    """`heard` picks a hop's quarters, with margins, from its FFT. `frequency` is the band's."""

    def __init__(
        self, sweep: SweepRange, rate: float, fft_size: int, can_tune: Callable[[float], bool]
    ) -> None:
        if fft_size < FEWEST_CHANNELS:
            raise InputError(
                f"a sweep needs at least {FEWEST_CHANNELS} channels in a hop to leave out its DC "
                f"and its edges, not {fft_size}: raise --channels"
            )
        self.low, self.high, self.rate, self.fft_size = sweep.low, sweep.high, rate, fft_size
        self.width = rate / fft_size
        self.channels = math.ceil((self.high - self.low) / self.width - 1e-9) + 1
        if self.channels > MAX_CHANNELS:
            raise InputError(
                f"{self} makes {self.channels:,} channels of {format_hz(self.width)}, and at most "
                f"{MAX_CHANNELS:,} can be kept: {COARSER}"
            )
        self.frequency = self.low + self.width * np.arange(self.channels)
        self.quarter = quarter = fft_size // 4
        self._margin = min(_MARGIN, quarter // 4)
        self._reach = quarter + quarter // 2  # from the first channel of a hop to its centre
        lower = np.arange(-self._margin, quarter + self._margin) + fft_size // 2 - self._reach
        self.heard = np.concatenate([lower, lower + 2 * quarter])
        starts = range(0, self.channels, 4 * quarter)
        self.each = [hop for start in starts[:-1] for hop in self._pair(start, start)]
        self.each += self._last_pair(starts[-1], can_tune)
        if not all(can_tune(hop.freq) for hop in self.each):
            raise InputError(
                f"the receiver cannot reach every hop of {self}: narrow the range, or lower --rate"
            )

    def __str__(self) -> str:
        return f"{format_hz(self.low)} to {format_hz(self.high)}"

    def heard_at(self, hop: Hop) -> np.ndarray:
        """Return the frequency of each channel in `heard`."""
        return hop.freq + self.width * (self.heard - self.fft_size // 2)

    def _last_pair(self, start: int, can_tune: Callable[[float], bool]) -> list[Hop]:
        """It is tuned below what is left of the range, unless the receiver ends there."""
        spare = max(0, self.quarter - (self.channels - start))
        below = list(self._pair(self.channels + spare - 4 * self.quarter, start))
        fits = all(can_tune(hop.freq) for hop in below)
        return below if fits else list(self._pair(start - spare, start))

    def _pair(self, start: int, wanted_from: int) -> Iterator[Hop]:
        quarter, has_first = self.quarter, False
        for first in start, start + quarter:
            pieces = []
            for side in 0, 1:
                edge = first + 2 * side * quarter
                low, high = max(edge, wanted_from), min(edge + quarter, self.channels)
                shift = side * len(self.heard) // 2 + self._margin - edge
                if low < high:
                    pieces.append(Quarter(slice(low + shift, high + shift), slice(low, high)))
            if pieces:
                yield Hop(self.low + self.width * (first + self._reach), pieces, has_first)
                has_first = True
