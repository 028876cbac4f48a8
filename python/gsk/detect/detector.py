"""The Detector: a stream of power spectra in, judged estimates out."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..stats import DEFAULT_PFA
from ..stats.parameters import check_M, check_N, check_pfa, check_whole
from .estimates import Estimates, join
from .flags import Flag, enabled_tests
from .full import AllTests
from .plain import PlainTest
from .ranges import Overrides, Ranges
from .settings import Settings, check_channel_d

# A long push is worked in pieces of this many cells, which bounds the working memory.
_CELLS_AT_ONCE = 1 << 22


def power_array(power: ArrayLike) -> np.ndarray:
    """Return power as an array of real numbers, without copying it."""
    array = np.asanyarray(power)
    if array.dtype.kind == "c":
        raise InputError("power must be real, not complex: pass abs(spectra)**2")
    if array.dtype.kind not in "fiub":
        raise InputError(f"power must hold real numbers, not {array.dtype.name}")
    return array


def _kernel_rows(rows: np.ndarray) -> np.ndarray:
    """Return rows as contiguous native floats that lose nothing, with masked cells as NaN."""
    dtype = np.float32 if np.can_cast(rows.dtype, np.float32) else np.float64
    if isinstance(rows, np.ma.MaskedArray):
        rows = np.ma.filled(rows.astype(dtype), np.nan)
    return np.require(rows, dtype, ["C", "A", "E"])


class Detector:
    """Finds interference in a stream of power spectra. docs/detector.md describes the tests.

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
        cell_mask: Also return a mask with a row for every spectrum.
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
    ) -> None:
        channels = check_whole("channels", channels)
        channel_d = check_channel_d(d, channels)
        self._settings = Settings(
            channels=channels,
            M=check_M(M),
            N=check_N(N),
            d=float(np.sort(channel_d)[channels // 2]),
            channel_d=channel_d,
            fit_d=isinstance(d, str),
            pfa=check_pfa(pfa),
            tests=enabled_tests(disable),
            cell_mask=bool(cell_mask),
        )
        self._overrides = Overrides(channels, never_flag, always_flag)
        self._overrides.tune(frequency)
        self._judge: AllTests | PlainTest = AllTests(self._settings)
        if plain:
            self._judge = PlainTest(self._settings)

    @property
    def channels(self) -> int:
        return self._settings.channels

    @property
    def M(self) -> int:
        return self._settings.M

    @property
    def N(self) -> int:
        return self._settings.N

    @property
    def pfa(self) -> float:
        return self._settings.pfa

    @property
    def d(self) -> float:
        """The d in use, fitted or given; the median over channels, if each has its own."""
        return self._judge.d

    @property
    def latency(self) -> int:
        """The most whole estimates that are ever held back."""
        return self._judge.latency

    @property
    def limits(self) -> tuple[float, float]:
        """The (lower, upper) limits of the single-estimate SK test."""
        return self._judge.limits

    @property
    def warnings(self) -> list[str]:
        """What looks wrong with the data so far, and what to try. The list only grows."""
        return list(self._judge.warnings)

    def set_pfa(self, pfa: float) -> None:
        """Change the false-alarm probability, without losing what has been learned."""
        self._settings.pfa = check_pfa(pfa)

    def set_frequency(self, frequency: ArrayLike | None) -> None:
        """Move the never_flag and always_flag ranges to a new tuning. Call `flush` first."""
        self._overrides.tune(frequency)

    def push(self, power: ArrayLike) -> Estimates:
        """Take any number of spectra (time, channel), and return the estimates now final."""
        return self._push(power, last=False)

    def _push(self, power: ArrayLike, last: bool) -> Estimates:
        """With `last`, hold nothing back as at a flush, but remember what was learned."""
        rows = power_array(power)
        if rows.ndim != 2 or rows.shape[1] != self.channels:
            raise InputError(
                f"power must have the shape (spectra, {self.channels}), not {rows.shape}"
            )
        step = max(1, _CELLS_AT_ONCE // self.channels)
        starts = range(0, max(1, len(rows)), step)
        parts = [
            self._judge.push(_kernel_rows(rows[start : start + step]), last and start == starts[-1])
            for start in starts
        ]
        return self._override(join(parts))

    def flush(self) -> Estimates:
        """Judge the whole estimates still waiting, drop the partial one, and start afresh."""
        return self._override(self._judge.flush())

    def _override(self, estimates: Estimates) -> Estimates:
        never, always = self._overrides.never, self._overrides.always
        if not len(estimates) or not (never.any() or always.any()):
            return estimates
        # An undefined estimate has no usable power, whatever the user wishes.
        estimates.flags[:, never] &= np.uint8(Flag.UNDEFINED)
        estimates.power[:, never] = estimates.raw[:, never]
        estimates.flags[:, always] |= np.uint8(Flag.ALWAYS)
        if estimates.mask is not None:
            decided = never | always
            estimates.mask[:, decided] = np.repeat(estimates.flags[:, decided] != 0, self.M, axis=0)
        return estimates
