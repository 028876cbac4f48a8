"""Grows flags into the channels beside a source, as far as its power can be seen there."""

import numpy as np

from .levels import LEAST_RISE

_STEADY_REACH = 8
_TRANSIENT_REACH = 3
# A brighter neighbour shows its own nature to the other tests, and may be a spectral line.
_BRIGHTEST = 3.0


def steady_skirts(sources: np.ndarray, height: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the channels on the way down from `sources` to the floor of the band.

    `height` is the level over the floor, and `noise` (estimate) its relative scatter.
    """
    skirts = np.zeros_like(sources)
    if not sources.any():
        return skirts
    noise = noise[:, None]
    raised = (height > 1 + LEAST_RISE + 2 * noise) & (height < _BRIGHTEST) & ~sources
    for step in 1, -1:
        front, slope, found = sources[:, ::step], height[:, ::step], skirts[:, ::step]
        downhill = raised[:, ::step][:, 1:] & (
            slope[:, 1:] < slope[:, :-1] * (1 + LEAST_RISE + 2 * noise)
        )
        for _ in range(_STEADY_REACH):
            front = np.concatenate([np.zeros_like(front[:, :1]), front[:, :-1] & downhill], axis=1)
            if not front.any():
                break
            found |= front
    return skirts


def transient_skirts(marks: np.ndarray, rise: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """Return the channels that rose while a neighbour was marked, and give them its marks.

    `marks` and `rise` are (estimate, block, channel). `shape` (estimate, block) is the gamma
    shape of a rise on noise.
    """
    marked = marks.any(1)
    skirts = np.zeros_like(marked)
    for step in 1, -1:
        estimate, channel = np.nonzero(marked)
        for _ in range(_TRANSIENT_REACH):
            beside = channel + step
            free = (beside >= 0) & (beside < marked.shape[1])
            free[free] = ~marked[estimate[free], beside[free]]
            estimate, channel, beside = estimate[free], channel[free], beside[free]
            if not len(estimate):
                break
            when = marks[estimate, :, channel]
            weights = when * shape[estimate]
            total = weights.sum(1)
            excess = (weights * (rise[estimate, :, beside] - 1)).sum(1)
            rose = excess > np.maximum(1.5 * np.sqrt(total), LEAST_RISE * total)
            estimate, channel = estimate[rose], beside[rose]
            marks[estimate, :, channel] |= when[rose]
            skirts[estimate, channel] = True
    return skirts
