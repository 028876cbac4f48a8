"""A simulated receiver that hops, and the wide band that it hears."""

import math
import queue

import numpy as np

from ..receivers.sweep.hops import Hops
from ..receivers.sweep.tuner import Tuner
from ..simulation import KINDS, Sky
from .base import WORK_DONE, Arrays, Block

_POLL_SECONDS = 0.05
_SITE_SPACING = 2  # sample rates, so that no hop hears two sites
_STATION_DB, _STATION_WIDTH = 12.0, 1 / 12  # 200 kHz at 2.4 MS/s


class HoppingSky(Block):
    """Makes only the samples that are asked for, so that none is stale.

    The usual sky lies around `home`. Above and below it are more sites, each with a wide station
    and one kind of interference.
    """

    def __init__(self, hops: Hops, home: float, line_offset: float, line_width: float) -> None:
        super().__init__("gsk_hopping_sky", None, [np.complex64])
        self._rate, self._home, self._line_width = hops.rate, home, line_width
        self._sky = Sky(hops.fft_size, 0)
        self._sky.line_frequency = line_offset
        self.orders: queue.SimpleQueue[tuple[float | None, int] | None] = queue.SimpleQueue()
        self._waiting = np.empty(0, np.complex64)
        self._freq: float | None = None
        self._owed = self._blocks_made = 0
        self.set_min_output_buffer(0, 1 << 17)

    def _next_block(self) -> np.ndarray:
        sky = self._sky
        if self._freq is None:  # it is settling
            return np.zeros(sky.block_size, np.complex64)
        offset = (self._freq - self._home) / self._rate
        site = round(offset / _SITE_SPACING)
        sky.tuning = offset - site * _SITE_SPACING
        sky.kinds = frozenset([list(KINDS)[site % len(KINDS)]] if site else KINDS)
        line = (_STATION_DB, _STATION_WIDTH) if site else (0.0, self._line_width)
        sky.line_level, sky.line_width = line
        self._blocks_made += 1
        return np.add(*sky.block(self._blocks_made))

    def process(self, inputs: Arrays, outputs: Arrays) -> int:
        if not self._owed:
            try:
                order = self.orders.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                return 0
            if order is None:
                return WORK_DONE
            freq, self._owed = order
            if freq != self._freq:
                self._freq, self._waiting = freq, self._waiting[:0]
        if not len(self._waiting):
            self._waiting = self._next_block()
        count = min(len(outputs[0]), len(self._waiting), self._owed)
        outputs[0][:count], self._waiting = self._waiting[:count], self._waiting[count:]
        self._owed -= count
        return count


class SimulatedTuner(Tuner):
    def __init__(self, sky: HoppingSky, rate: float, settle: float) -> None:
        super().__init__(rate, settle)
        self._orders, self._freq = sky.orders, 0.0
        self._first = self._ordered = 0

    def tune(self, freq: float, samples: int) -> None:
        settling = math.ceil(self.settle * self.rate)
        self._orders.put((None, settling))
        self._freq = freq
        self._first = self._ordered = self._ordered + settling
        self.stay(samples)

    def stay(self, samples: int) -> None:
        self._orders.put((self._freq, samples))
        self._ordered += samples

    def finish(self) -> None:
        # Blocks that wait for input never learn that those after them have ended.
        self._orders.put(None)

    def first_item(self) -> float:
        return self._first
