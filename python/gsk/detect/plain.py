"""The paper's single test, and nothing else."""

import numpy as np

from .._detector_kernel import plain_sums
from ..stats import estimate, thresholds
from .estimates import Estimates, narrow, no_estimates
from .flags import Flag
from .settings import Settings


def sk_flags(sk: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float) -> np.ndarray:
    """Return the flag bytes of SK against its limits."""
    low, high, undefined = (np.uint8(bit) for bit in (Flag.LOW, Flag.HIGH, Flag.UNDEFINED))
    return (sk < lower) * low | (sk > upper) * high | np.isnan(sk) * undefined


class PlainTest:
    """Sums M spectra at a time, and compares SK with its exact limits."""

    latency = 0

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.d = settings.d
        self.warnings: list[str] = []
        self._partial = np.zeros((2, settings.channels))
        self._filled = 0

    @property
    def limits(self) -> tuple[float, float]:
        return self._limits(self.d)

    def _limits(self, d: float) -> tuple[float, float]:
        return thresholds(self._settings.M, self._settings.N, d, self._settings.pfa)

    def push(self, rows: np.ndarray, last: bool = False) -> Estimates:
        """With `last`, drop the spectra after the last whole estimate."""
        settings = self._settings
        s1, s2 = plain_sums(rows, settings.M, self._filled, self._partial).swapaxes(0, 1)
        self._filled = (self._filled + len(rows)) % settings.M
        if last:
            self.flush()
        if not len(s1):
            return no_estimates(settings.channels, settings.cell_mask)
        sk = np.empty(s1.shape)
        flags = np.empty(s1.shape, np.uint8)
        for d, where in settings.kinds_of_channel(self.d):
            sk[:, where] = estimate(s1[:, where], s2[:, where], settings.M, settings.N, d)
            flags[:, where] = sk_flags(sk[:, where], *self._limits(d))
        power = narrow(s1 / settings.M)
        lower, upper = self.limits
        return Estimates(
            raw=power,
            power=power.copy(),
            sk=sk.astype(np.float32),
            flags=flags,
            blanked=np.zeros(len(sk), np.int64),
            d=np.full(len(sk), self.d, np.float32),
            lower=np.full(len(sk), lower, np.float32),
            upper=np.full(len(sk), upper, np.float32),
            mask=np.repeat(flags != 0, settings.M, axis=0) if settings.cell_mask else None,
        )

    def flush(self) -> Estimates:
        self._partial[:], self._filled = 0, 0
        return no_estimates(self._settings.channels, self._settings.cell_mask)
