"""Sets of rows, or of bytes, in memory that follows the number of gaps and not of members."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike


class Runs:
    """Whole numbers, as (start, stop) pairs. A member's rank is the count of those below it."""

    def __init__(self, pairs: Iterable[tuple[int, int]] = ()) -> None:
        self.pairs: list[tuple[int, int]] = []
        for start, stop in sorted(pairs):
            self._append(start, stop)

    def _append(self, start: int, stop: int) -> None:
        if self.pairs and start <= self.pairs[-1][1]:
            self.pairs[-1] = self.pairs[-1][0], max(stop, self.pairs[-1][1])
        elif start < stop:
            self.pairs.append((start, stop))

    def extend(self, first: int, is_member: np.ndarray) -> None:
        """Add some of the numbers from `first` on, which must follow all that are here."""
        edges = first + np.flatnonzero(np.diff(is_member, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            self._append(start, stop)

    def __len__(self) -> int:
        return sum(stop - start for start, stop in self.pairs)

    def rank(self, numbers: ArrayLike) -> np.ndarray:
        starts, stops = np.array([(0, 0), *self.pairs]).T
        values = np.asarray(numbers).astype(np.int64).clip(0)
        run = starts.searchsorted(values, "right") - 1
        return (stops - starts).cumsum()[run] - (stops[run] - values).clip(0)

    def has(self, numbers: ArrayLike) -> np.ndarray:
        values = np.asarray(numbers).astype(np.int64)
        return self.rank(values + 1) > self.rank(values)

    def between(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """Yield the runs of the members whose ranks are from `first` up to `end`."""
        below = 0
        for start, stop in self.pairs:
            low, high = start + max(0, first - below), min(stop, start + end - below)
            if low < high:
                yield low, high
            below += stop - start
