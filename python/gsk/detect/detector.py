"""The Detector: a stream of power spectra in, judged estimates out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._detector import Core
from ..errors import InputError
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_M, check_N, check_pfa, check_whole
from ..sums import kernel_array
from .estimates import Estimates, join
from .noise import Noise
from .ranges import Overrides, Ranges
from .settings import Settings, check_keep, enabled_tests, kinds_of_channel
from .symptoms import Symptoms

# An array that the core cannot read in place is converted so many cells at a time.
_CELLS_AT_ONCE = 1 << 22


def spectra_array(power: ArrayLike) -> np.ndarray:
    """Return power, or complex spectra, as an array of numbers, without copying it."""
    array = np.asanyarray(power)
    if array.dtype.kind not in "fiubc":
        raise InputError(f"power must hold real or complex numbers, not {array.dtype.name}")
    return array


def _power_of(spectra: np.ndarray, core: Any) -> np.ndarray:
    """Give the core the phases of complex spectra, and return their power."""
    with np.errstate(all="ignore"):
        power = core.power_of(kernel_array(spectra.astype("c8", copy=False)))
        return power if spectra.itemsize == 8 else kernel_array(spectra.real**2 + spectra.imag**2)


class Detector:
    """Finds interference in a stream of spectra. docs/detector.md describes the tests.

    Args:
        channels: The number of values in a spectrum.
        M: Spectra in each estimate.
        N: Instantaneous powers already averaged into each spectrum.
        d: The gamma shape of one instantaneous power: a number, one number for each channel,
            or "auto" to fit it.
        pfa: The false-alarm probability of each tail. All tests together flag about 2·pfa of
            pure noise.
        plain: Use the paper's single test and nothing else.
        disable: Names from `TESTS` to switch off.
        frequency: The frequency of each channel; channel numbers if None.
        never_flag, always_flag: Inclusive (low, high) ranges in the units of `frequency`.
        keep: What the sky may do: "lines", "transients" or "nothing".
        cell_mask: Also return a mask with a row for every spectrum.
        hopping: Each estimate is one visit to a hop of a sweep, and is judged at once.
    """

    def __init__(
        self,
        channels: int,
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
        cell_mask: bool = False,
        keep: str = "lines",
        hopping: bool = False,
    ) -> None:
        self.channels = check_whole("channels", channels)
        distinct_d, kinds = kinds_of_channel(d, self.channels)
        self.M, self.N = check_M(M), check_N(N)
        self._settings = Settings(
            M=self.M,
            N=self.N,
            distinct_d=distinct_d,
            kinds=kinds,
            fit_d=isinstance(d, str),
            pfa=check_pfa(pfa),
            plain=bool(plain),
            tests=enabled_tests(disable),
            keep=check_keep(keep, bool(plain)),
            cell_mask=bool(cell_mask),
            hopping=bool(hopping),
        )
        self._setup = self._settings.for_core()
        self._overrides = Overrides(self.channels, never_flag, always_flag)
        self._rulings = self._overrides.rulings(frequency)
        self._symptoms = Symptoms()
        self._noise = Noise(self._settings, self._symptoms)
        self._core: Any = None  # made when the first spectra of a stretch come

    @property
    def pfa(self) -> float:
        return self._settings.pfa

    @property
    def d(self) -> float:
        """The d in use, fitted or given; the median over channels, if each has its own."""
        return self._noise.d

    @property
    def period(self) -> int:
        """The estimates between two calibrations."""
        return int(self._setup.period)

    @property
    def first_wait(self) -> int:
        """The estimates that must come in before the first verdict of a stretch."""
        batch = self._setup.estimates_a_batch
        return int(-(-self._setup.first_period // batch) * batch)

    @property
    def latency(self) -> int:
        """The most whole estimates that are ever held back."""
        return int(self._setup.first_period + self._setup.estimates_a_batch - 2)

    @property
    def limits(self) -> tuple[float, float]:
        """The (lower, upper) limits of the single-estimate SK test."""
        law = self._noise.law(0, self.M)
        return law.lower, law.upper

    @property
    def warnings(self) -> list[str]:
        """What looks wrong with the data so far, and what to try. The list only grows."""
        return self._symptoms.warnings

    def wrong_scale(self, text: str) -> None:
        """Give this as the warning, in place of the symptoms of input that is not power."""
        self._symptoms.wrong_scale(text)

    def set_pfa(self, pfa: float) -> None:
        """Change the false-alarm probability, without losing what has been learned."""
        settings = replace(self._settings, pfa=check_pfa(pfa))
        Noise(settings, self._symptoms).law(0, self.M)  # refuses what the law cannot give
        self._settings.pfa = self._setup.pfa = settings.pfa
        if self._core:
            self._core.set_pfa(settings.pfa)

    def set_frequency(self, frequency: ArrayLike | None) -> None:
        """Move to a new tuning: forget the spurs, and move the ranges. Call `flush` first."""
        self._setup.forget_spurs()
        self._rulings = self._overrides.rulings(frequency)
        if self._core:
            self._core.set_rulings(self._rulings)

    @property
    def uses_phases(self) -> bool:
        return "spur" in self._setup.tests

    def push(
        self, power: ArrayLike, *, last: bool = False, phases: np.ndarray | None = None
    ) -> Estimates:
        """Take any number of spectra (time, channel), and return the estimates now final.

        They are power, or complex FFT vectors. With power, `phases` may have the sums of
        lib/kernel/phase_products.h. With `last` the stretch ends, as at a flush.
        """
        rows = spectra_array(power)
        if rows.ndim != 2 or rows.shape[1] != self.channels:
            raise InputError(
                f"power must have the shape (spectra, {self.channels}), not {rows.shape}"
            )
        is_complex = rows.dtype.kind == "c"
        if is_complex and self.N != 1:
            raise InputError(f"complex spectra are single FFTs, so N must be 1, not {self.N}")
        # After the last push, or one that fails, the next stretch starts afresh.
        core, self._core = self._core, None
        if core is None:
            self._noise = Noise(self._settings, self._symptoms)
            core = Core(self._setup, self._noise)
            core.set_rulings(self._rulings)
        if phases is not None:
            core.add_phases(phases)
        in_place = rows.dtype in (np.float32, np.float64) and rows.flags.c_contiguous
        step = max(1, len(rows) if in_place else _CELLS_AT_ONCE // self.channels)
        starts, parts = range(0, max(1, len(rows)), step), []
        for start in starts:
            piece = rows[start : start + step]
            piece = _power_of(piece, core) if is_complex else kernel_array(piece)
            parts.append(Estimates(**core.push(piece, last and start == starts[-1])))
        self._core = None if last else core
        return join(parts)

    def flush(self) -> Estimates:
        """Judge the whole estimates still waiting on what there is, and start afresh.

        The spectra after them make no estimate, but do get rows of the mask: they are judged as
        the end of an estimate made of the last M spectra, or all masked if there are fewer.
        Only the spurs are remembered, until `set_frequency`.
        """
        return self.push(np.empty((0, self.channels), np.float32), last=True)
