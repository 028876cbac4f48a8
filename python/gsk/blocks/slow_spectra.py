"""Holds slow spectra until they are judged, so that a tag can take them to a result file."""

from typing import Any

import numpy as np
import pmt

from ..detect import Detector
from ..results.segment import is_slow
from . import tags

_MOST_HELD_CELLS = 1 << 25


def are_kept(detector: Detector, seconds: float) -> bool:
    """Take the length of one spectrum."""
    held = (detector.latency + 1) * detector.M * detector.channels * detector.inputs
    return is_slow(seconds) and held <= _MOST_HELD_CELLS


class SlowSpectra:
    def __init__(self) -> None:
        self._held: list[np.ndarray] = []

    def put(self, power: np.ndarray) -> None:
        self._held += list(power.astype(np.float32))

    def take(self, mask: np.ndarray) -> tuple[Any, Any]:
        """Return the tag of the oldest spectra, which have this mask."""
        power = np.ravel(self._held[: len(mask)])
        del self._held[: len(mask)]
        vectors = tags.float_vector(power), tags.byte_vector(mask.ravel())
        return tags.SPECTRA, pmt.make_tuple(*vectors)
