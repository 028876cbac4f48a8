"""The Detector: a stream of power spectra in, judged estimates out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._detector import Core, Keep, Setup
from ..errors import InputError
from ..stats.parameters import check_whole
from ..sums import kernel_array
from .estimates import Estimates, join
from .noise import JointNoise
from .ranges import overrides
from .settings import TESTS, Settings
from .symptoms import Symptoms

# An array that the core cannot read in place is converted so many cells at a time.
_CELLS_AT_ONCE = 1 << 22


def spectra_array(power: ArrayLike) -> np.ndarray:
    """Return power, or complex spectra, as an array of numbers, without copying it."""
    array = np.asanyarray(power)
    if array.dtype.kind not in "fiubc":
        raise InputError(f"power must hold real or complex numbers, not {array.dtype.name}")
    return array


def _power_of(spectra: np.ndarray, core: Any, input: int) -> np.ndarray:
    """Return power as the core takes it. Of complex spectra, give it the phases too."""
    if spectra.dtype.kind != "c":
        return kernel_array(spectra)
    with np.errstate(all="ignore"):
        power = core.power_of(input, kernel_array(spectra.astype("c8", copy=False)))
        return power if spectra.itemsize == 8 else kernel_array(spectra.real**2 + spectra.imag**2)


class Detector:
    """Finds interference in a stream of spectra. docs/detector.md describes the tests.

    Args:
        channels: The number of values in a spectrum.
        settings: M, pfa and the rest. All tests together flag about 2·pfa of pure noise.
        frequency: The frequency of each channel; channel numbers if None.
        cell_mask: Also return a mask with a row for every spectrum.
        hopping: Each estimate is one visit to a hop of a sweep, and is judged at once.
    """

    def __init__(
        self,
        channels: int,
        settings: Settings,
        *,
        frequency: ArrayLike | None = None,
        cell_mask: bool = False,
        hopping: bool = False,
    ) -> None:
        self.channels, self.settings = check_whole("channels", channels), settings
        self.M, self.N, self.inputs = settings.M, settings.N, settings.inputs
        self._distinct_d, kinds = settings.kinds_of_channel(self.channels)
        self._setup = setup = Setup()
        setup.set_d(self._distinct_d, kinds)
        setup.M, setup.N, setup.inputs, setup.pfa = self.M, self.N, self.inputs, settings.pfa
        setup.tests = {"sk"} if settings.plain else set(TESTS) - set(settings.disable)
        setup.plain, setup.fit_d = settings.plain, settings.fit_d
        setup.keep, setup.hopping = getattr(Keep, settings.keep), hopping
        self.cell_mask = cell_mask  # read at the start of each stretch
        self._symptoms = Symptoms(settings.in_block)
        self.warnings = self._symptoms.warnings
        self._core: Any = None  # made when the first spectra of a stretch come
        self.set_frequency(frequency)
        self._noise = self._fresh_noise(settings)

    def _fresh_noise(self, settings: Settings) -> JointNoise:
        return JointNoise(settings, self._distinct_d, self._setup.hopping, self._symptoms)

    @property
    def d(self) -> float:
        """The d in use, fitted or given; the median over channels, if each has its own."""
        return self._noise.d

    @property
    def first_wait(self) -> int:
        """The estimates that must come in before the first verdict of a stretch."""
        batch = self._setup.estimates_a_batch
        return int(-(-self._setup.first_period // batch) * batch)

    @property
    def latency(self) -> int:
        """The most whole estimates that are ever held back."""
        return int(self._setup.first_period + self._setup.estimates_a_batch - 2)

    def held_spectra(self, spectra: float = math.inf) -> int:
        """Return the most of so many spectra that wait for their verdict at once."""
        return int(min(spectra, (self.latency + 1) * self.M))

    def held_cells(self, spectra: float = math.inf) -> int:
        return self.held_spectra(spectra) * self.inputs * self.channels

    @property
    def limits(self) -> tuple[float, float]:
        """The (lower, upper) limits of the single-estimate SK test."""
        return self._noise.usual_limits()

    def wrong_scale(self, text: str) -> None:
        """Give this as the warning, in place of the symptoms of input that is not power."""
        self._symptoms.wrong_scale(text)

    def set_pfa(self, pfa: float) -> None:
        """Change the false-alarm probability, without losing what has been learned."""
        settings = replace(self.settings, pfa=pfa)
        self._fresh_noise(settings).usual_limits()  # refuses what the law cannot give
        self.settings, self._setup.pfa = settings, settings.pfa
        self._noise.set_pfa(settings.pfa)
        if self._core:
            self._core.set_pfa(settings.pfa)

    def set_frequency(self, frequency: ArrayLike | None) -> None:
        """Move to a new tuning: forget the spurs, and move the ranges. Call `flush` first."""
        ranges = self.settings.never_flag, self.settings.always_flag
        self._overrides = overrides(self.channels, frequency, *ranges)
        self._symptoms.frequency = None if frequency is None else np.asarray(frequency, float)
        self._setup.forget_spurs()
        if self._core:
            self._core.set_overrides(self._overrides)

    @property
    def uses_phases(self) -> bool:
        return "spur" in self._setup.tests

    def push(self, power: ArrayLike, *, last: bool = False) -> Estimates:
        """Take any number of spectra, and return the estimates now final.

        They are power or complex FFT vectors, as (time, channel) or (time, input, channel). With
        `last` the stretch ends, as at a flush.
        """
        rows = spectra_array(power)
        if rows.shape[1:] == (self.channels,) and self.inputs == 1:
            rows = rows[:, None]
        if rows.shape[1:] != (self.inputs, self.channels):
            inputs = f"{self.inputs}, " if self.inputs > 1 else ""
            raise InputError(
                f"power must have the shape (spectra, {inputs}{self.channels}), not {rows.shape}"
            )
        return self.push_each(list(rows.swapaxes(0, 1)), last=last)

    def push_each(
        self, inputs: Sequence[np.ndarray], *, last: bool = False, phases: Sequence[np.ndarray] = ()
    ) -> Estimates:
        """As `push`, with (time, channel) spectra for each input.

        With power, `phases` may have each input's sums of lib/kernel/phase_products.h.
        """
        first = inputs[0]
        if first.dtype.kind == "c" and self.N != 1:
            raise InputError(f"complex spectra are single FFTs, so N must be 1, not {self.N}")
        core = self._take_core()
        for number, sums in enumerate(phases):
            core.add_phases(number, sums)
        in_place = first.dtype in (np.float32, np.float64) and first.flags.c_contiguous
        step = max(1, len(first) if in_place else _CELLS_AT_ONCE // (self.inputs * self.channels))
        starts, parts = range(0, max(1, len(first)), step), []
        for start in starts:
            pieces = [
                _power_of(rows[start : start + step], core, number)
                for number, rows in enumerate(inputs)
            ]
            parts.append(Estimates(**core.push(pieces, last and start == starts[-1])))
        self._core = None if last else core
        return join(parts)

    def push_sums(self, s1: np.ndarray, s2: np.ndarray) -> Estimates:
        """In place of `push`, with `plain`: judge S1 and S2, with a row for each estimate."""
        core = self._take_core()
        judged = Estimates(**core.push_sums(s1, s2))
        self._core = core
        return judged

    def _take_core(self) -> Any:
        """Unless it is given back, as when a push fails, the next stretch starts afresh."""
        core, self._core = self._core, None
        if core is None:
            self._noise, self._setup.cell_mask = self._fresh_noise(self.settings), self.cell_mask
            core = Core(self._setup, self._noise)
            core.set_overrides(self._overrides)
        return core

    def flush(self) -> Estimates:
        """Judge the whole estimates still waiting on what there is, and start afresh.

        The spectra after them make no estimate, but do get rows of the mask: they are judged as
        the end of an estimate made of the last M spectra, or all masked if there are fewer.
        Only the spurs are remembered, until `set_frequency`.
        """
        return self.push(np.empty((0, self.inputs, self.channels), np.float32), last=True)
