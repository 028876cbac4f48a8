"""The stretches of frequency that some tunings cover."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..events import channel_edges


class Extent(NamedTuple):
    """Channels that have no gap between them: their outer edges, and the narrowest's width."""

    low: float
    high: float
    step: float


def drawn_edges(frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `channel_edges`, but a lone channel is one unit wide."""
    low, high = channel_edges(frequency)
    return (low, high) if high[-1] > low[0] else (low - 0.5, high + 0.5)


def joined(extents: Iterable[Extent], most: int, least_gap: float = 0) -> list[Extent]:
    """Return at most so many extents, parted by the widest gaps.

    A gap must be wider than `least_gap` times all that is covered.
    """
    lows, highs, steps = np.array(sorted(extents)).T
    highs = np.maximum.accumulate(highs)
    gaps = np.maximum(lows[1:] - highs[:-1], 0)
    least = least_gap * (highs[-1] - lows[0] - gaps.sum())
    cuts = sorted(i + 1 for i in np.argsort(-gaps)[: most - 1] if gaps[i] > least)
    return [
        Extent(float(lows[first]), float(highs[end - 1]), float(steps[first:end].min()))
        for first, end in pairwise([0, *cuts, len(lows)])
    ]


def extents_of(frequency: np.ndarray, inside: slice) -> Iterator[Extent]:
    low, high = (edges[inside] for edges in drawn_edges(frequency))
    cuts = np.flatnonzero(low[1:] - high[:-1] > 4 * (high - low)[1:]) + 1
    for first, end in pairwise([0, *cuts, len(low)]):
        # Channels that share a frequency have no width.
        width = max(float(high[end - 1] - low[first]), 1e-9 * abs(low[first]), 1e-9)
        step = float(np.median((high - low)[first:end])) or width / (end - first)
        yield Extent(float(low[first]), float(low[first]) + width, step)
