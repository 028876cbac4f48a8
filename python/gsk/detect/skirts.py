"""Grows flags into the channels beside a source, as far as its power can be seen there."""

import numpy as np

from .backlog import Table
from .levels import LEAST_RISE

_STEADY_REACH = 8
_TRANSIENT_REACH = 4
_LEAKY = 1.4  # a coupling that only a window gives
# A brighter neighbour shows its own nature to the other tests, and may be a spectral line.
_BRIGHTEST = 3.0
_HUMP = 1.3


def _next_channels(
    taken: np.ndarray, estimate: np.ndarray, channel: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return those of the given cells whose neighbour, `step` away, exists and is not taken."""
    beside = channel + step
    free = (beside >= 0) & (beside < taken.shape[1])
    free[free] = ~taken[estimate[free], beside[free]]
    return estimate[free], channel[free]


def _leaks(
    excess: np.ndarray, table: Table, estimate: np.ndarray, channel: np.ndarray, step: int
) -> np.ndarray:
    """Return which sources are at their peak, so that a window puts much into the next channel."""
    behind = np.minimum(np.maximum(channel - step, 0), excess.shape[1] - 1)
    peak = excess[estimate, channel] > 0.6 * excess[estimate, behind]
    return peak & (table["coupling"][estimate] > _LEAKY)


def steady_skirts(sources: np.ndarray, table: Table) -> np.ndarray:
    """Return the channels on the way down from `sources` to the floor of the band."""
    height, skirts = table["height"], np.zeros_like(sources)
    cells, excess = np.nonzero(sources), height - 1
    for step in 1, -1:
        estimate, channel = cells
        for distance in range(_STEADY_REACH):
            if not len(estimate):
                break
            estimate, channel = _next_channels(sources, estimate, channel, step)
            noise, beside = table["noise"][estimate], height[estimate, channel + step]
            margin = LEAST_RISE + 2 * noise
            leaks = distance == 0 and _leaks(excess, table, estimate, channel, step)
            raised = beside > 1 + np.where(leaks, margin / 3, margin)
            grows = raised & (
                beside < np.minimum(height[estimate, channel] * (1 + margin), _BRIGHTEST)
            )
            estimate, channel = estimate[grows], channel[grows] + step
            skirts[estimate, channel] = True
    return skirts


def transient_skirts(marks: np.ndarray, marked: np.ndarray, table: Table) -> np.ndarray:
    """Return the channels that rose while a neighbour was marked, and give them its marks.

    `marks` is (estimate, block, channel), and `marked` says which channels have any.
    """
    skirts = np.zeros_like(marked)
    cells, excess = np.nonzero(marked), table["rise"] - 1
    for step in 1, -1:
        estimate, channel = cells
        for distance in range(_TRANSIENT_REACH):
            if not len(estimate):
                break
            estimate, channel = _next_channels(marked, estimate, channel, step)
            beside, when = channel + step, marks[estimate, :, channel]
            weights = when * table["block_shape"][estimate]
            total = weights.sum(1)
            rise = table["blocks"][estimate, :, beside] * table["rise"][estimate, beside, None]
            leaks = distance == 0 and _leaks(excess, table, estimate, channel, step)
            sigmas = np.where(
                table["height"][estimate, beside] > _HUMP, 2.5, np.where(leaks, -0.5, 1.2)
            )
            least = sigmas * np.maximum(np.sqrt(total), LEAST_RISE / 2 * total)
            rose = (weights * (rise - 1)).sum(1) > least
            estimate, channel = estimate[rose], beside[rose]
            marks[estimate, :, channel] |= when[rose]
            skirts[estimate, channel] = True
    return skirts
