"""Frequency ranges that are never flagged, or always flagged."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._detector import Override
from ..errors import InputError
from ..units import parse_range

Ranges = Sequence[tuple[float, float]]


def parse_ranges(text: str) -> Ranges:
    return [parse_range(part) for part in text.split(",")]


def ranges_text(ranges: Ranges) -> str:
    """Return ranges as the command takes them: LOW:HIGH,LOW:HIGH."""
    return ",".join(f"{low:.12g}:{high:.12g}" for low, high in ranges)


def checked_ranges(name: str, ranges: Ranges) -> Ranges:
    wanted = f"{name} must be a list of (low, high) pairs with low <= high, not {ranges!r}"
    try:
        pairs = np.array(ranges, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if pairs.size and (pairs.shape[1:] != (2,) or not np.all(pairs[:, 0] <= pairs[:, 1])):
        raise InputError(wanted)
    return tuple(map(tuple, pairs.reshape(-1, 2).tolist()))


def overrides(
    channels: int, frequency: ArrayLike | None, never_flag: Ranges, always_flag: Ranges
) -> np.ndarray:
    """Return each channel's Override. With no `frequency`, the ranges are in channel numbers.

    Where ranges overlap the narrower one wins, so either kind can cut a hole in the other.
    """
    wanted = f"frequency must hold one finite number for each of the {channels} channels"
    try:
        axis = np.asarray(np.arange(channels) if frequency is None else frequency, dtype=float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if axis.shape != (channels,) or not np.all(np.isfinite(axis)):
        raise InputError(wanted)
    ranges = [(*pair, Override.never_flag) for pair in never_flag]
    ranges += [(*pair, Override.always_flag) for pair in always_flag]
    found = np.full(channels, int(Override.none), np.uint8)
    for low, high, override in sorted(ranges, key=lambda entry: entry[0] - entry[1]):
        found[(low <= axis) & (axis <= high)] = int(override)
    return found
