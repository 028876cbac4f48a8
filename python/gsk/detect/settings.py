"""The Detector's parameters, checked once and shared by its stages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..stats.parameters import check_d

# Each distinct d needs a law of its own, which takes up to a second to compute.
_MOST_DISTINCT_D = 8


@dataclass
class Settings:
    """`d` is the median of `channel_d`: the value given, or 1 when it is to be fitted."""

    channels: int
    M: int
    N: int
    d: float
    channel_d: np.ndarray
    fit_d: bool
    pfa: float
    tests: frozenset[str]
    cell_mask: bool

    def kinds_of_channel(self, d: float) -> list[tuple[float, np.ndarray | slice]]:
        """Return each distinct d with the channels that have it, when the usual one has `d`."""
        if np.all(self.channel_d == self.d):
            return [(d, slice(None))]
        return [(float(own), self.channel_d == own) for own in np.unique(self.channel_d)]


def check_channel_d(d: ArrayLike | str, channels: int) -> np.ndarray:
    """Return the d of each channel, which starts at 1 for "auto"."""
    if isinstance(d, str):
        if d != "auto":
            raise InputError(f'd must be a number above 0 or "auto", not {d!r}')
        return np.ones(channels)
    if np.ndim(d) == 0:
        return np.full(channels, check_d(d))
    if np.shape(d) != (channels,):
        raise InputError(
            f"d must be one number, or one for each of the {channels} channels, "
            f"not an array of shape {np.shape(d)}"
        )
    values = np.array([check_d(value) for value in np.asarray(d)])
    if len(np.unique(values)) > _MOST_DISTINCT_D:
        raise InputError(f"d may take at most {_MOST_DISTINCT_D} distinct values: round them")
    return values
