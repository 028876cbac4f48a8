"""Where the channels of an FFT lie."""

import numpy as np


def channel_frequencies(channels: int, rate: float, freq: float | None, real: bool) -> np.ndarray:
    """Return each channel's frequency in Hz; in cycles a sample from `freq` if `rate` is 0."""
    index = np.arange(channels)
    cycles = index / max(1, 2 * (channels - 1)) if real else (index - channels // 2) / channels
    return (freq or 0.0) + cycles * (rate or 1.0)
