"""The spectra of one visit to a hop. They are held, as a gap may yet spoil them."""

import numpy as np

from ... import gsk_python
from .hops import Hops


class Visit:
    """`power` and `phases` are of the channels that are heard, and `total` of all."""

    def __init__(self, hops: Hops, M: int, N: int, with_phases: bool) -> None:
        self._hops, self._with_phases = hops, with_phases
        self._powers = gsk_python._Powers(gsk_python._FFTChoice(hops.fft_size, (), "cf32", 1), N)
        self.samples = M * N * hops.fft_size
        self.power = np.empty((M, len(hops.heard)), np.float32)
        self.phases: np.ndarray | None = None
        self.total = np.zeros(hops.fft_size)
        self.taken = self._rows = 0

    def clear(self) -> None:
        self._powers.restart()
        self.total[:] = self.taken = self._rows = 0

    def add(self, samples: np.ndarray, with_total: bool) -> list[float]:
        """Take whole frames, and return the least and the greatest number among them."""
        heard = self._hops.heard
        rows, phases, *extremes = self._powers.push(samples, len(self.power) * self._with_phases)
        rows.take(heard, 1, self.power[self._rows : self._rows + len(rows)], "clip")
        if with_total:
            self.total += rows.sum(axis=0)
        if len(phases):
            self.phases = phases.reshape(-1, self._hops.fft_size).take(heard, 1)
        self.taken += len(samples)
        self._rows += len(rows)
        return extremes
