"""Rows that wait for a later stage."""

import numpy as np

Table = dict[str, np.ndarray]
"""Named arrays that share their first axis."""


def joined(parts: list[Table]) -> Table:
    """Return one or more tables end to end."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class Backlog:
    """A first-in, first-out queue of the rows of a Table. It copies only what is asked for."""

    def __init__(self) -> None:
        self._parts: list[Table] = []
        self._lengths: list[int] = []
        self.taken = 0

    def __len__(self) -> int:
        return sum(self._lengths)

    def add(self, table: Table) -> None:
        if length := len(next(iter(table.values()), ())):
            self._parts.append(table)
            self._lengths.append(length)

    def peek(self, name: str, count: int) -> np.ndarray:
        """Return up to `count` rows of one array, from the front of a queue that is not empty."""
        pieces = []
        for part, length in zip(self._parts, self._lengths, strict=True):
            pieces.append(part[name][:count])
            count -= length
            if count <= 0:
                break
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def take(self, count: int, without: tuple[str, ...] = ()) -> Table:
        """Remove up to `count` rows, and return them."""
        count = min(count, len(self))
        table = {name: self.peek(name, count) for name in self._parts[0] if name not in without}
        self.taken += count
        while self._lengths and self._lengths[0] <= count:
            count -= self._lengths.pop(0)
            self._parts.pop(0)
        if count:
            self._parts[0] = {name: rows[count:] for name, rows in self._parts[0].items()}
            self._lengths[0] -= count
        return table

    def copy_newest(self) -> None:
        """Stop sharing memory with the table added last, whose owner may write to it."""
        if self._parts:
            self._parts[-1] = {name: rows.copy() for name, rows in self._parts[-1].items()}
