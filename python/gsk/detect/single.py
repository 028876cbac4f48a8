"""SK of single estimates that may have lost some spectra: its limits and its normal score."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from .._detector_kernel import place_among
from ..stats import SMALLEST_SHAPE, distribution, interpolated_quantiles, thresholds, variance
from .budget import sk_pfa
from .settings import Settings

_SCORES = np.arange(-6, 7) / 2


@lru_cache(maxsize=64)
def _log_quantiles(M: int, shape: float, fitted: bool) -> np.ndarray:
    """Return log SK at each of _SCORES."""
    if not fitted:
        return np.log(distribution(M, 1, shape).ppf(ndtr(_SCORES)))
    pairs = [interpolated_quantiles(M, shape, p, p) for p in ndtr(_SCORES[_SCORES < 0])]
    lower, median, upper = np.log(pairs).T
    return np.concatenate([lower, median[:1], upper[::-1]])


@lru_cache(maxsize=64)
def _limits(M: int, N: int, d: float, pfa: float, fitted: bool) -> tuple[float, float]:
    if not fitted:
        return thresholds(M, N, d, pfa)
    lower, _, upper = interpolated_quantiles(M, N * d, pfa, pfa)
    return lower, upper


def sk_limits(settings: Settings, d: float) -> tuple[float, float]:
    return _limits(settings.M, settings.N, d, sk_pfa(settings.pfa), settings.fit_d)


def rounded_shape(shape: float) -> float:
    """Return N·d to within 2%, so that what is worked out for it can be used again."""
    return max(2 ** (round(math.log2(shape) * 16) / 16), SMALLEST_SHAPE)


@lru_cache(maxsize=1024)
def _widening(kept: int, M: int, shape: float) -> float:
    return math.sqrt(variance(kept, 1, shape) / variance(M, 1, shape)) if 2 <= kept < M else 1.0


class SingleSK:
    """The SK of consecutive estimates, which share one d.

    The law for fewer spectra than M is taken to be the law for M, stretched in log SK.

    Attributes:
        sk, lower, upper: (estimate, channel)
        limits: (estimate, 2) Those of a channel with the usual d.
    """

    def __init__(self, spread: np.ndarray, kept: np.ndarray, d: float, settings: Settings) -> None:
        self._settings = settings
        self._kinds = settings.kinds_of_channel(d)
        self._kept = np.maximum(kept, 2)[:, None]
        usual = rounded_shape(settings.N * d)
        self._stretch = np.array([[_widening(count, settings.M, usual)] for count in kept.tolist()])
        self.limits = np.power(sk_limits(settings, d), self._stretch)
        self.sk, self.lower, self.upper = np.empty((3, *spread.shape), np.float32)
        for own, where in self._kinds:
            self.sk[:, where] = self._sk(spread[:, where], own)
            limits = np.power(sk_limits(settings, own), self._stretch)
            self.lower[:, where], self.upper[:, where] = limits[:, :1], limits[:, 1:]

    def _sk(self, spread: np.ndarray, d: float) -> np.ndarray:
        factor = (self._kept * (self._settings.N * d) + 1) / (self._kept - 1)
        return spread * factor.astype(np.float32)

    def score(self, spread: np.ndarray) -> np.ndarray:
        """Return the SK of a spread as a standard normal score, up to ±3; 0 if undefined."""
        settings, score = self._settings, np.empty(spread.shape, np.float32)
        for own, where in self._kinds:
            shape = rounded_shape(settings.N * own) if settings.fit_d else settings.N * own
            knots = _log_quantiles(settings.M, shape, settings.fit_d)
            sk = self._sk(spread[:, where], own)
            places = place_among(sk, np.exp(knots * self._stretch).astype(np.float32))
            score[:, where] = places / 2 + _SCORES[0]
        return score
