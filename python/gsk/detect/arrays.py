"""`gsk.flag` and `gsk.flag_chunks`: the Detector, run over arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..stats import DEFAULT_PFA
from .detector import Detector, spectra_array
from .estimates import Estimates, join
from .input_spectra import InputSpectra
from .late_spurs import LateSpurs
from .ranges import Ranges
from .settings import Settings


@dataclass
class Flagged:
    """The result of `flag`, or a piece of that of `flag_chunks`.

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
        late_spurs: For each channel with a spur that was found late, the row before which it
            should be masked. That is done in `mask`, but cannot be in earlier pieces.
    """

    mask: np.ndarray
    flags: np.ndarray
    sk: np.ndarray
    power: np.ndarray
    spectrum: np.ndarray
    weight: np.ndarray
    d: float
    warnings: list[str]
    late_spurs: dict[int, int] = field(default_factory=dict)


def _narrow(power: np.ndarray) -> np.ndarray:
    """Return power as float32, unless some of it lies outside the range of that type."""
    size = np.abs(power[np.isfinite(power) & (power != 0)])
    limits = np.finfo(np.float32)
    fits = not len(size) or (limits.tiny <= size.min() and size.max() <= limits.max)
    return power.astype(np.float32) if fits else power


def _checked(power: ArrayLike) -> np.ndarray:
    rows = spectra_array(power)
    if rows.ndim not in (2, 3) or 0 in rows.shape[1:]:
        raise InputError(
            f"power must have the shape (time, channel) or (time, input, channel), not "
            f"{rows.shape}; for a single channel pass power[:, None]"
        )
    return rows


class _ArrayFlagger:
    """Takes its shape from the `first` array."""

    def __init__(self, first: np.ndarray, settings: Settings, frequency: ArrayLike | None) -> None:
        self._shape, self._is_complex = first.shape[1:], first.dtype.kind == "c"
        settings = replace(settings, inputs=first.shape[1] if first.ndim == 3 else 1)
        self.detector = Detector(first.shape[-1], settings, frequency=frequency, cell_mask=True)
        self._spectra = InputSpectra(settings.inputs, first.shape[-1])
        self._spurs, self._taken, self._given = LateSpurs(), 0, 0

    def push(self, rows: np.ndarray, last: bool = False) -> Estimates:
        if (rows.shape[1:], rows.dtype.kind == "c") != (self._shape, self._is_complex):
            raise InputError(
                f"a chunk holds {rows.dtype.name} of shape {rows.shape}, unlike the first: give "
                f"{'complex spectra' if self._is_complex else 'power'} of shape {self._shape} "
                "in every row"
            )
        self._taken += len(rows)
        if last:
            _check_length(self._taken, self.detector.M)
        return self.detector.push(rows, last=last)

    def flagged(self, judged: Estimates) -> Flagged:
        M, N, judged = self.detector.M, self.detector.N, judged.folded()
        assert judged.mask is not None and judged.clean is not None and judged.count is not None
        each = judged.clean[:, None] if judged.input_clean is None else judged.input_clean
        self._spectra.add(each, judged.count / M, M * N * judged.d, judged.reasons)
        spectrum, weight = (array.reshape(self._shape) for array in self._spectra.result())
        self._spurs.note(judged.reasons, self._given, M)
        self._spurs.apply(judged.mask, self._given)
        self._given += len(judged.mask)
        return Flagged(
            mask=judged.mask,
            flags=judged.flags,
            sk=judged.sk,
            power=_narrow(judged.power_by_input.reshape(-1, *self._shape)),
            spectrum=spectrum,
            weight=weight,
            d=float(judged.d[-1]),
            warnings=list(self.detector.warnings),
            late_spurs=dict(self._spurs),
        )


def _check_length(rows: int, M: int) -> None:
    if rows < M:
        raise InputError(
            f"one estimate needs M = {M} spectra, and power has only {rows}: "
            "pass more rows, or lower M"
        )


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
    docs/python.md describes the arguments. Rows after the last whole estimate are judged as the
    end of an estimate made of the last M rows. They count in `mask` and `spectrum` alone.

    >>> power = np.random.default_rng(1).exponential(size=(1024, 64))
    >>> power[:, 20] += 10
    >>> bool(flag(power, M=128).mask[:, 20].all())
    True
    """
    settings, rows = Settings.among(locals()), _checked(power)
    flagger = _ArrayFlagger(rows, settings, frequency)
    return flagger.flagged(flagger.push(rows, last=True))


def flag_chunks(
    chunks: Iterable[ArrayLike],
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
) -> Iterator[Flagged]:
    """As `flag`, for arrays that follow one another in time, in memory that does not grow.

    A chunk may have any number of rows. The pieces come some estimates later, in order, and are
    not cut where the chunks were. The `spectrum`, `weight` and `warnings` of each are those so far.
    """
    if getattr(chunks, "ndim", 3) < 3 or not isinstance(chunks, Iterable):
        raise InputError("chunks must be a series of arrays: give a single array to gsk.flag")
    return _pieces(map(_checked, chunks), Settings.among(locals()), frequency)


def _pieces(
    chunks: Iterator[np.ndarray], settings: Settings, frequency: ArrayLike | None
) -> Iterator[Flagged]:
    flagger: _ArrayFlagger | None = None
    # A piece waits for the next, since the rows after the last estimate must join the last one.
    waiting: list[Estimates] = []
    for rows in chunks:
        flagger = flagger or _ArrayFlagger(rows, settings, frequency)
        if len(judged := flagger.push(rows)):
            yield from map(flagger.flagged, waiting)
            waiting = [judged]
    if flagger is None:
        return _check_length(0, settings.M)
    yield flagger.flagged(join([*waiting, flagger.push(rows[:0], last=True)]))
