"""Counts the cells of stored spectra that hold no power, and the samples that are no numbers."""

import numpy as np

from ..errors import warn
from ..results.summary import percent


class Losses:
    def __init__(self, noun: str = "cells") -> None:
        self._noun = noun
        self._cells = self._lost = self._negative = 0

    def count(self, power: np.ndarray) -> None:
        is_number = np.isfinite(power)
        self._cells += power.size
        self._lost += power.size - int(np.count_nonzero(is_number))
        self._negative += int(np.count_nonzero(is_number & (power < 0)))

    def count_samples(self, samples: np.ndarray) -> None:
        self._cells += samples.size
        # A sum is much quicker than a count, and shows whether there is anything to count.
        with np.errstate(all="ignore"):
            if samples.dtype.kind in "fc" and not np.isfinite(samples.sum()):
                self._lost += int(np.count_nonzero(~np.isfinite(samples)))

    def report(self) -> None:
        if not (lost := self._lost + self._negative):
            return
        causes = ["missing, or not a number"] if self._lost else []
        causes += [f"{self._negative:,} negative, which power cannot be"] if self._negative else []
        warn(
            f"{lost:,} of the input's {self._cells:,} {self._noun} ({percent(lost / self._cells)}) "
            f"{'is' if lost == 1 else 'are'} lost: {'; '.join(causes)}"
        )
