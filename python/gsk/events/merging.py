"""Makes several inputs look like one to the finders, whichever of them a source reaches."""

import numpy as np

from .cells import Cells


def _floors(power: np.ndarray, flagged: np.ndarray) -> np.ndarray:
    """Return (flagged cell, input): the mean of the nearest clean channels on either side."""
    channel = np.arange(channels := flagged.shape[1])
    below = np.maximum.accumulate(np.where(flagged, -1, channel), axis=1)[flagged]
    above = np.minimum.accumulate(np.where(flagged, channels, channel)[:, ::-1], axis=1)
    above, row = above[:, ::-1][flagged], np.nonzero(flagged)[0]
    sides = np.where(below < 0, above, below), np.where(above == channels, below, above)
    return np.mean([power[row, :, side] for side in sides], axis=0, dtype=float)


def as_one_input(cells: Cells, input_power: np.ndarray | None) -> Cells:
    """Take the total power and the mean SK, and each input's (estimate, input, channel) power.

    A flagged cell gets the inputs' mean excess over their own floors, so that gains do not matter.
    Its SK becomes that of one input with this excess and the same duty δ. By lib/events/on_time.h,
    an input with the excess e has an SK - 1 of (e / (1 + e))² times a function of δ alone.
    """
    if input_power is None or input_power.shape[1] < 2:
        return cells
    flagged = (cells.flags != 0) & (cells.flags == 0).any(axis=1, keepdims=True)
    row, channel = np.nonzero(flagged)
    floors = _floors(input_power, flagged)
    raw, sk = cells.raw.copy(), None if cells.sk is None else cells.sk.copy()
    with np.errstate(all="ignore"):
        ratios = input_power[row, :, channel] / floors
        live = np.isfinite(ratios) & (ratios > 0)
        ratio = np.sum(ratios, axis=1, where=live) / live.sum(axis=1)
        known = np.isfinite(ratio)
        raw[row[known], channel[known]] = (ratio * np.sum(floors, axis=1, where=live))[known]
        if sk is not None:
            own = np.sum((1 - 1 / ratios) ** 2, axis=1, where=live) / live.sum(axis=1)
            scale = np.where(own > 0, (1 - 1 / ratio) ** 2 / own, 1)
            sk[flagged] = 1 + (sk[flagged] - 1) * scale
    return cells._replace(raw=raw, sk=sk)
