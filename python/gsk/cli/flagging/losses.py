"""Counts the cells of stored spectra that hold no power."""

import numpy as np

from ...errors import warn
from ...io.results.summary import percent


class Losses:
    def __init__(self) -> None:
        self._cells = self._lost = self._negative = 0

    def count(self, power: np.ndarray) -> None:
        is_number = np.isfinite(power)
        self._cells += power.size
        self._lost += power.size - int(np.count_nonzero(is_number))
        self._negative += int(np.count_nonzero(is_number & (power < 0)))

    def report(self) -> None:
        if not (lost := self._lost + self._negative):
            return
        causes = ["missing, or not a number"] if self._lost else []
        causes += [f"{self._negative:,} negative, which power cannot be"] if self._negative else []
        warn(
            f"{lost:,} of the input's {self._cells:,} cells ({percent(lost / self._cells)}) "
            f"{'is' if lost == 1 else 'are'} lost: {'; '.join(causes)}"
        )
