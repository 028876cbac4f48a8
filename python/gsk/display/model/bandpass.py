"""The level that each channel would have with no signal in it."""

import numpy as np
from scipy import ndimage

_NARROW = 15  # channels, of which a narrow signal fills less than half
_NARROW_SIGMAS = 4
_POINTS = 128  # of the broad floor
_WIDEST = 0.25  # of the band: a hump that is wider is the receiver's
_RIPPLE = 1.0  # dB: a hump that is lower is the receiver's, and one twice as high is all signal


def filled(values: np.ndarray) -> np.ndarray:
    """Return values with a line across each gap."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) in (0, len(values)):
        return values
    return np.interp(np.arange(len(values)), known, values[known])


def _running_percentile(values: np.ndarray, percent: int, width: int, mode: str) -> np.ndarray:
    # On one axis, SciPy 1.15 writes beyond an array that is shorter than the filter.
    return ndimage.percentile_filter(values[None], percent, (1, width), mode=mode)[0]


def _broad_floor(level: np.ndarray) -> np.ndarray:
    size = -(-len(level) // _POINTS)
    blocks = np.pad(level, (0, -len(level) % size), "edge").reshape(-1, size)
    coarse, width = np.median(blocks, axis=1), max(3, int(_WIDEST * len(blocks))) | 1
    # The opening follows a filter's slopes exactly, and the percentile is not dragged down by the
    # dips between a sweep's hops.
    floor = np.maximum(
        ndimage.grey_opening(coarse, width), _running_percentile(coarse, 30, width, "reflect")
    )
    return np.interp(np.arange(len(level)), size * np.arange(len(blocks)) + (size - 1) / 2, floor)


def bandpass(clean: np.ndarray, raw: np.ndarray) -> np.ndarray:
    """Return the bandpass from the mean spectra, all in dB.

    It is each channel's clean level, which takes out every ripple. But a transmitter that is always
    on leaves a gap there, or a peak if it was not flagged, and those get the floor around them.
    """
    level = filled(clean if np.isfinite(clean).any() else raw)
    if not np.isfinite(level).any():
        return np.zeros(len(level))
    smooth = _running_percentile(level, 50, _NARROW, "mirror")
    # On a slope the median is the channel itself, so the noise is taken from the curvature.
    noise = np.median(abs(np.diff(level, 2))) / (0.675 * 6**0.5) if len(level) > 2 else 0
    level = np.where(level - smooth > _NARROW_SIGMAS * noise, smooth, level)
    hump = np.maximum(smooth - _broad_floor(smooth), 0)
    return level - hump * np.clip(hump / _RIPPLE - 1, 0, 1)
