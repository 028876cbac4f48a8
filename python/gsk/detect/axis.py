"""Where the channels of an FFT lie, and the d that each has."""

import numpy as np
from numpy.typing import ArrayLike


def channel_frequencies(channels: int, rate: float, freq: float | None, real: bool) -> np.ndarray:
    """Return each channel's frequency in Hz; in cycles a sample from `freq` if `rate` is 0."""
    index = np.arange(channels)
    cycles = index / max(1, 2 * (channels - 1)) if real else (index - channels // 2) / channels
    return (freq or 0.0) + cycles * (rate or 1.0)


def channel_d(d: ArrayLike | str, channels: int, real: bool) -> ArrayLike | str:
    """Return d for the Detector. From real samples, DC and Nyquist have half that of the rest."""
    if not real or isinstance(d, str) or np.ndim(d):
        return d
    each = np.full(channels, d, float)
    each[[0, -1]] /= 2
    return each
