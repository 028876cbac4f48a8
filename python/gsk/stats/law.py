"""The law of SK on noise, with SciPy's method names."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from .estimator import real_array
from .table import LogOddsTable


class Axis(Protocol):
    """A rising map from the support of SK onto the whole line of t."""

    def to_t(self, x: np.ndarray) -> np.ndarray: ...
    def to_x(self, t: np.ndarray) -> np.ndarray: ...
    def dx_dt(self, t: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class LogitAxis:
    """For a support from `bottom` to `top`."""

    bottom: float
    top: float

    def to_t(self, x: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(x - self.bottom, 0)) - np.log(np.maximum(self.top - x, 0))

    def to_x(self, t: np.ndarray) -> np.ndarray:
        from_end = (self.top - self.bottom) * expit(-np.abs(t))
        return np.where(t < 0, self.bottom + from_end, self.top - from_end)

    def dx_dt(self, t: np.ndarray) -> np.ndarray:
        return (self.top - self.bottom) * expit(t) * expit(-t)


@dataclass(frozen=True)
class LogAxis:
    """For a support from `bottom` upwards."""

    bottom: float

    def to_t(self, x: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(x - self.bottom, 0))

    def to_x(self, t: np.ndarray) -> np.ndarray:
        return self.bottom + np.exp(t)

    def dx_dt(self, t: np.ndarray) -> np.ndarray:
        return np.exp(t)


@dataclass(frozen=True)
class SinhAxis:
    """For a support without ends."""

    centre: float
    scale: float

    def to_t(self, x: np.ndarray) -> np.ndarray:
        return np.arcsinh((x - self.centre) / self.scale)

    def to_x(self, t: np.ndarray) -> np.ndarray:
        return self.centre + self.scale * np.sinh(t)

    def dx_dt(self, t: np.ndarray) -> np.ndarray:
        return self.scale * np.cosh(t)


class Law:
    """A distribution of SK. Its methods take numbers or arrays, as SciPy's do.

    `method` names it, and `fourth_moment_error` is its μ4 over the true one, less 1.
    """

    def __init__(
        self, method: str, axis: Axis, table: LogOddsTable, fourth_moment_error: float = 0.0
    ) -> None:
        self.method = method
        self.fourth_moment_error = fourth_moment_error
        self._axis = axis
        self._table = table

    def __repr__(self) -> str:
        return f"<law of SK: {self.method}>"

    def _log_odds(self, x: ArrayLike) -> np.ndarray:
        with np.errstate(all="ignore"):
            t = self._axis.to_t(real_array("x", x))
            return np.where(np.isinf(t), t, self._table.log_odds(t))

    def _quantile(self, log_odds: np.ndarray) -> Any:
        with np.errstate(all="ignore"):
            t = np.where(np.isinf(log_odds), log_odds, self._table.quantile(log_odds))
            return self._axis.to_x(t)[()]

    def _density(self, t: np.ndarray) -> np.ndarray:
        log_odds = self._table.log_odds(t)
        per_t = expit(log_odds) * expit(-log_odds) * self._table.slope(t)
        return np.where(np.isinf(t) | (per_t <= 0), 0.0, per_t / self._axis.dx_dt(t))

    def _density_at_end(self, side: int) -> float:
        # Near an end, a tail's probability is this power of the distance from the end.
        power = self._table.slopes[side]
        if abs(power - 1) < 1e-3:
            return float(self._density(self._table.quantile(np.array(25.0 if side else -25.0))))
        return np.inf if power < 1 else 0.0

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at x. It is 0 outside the support, and its limit at either end."""
        x = real_array("x", x)
        with np.errstate(all="ignore"):
            density = self._density(self._axis.to_t(x))
            for side, end in zip((0, -1), self.support(), strict=True):
                if np.isfinite(end):
                    density = np.where(x == end, self._density_at_end(side), density)
        return density[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability that SK is at most x."""
        return expit(self._log_odds(x))

    def sf(self, x: ArrayLike) -> Any:
        """Return the probability that SK exceeds x."""
        return expit(-self._log_odds(x))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the x at which cdf is q; NaN where q is no probability."""
        return self._quantile(logit(real_array("q", q)))

    def isf(self, q: ArrayLike) -> Any:
        """Return the x at which sf is q; NaN where q is no probability."""
        return self._quantile(-logit(real_array("q", q)))

    def median(self) -> float:
        """Return the median, which lies below the mean of 1."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Return the least and the greatest value."""
        bottom, top = self._axis.to_x(np.array([-np.inf, np.inf])).tolist()
        return bottom, top
