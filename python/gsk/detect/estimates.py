"""What the Detector returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np


@dataclass
class Estimates:
    """Consecutive estimates, each made of M spectra. Arrays are (n, channels) unless noted.

    Of several inputs, each power is their sum, and `sk` and its limits are for their mean SK.

    Attributes:
        raw: The mean of all M spectra.
        power: The mean without blanked spectra, in the input's units.
        sk: SK, after blanking and gain correction. NaN where it is undefined.
        flags: A sum of `Flag` bits; 0 means that `power` is usable.
        reasons: A sum of `Reason` bits.
        blanked: (n) The number of spectra blanked.
        impulse: (n) Their level over the rest, in dB; 0 if chance or a loss explains them.
        d: (n) The d used; the median over channels, if each has its own.
        lower, upper: (n) The limits of the single-estimate SK test at that d.
        mask: True where a cell should not be used, if it was asked for. It has M rows for each
            estimate, and at a flush one for each spectrum after those.
        clean, count: With the mask, the mean and the number of the cells that belong in the clean
            spectrum. At a flush, the spectra after the last estimate have a row too.
        input_power, input_clean: (n, inputs, channels) If there are several inputs, each one's own
            `power` (`raw` where it is flagged) and `clean`. NaN where it is dead.
    """

    raw: np.ndarray
    power: np.ndarray
    sk: np.ndarray
    flags: np.ndarray
    reasons: np.ndarray
    blanked: np.ndarray
    impulse: np.ndarray
    d: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    mask: np.ndarray | None = None
    clean: np.ndarray | None = None
    count: np.ndarray | None = None
    input_power: np.ndarray | None = None
    input_clean: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.flags)

    def limits(self, index: int) -> dict[str, float]:
        return {name: float(getattr(self, name)[index]) for name in ("lower", "upper", "d")}

    def rows(self, which: slice) -> "Estimates":
        """Return some of the estimates, without the mask. Fold them first."""
        arrays: dict[str, Any] = {**vars(self), "mask": None}
        arrays.update({name: rows[which] for name, rows in arrays.items() if rows is not None})
        return Estimates(**arrays)

    def folded(self) -> "Estimates":
        """Return these, with the spectra after the last estimate counted in its `clean`."""
        if self.clean is None or self.count is None:
            return self
        clean, count = _folded(self.clean, self.count, len(self))
        each = self.input_clean
        each = None if each is None else _folded(each, self.count[:, None], len(self))[0]
        return replace(self, clean=clean, count=count, input_clean=each)

    @property
    def power_by_input(self) -> np.ndarray:
        """`input_power`, which for one input is `power` with an axis of length 1."""
        return self.power[:, None] if self.input_power is None else self.input_power


def _folded(means: np.ndarray, counts: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first n rows of both, with any row after them taken into the last."""
    mean, count = means[:n], counts[:n].astype(float)
    if 0 < n < len(means):
        means, counts = means[-2:], counts[-2:]
        mean, count[-1] = mean.copy(), counts.sum(axis=0)
        mean[-1] = (np.where(counts > 0, means, 0) * counts).sum(axis=0) / count[-1].clip(1)
    return mean, count


def total_power(inputs: Sequence[np.ndarray]) -> np.ndarray:
    """Return the sum of each input's power. One that is missing adds nothing, unless all are."""
    if len(inputs) == 1:
        return inputs[0]
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(np.isnan(inputs).all(axis=0), np.nan, np.nansum(inputs, axis=0))


def join(parts: Sequence[Estimates]) -> Estimates:
    """Return one or more Estimates end to end."""
    if len(parts) == 1:
        return parts[0]
    names = [field.name for field in fields(Estimates) if getattr(parts[0], field.name) is not None]
    return Estimates(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    )
