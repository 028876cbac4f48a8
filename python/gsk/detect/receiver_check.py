"""Faults of a receiver that show in its samples, but not in its spectra."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import Warnings

CLIPPING = (
    "The samples are clipping, which spreads strong signals over the whole band. "
    "Lower the gain, or filter out the strongest signal."
)
FEW_LEVELS = (
    "The noise spans only a few ADC levels, so weak signals are lost and spurs stand out. "
    "Raise the gain."
)

# An RTL-SDR can start with a full-scale transient, which says nothing of the run.
_NUMBERS_AT_START = 8192
_NUMBERS_A_LOOK = 1 << 17
_NUMBERS_GATHERED = 1 << 15
_NUMBERS_FOR_LEVELS = 4096
_NUMBERS_BETWEEN_LEVEL_COUNTS = 1 << 18
_FEWEST_LEVELS = 5
_MIN_CLIPPED = 16
_MIN_CLIPPED_SHARE = 2e-4


def _is_full_scale(peak: float) -> bool:
    """Whatever the word length and scaling, full scale is close to a power of two."""
    return 0 < peak < math.inf and abs(math.log2(peak) - round(math.log2(peak))) < 0.025


def _piles_up_at(extreme: float, values: np.ndarray, zero: float) -> bool:
    peak = abs(float(extreme) - zero)
    if not _is_full_scale(peak):
        return False
    count = np.count_nonzero(values == extreme)
    if count < max(_MIN_CLIPPED, _MIN_CLIPPED_SHARE * len(values)):
        return False
    # A few coarse levels can end on a power of two as well, and a tone lingers at its peaks.
    others = values[values != extreme]
    if not len(others):
        return False
    neighbour = others.max() if extreme > zero else others.min()
    fine = abs(float(extreme) - float(neighbour)) < peak / 50
    return bool(fine and count > 2 * np.count_nonzero(others == neighbour))


class ReceiverCheck:
    """Warns of clipping and of too few ADC levels. `label` starts each warning."""

    def __init__(self, warnings: Warnings, label: str = "") -> None:
        self._warnings, self._label = warnings, label
        self._to_skip = _NUMBERS_AT_START
        self._until_level_count = 0
        self._gathered: list[np.ndarray] = []
        self._count = 0

    def gather(self, numbers: np.ndarray, extremes: Sequence[float] = ()) -> None:
        """Take a flat array of I and Q, or of real samples. Short ones wait for more.

        Their least and greatest, if known, mostly spare a search for clipping.
        """
        if len(numbers) >= _NUMBERS_GATHERED:
            self.flush()
            self._look(numbers, extremes)
            return
        self._gathered.append(numbers.copy())
        self._count += len(numbers)
        if self._count >= _NUMBERS_GATHERED:
            self.flush()

    def flush(self) -> None:
        """Look at what has been gathered, however little."""
        pieces, self._gathered, self._count = self._gathered, [], 0
        if pieces:
            self._look(np.concatenate(pieces), ())

    def _look(self, numbers: np.ndarray, extremes: Sequence[float]) -> None:
        skipped = min(self._to_skip, len(numbers))
        self._to_skip -= skipped
        numbers = numbers[skipped:]
        if self._label + CLIPPING not in self._warnings and self._clips(numbers, extremes):
            self._warnings.add(self._label + CLIPPING)
        if self._has_few_levels(numbers):
            self._warnings.add(self._label + FEW_LEVELS)

    def _clips(self, numbers: np.ndarray, extremes: Sequence[float]) -> bool:
        zero = 127.5 if numbers.dtype == np.uint8 else 0.0
        if extremes and not any(_is_full_scale(abs(end - zero)) for end in extremes):
            return False
        for start in range(0, len(numbers), _NUMBERS_A_LOOK):
            values = numbers[start : start + _NUMBERS_A_LOOK]
            if any(_piles_up_at(end, values, zero) for end in (values.min(), values.max())):
                return True
        return False

    def _has_few_levels(self, numbers: np.ndarray) -> bool:
        self._until_level_count -= len(numbers)
        if self._until_level_count > 0 or len(numbers) < _NUMBERS_FOR_LEVELS:
            return False
        self._until_level_count = _NUMBERS_BETWEEN_LEVEL_COUNTS
        # Every other number, as I and Q can have different offsets. One level is silence.
        some = numbers[-_NUMBERS_FOR_LEVELS::2]
        if len(set(some[:32].tolist())) >= _FEWEST_LEVELS:  # as nearly always, and far quicker
            return False
        return 1 < len(np.unique(some)) < _FEWEST_LEVELS
