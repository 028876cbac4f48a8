"""`gsk.flag`: the Detector, run over a whole array."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..stats import DEFAULT_PFA
from .detector import Detector, spectra_array
from .estimates import Estimates
from .flags import Reason
from .input_spectra import InputSpectra
from .ranges import Ranges


@dataclass
class Flagged:
    """The result of `flag`.

    Several inputs have one mask and one set of flags. Their `sk` is the mean of theirs, and
    `power`, `spectrum` and `weight` have an axis of inputs before that of channels.

    Attributes:
        mask: (time, channel) True where data should not be used.
        flags: (estimate, channel) A sum of `Flag` bits; 0 means that `power` is usable.
        sk: (estimate, channel) SK, after blanking and gain correction.
        power: (estimate, channel) The mean of the spectra that were not blanked.
        spectrum: (channel) The clean mean spectrum; NaN where nothing usable is left.
        weight: (channel) The number of estimates in that mean.
        d: The d in use at the end, fitted or given.
        warnings: What looks wrong with the data, and what to try.
    """

    mask: np.ndarray
    flags: np.ndarray
    sk: np.ndarray
    power: np.ndarray
    spectrum: np.ndarray
    weight: np.ndarray
    d: float
    warnings: list[str]


def _narrow(power: np.ndarray) -> np.ndarray:
    """Return power as float32, unless some of it lies outside the range of that type."""
    size = np.abs(power[np.isfinite(power) & (power != 0)])
    limits = np.finfo(np.float32)
    fits = not len(size) or (limits.tiny <= size.min() and size.max() <= limits.max)
    return power.astype(np.float32) if fits else power


def _clean_spectra(estimates: Estimates, M: int, N: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectrum and the weight of each input."""
    each, count = estimates.usable_by_input()
    spectra = InputSpectra(*each.shape[1:])
    spectra.add(each, count[:, 0] / M, M * N * estimates.d, estimates.reasons)
    return spectra.result()


def flag(
    power: ArrayLike,
    M: int,
    N: int = 1,
    d: ArrayLike | str = 1.0,
    pfa: float = DEFAULT_PFA,
    *,
    plain: bool = False,
    disable: Iterable[str] = (),
    frequency: ArrayLike | None = None,
    never_flag: Ranges = (),
    always_flag: Ranges = (),
    keep: str = "lines",
) -> Flagged:
    """Find the interference in a (time, channel) array of linear power, or of complex spectra.

    Polarisations or antennas that see the same interference go in as (time, input, channel).
    The arguments are those of `Detector`. Rows after the last whole estimate are judged as the
    end of an estimate made of the last M rows. They count in `mask` and `spectrum` alone.

    >>> power = np.random.default_rng(1).exponential(size=(1024, 64))
    >>> power[:, 20] += 10
    >>> bool(flag(power, M=128).mask[:, 20].all())
    True
    """
    rows = spectra_array(power)
    if rows.ndim not in (2, 3) or 0 in rows.shape[1:]:
        raise InputError(
            f"power must have the shape (time, channel) or (time, input, channel), not "
            f"{rows.shape}; for a single channel pass power[:, None]"
        )
    detector = Detector(
        rows.shape[-1],
        M,
        N,
        d,
        pfa,
        plain=plain,
        disable=disable,
        frequency=frequency,
        never_flag=never_flag,
        always_flag=always_flag,
        keep=keep,
        cell_mask=True,
        inputs=rows.shape[1] if rows.ndim == 3 else 1,
    )
    M = detector.M
    if len(rows) < M:
        raise InputError(
            f"one estimate needs M = {M} spectra, and power has only {len(rows)}: "
            "pass more rows, or lower M"
        )
    estimates = detector.push(rows, last=True)
    assert estimates.mask is not None
    spectra, weights = _clean_spectra(estimates, M, detector.N)
    late = estimates.reasons & int(Reason.SPUR_BEFORE) != 0
    for channel in np.flatnonzero(late.any(axis=0)):
        estimates.mask[: M * np.flatnonzero(late[:, channel])[-1], channel] = True
    return Flagged(
        mask=estimates.mask,
        flags=estimates.flags,
        sk=estimates.sk,
        power=_narrow(estimates.power_by_input.reshape(-1, *rows.shape[1:])),
        spectrum=spectra.reshape(rows.shape[1:]),
        weight=weights.reshape(rows.shape[1:]),
        d=float(estimates.d[-1]),
        warnings=detector.warnings,
    )
