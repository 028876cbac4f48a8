"""What the Detector returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np


@dataclass
class Estimates:
    """Consecutive estimates, each made of M spectra. Arrays are (n, channels) unless noted.

    Attributes:
        raw: The mean of all M spectra.
        power: The mean without blanked spectra, in the input's units.
        sk: SK, after blanking and gain correction. NaN where it is undefined.
        flags: A sum of `Flag` bits; 0 means that `power` is usable.
        blanked: (n) The number of spectra blanked.
        d: (n) The d used; the median over channels, if each has its own.
        lower, upper: (n) The limits of the single-estimate SK test at that d.
        mask: (n·M, channels) True where a cell should not be used, if it was asked for.
    """

    raw: np.ndarray
    power: np.ndarray
    sk: np.ndarray
    flags: np.ndarray
    blanked: np.ndarray
    d: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    mask: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.flags)


def no_estimates(channels: int, cell_mask: bool) -> Estimates:
    """Return an Estimates of length 0."""
    cells = np.empty((0, channels), np.float32)
    return Estimates(
        raw=cells,
        power=cells,
        sk=cells,
        flags=cells.astype(np.uint8),
        blanked=np.empty(0, np.int64),
        d=np.empty(0, np.float32),
        lower=np.empty(0, np.float32),
        upper=np.empty(0, np.float32),
        mask=cells.astype(bool) if cell_mask else None,
    )


def join(parts: Sequence[Estimates]) -> Estimates:
    """Return one or more Estimates end to end."""
    filled = [part for part in parts if len(part)]
    if len(filled) <= 1:
        return (filled or parts)[0]
    names = [field.name for field in fields(Estimates) if getattr(parts[0], field.name) is not None]
    return Estimates(
        **{name: np.concatenate([getattr(part, name) for part in filled]) for name in names}
    )


def narrow(power: np.ndarray) -> np.ndarray:
    """Return power as float32, unless some of it lies outside the range of that type."""
    with np.errstate(all="ignore"):
        single = power.astype(np.float32)
        size = np.abs(single)
        doubtful = power[(size == np.inf) | (size < np.finfo(np.float32).tiny)]
    return power if np.any(np.isfinite(doubtful) & (doubtful != 0)) else single
