"""What noise would give: the model and the laws that the Detector's core asks for.

lib/detector/noise_model.h describes each field.
"""

import math
import statistics
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaincinv, ndtr, polygamma

from .. import _detector, stats
from .._kernel import sk_of_sums
from ..stats.exact import exact_only
from . import constants
from .calibration import ShapeFollower
from .settings import Settings
from .symptoms import Symptoms

_SCORES = np.linspace(-_detector.max_score, _detector.max_score, _detector.score_knots)


class NoiseModel(NamedTuple):
    d: float
    shape: float
    coupling: float
    overlap: float
    first_range: tuple[float, float]
    range: tuple[float, float]
    max_sk_offset: float
    max_sk_scatter: float


class NoiseLaw(NamedTuple):
    lower: float
    upper: float
    quantiles: list[float]
    log_mean: float
    log_deviation: float


def _rounded(shape: float) -> float:
    """Return N·d to within 2%, so that what is worked out for it can be used again."""
    return max(2 ** (round(math.log2(shape) * 16) / 16), stats.SMALLEST_SHAPE)


@lru_cache(maxsize=64)
def _quantiles(M: int, shape: float, fitted: bool) -> np.ndarray:
    """Return SK at each of _SCORES."""
    if not fitted:
        return stats.distribution(M, 1, shape).ppf(ndtr(_SCORES))
    pairs = [stats.interpolated_quantiles(M, shape, p, p) for p in ndtr(_SCORES[_SCORES < 0])]
    lower, median, upper = np.transpose(pairs)
    return np.concatenate([lower, median[:1], upper[::-1]])


def _stretch(M: int, kept: int, shape: float) -> float:
    """The law for fewer spectra than M is taken to be the law for M, stretched in log SK."""
    near = _rounded(shape)
    return math.sqrt(stats.variance(kept, 1, near) / stats.variance(M, 1, near))


@lru_cache(maxsize=1024)
def _law(M: int, kept: int, N: int, d: float, pfa: float, fitted: bool) -> NoiseLaw:
    shape, near = N * d, _rounded(N * d)
    if kept != M:
        whole = _law(M, M, N, d, pfa, fitted)
        if kept < 2:
            return whole
        stretch = _stretch(M, kept, shape)
        lower, upper, *quantiles = np.power([whole.lower, whole.upper, *whole.quantiles], stretch)
    else:
        with exact_only():
            limits = (
                stats.interpolated_quantiles(M, shape, pfa, pfa)
                if fitted
                else stats.thresholds(M, N, d, pfa)
            )
        lower, upper = limits[0], limits[-1]
        quantiles = _quantiles(M, near if fitted else shape, fitted).tolist()
    log_mean = digamma(shape) - digamma(kept * shape) + math.log(kept)
    log_variance = polygamma(1, shape) / kept - polygamma(1, kept * shape)
    return NoiseLaw(lower, upper, quantiles, log_mean, math.sqrt(max(log_variance, 0)))


@lru_cache(maxsize=64)
def _power_range(shape: float, sigmas: float) -> tuple[float, float]:
    low, high = gammaincinv(shape, ndtr([-sigmas, sigmas])) / shape
    return low, high


def _dependent(correlation: float) -> float:
    """Return how many cells make one independent one, given the correlation of adjacent ones.

    A window's response is near a Gaussian, so correlation falls with the square of the lag.
    """
    adjacent = min(max(correlation, 0), constants.MAX_CORRELATION)
    return 1 + 2 * sum(adjacent ** (lag * lag) for lag in range(1, 100))


def _sk_pfa(pfa: float, share: float, plain: bool) -> float:
    """Return the pfa of an SK test, out of a share of the budget. The law has its limit."""
    share *= 1 if plain else _detector.sk_share
    return max(share * pfa, min(pfa, stats.SMALLEST_PFA))


class Noise:
    """The noise of one input, over one stretch of spectra. `d` is that of the usual channel."""

    def __init__(
        self, settings: Settings, distinct_d: list[float], hopping: bool, symptoms: Symptoms
    ) -> None:
        self._settings, self.symptoms, self.pfa = settings, symptoms, settings.pfa
        self._distinct_d, self._hopping = distinct_d, hopping
        self._fitted = settings.fit_d and not settings.plain
        self._follower = ShapeFollower(settings.M, settings.N)
        self.d = self._distinct_d[0]

    def law(self, kind: int, kept: int) -> NoiseLaw:
        settings = self._settings
        pfa = _sk_pfa(self.pfa, _detector.own_share(settings.inputs), settings.plain)
        d = self._distinct_d[kind] if kind else self.d
        return _law(settings.M, kept, settings.N, d, pfa, self._fitted)

    def learn(
        self,
        kept: np.ndarray,
        power: np.ndarray,
        spread: np.ndarray,
        third: np.ndarray,
        neighbour: float,
        serial: list[float],
    ) -> NoiseModel:
        """Take the summary of a calibration period: arrays with a row for each estimate."""
        M, N = self._settings.M, self._settings.N
        # As it would be had no spectrum been blanked.
        spread *= kept / np.maximum(kept - 1, 1) * (M - 1) / M
        with np.errstate(all="ignore"):
            # A sweep makes its own spectra, and leaves out their middle.
            foreign = not self._hopping
            if foreign:
                self.symptoms.check_overlap(*serial)
            if foreign and N == 1 and not self._fitted:
                self.symptoms.check_padding(neighbour)
            self.symptoms.check_loss(power)
            if foreign:
                self.symptoms.check_dc(power)
            if self._fitted:
                self._follower.learn(kept, power, spread, third)
                self.d = self._follower.d
                if self._follower.refused:
                    self.symptoms.refused_fit()
                self.symptoms.check_fitted_d(self.d, N)
        if power.shape[1] >= _detector.min_band_channels:
            self._check_sk(spread)
        if power.shape[1] < _detector.min_band_channels or M < 4:
            neighbour = constants.HANN_CORRELATION  # too little to measure it
        shape, overlap = N * self.d, _dependent(serial[0])
        independent = M / overlap if self.symptoms.overlapped else M
        most = constants.MAX_SK_ERROR / math.sqrt(2 / M * (1 + 1 / shape))
        # Rescaled channels differ among themselves, but nothing else should where d is known.
        rescaled = self._fitted and not self._follower.refused
        rescaled = rescaled and shape > constants.MIN_RESCALED_SHAPE
        return NoiseModel(
            d=self.d,
            shape=shape,
            coupling=_dependent(neighbour),
            overlap=overlap,
            first_range=_power_range(independent * shape, constants.FIRST_LEVEL_SIGMAS),
            range=_power_range(independent * shape, _detector.level_sigmas),
            max_sk_offset=most,
            max_sk_scatter=most if rescaled else most * constants.UNSCALED_SK_SCATTER,
        )

    def _check_sk(self, spread: np.ndarray) -> None:
        """Warn if the band's median SK is far from 1, and significantly so."""
        M, N = self._settings.M, self._settings.N
        some = spread.ravel()[:: spread.size // constants.ENOUGH_SK_CELLS | 1]
        some = some[np.isfinite(some)]
        if len(some) < constants.MIN_SK_CELLS:
            return
        middle = float(np.partition(some, len(some) // 2)[len(some) // 2])
        sk = sk_of_sums(M, M * (1 + middle), M, N * self.d)
        score = np.interp(sk, self.law(0, M).quantiles, _SCORES)
        least = max(constants.MIN_SK_OFFSET, constants.SK_OFFSET_SIGMAS / len(some) ** 0.5)
        far = sk > constants.FAR_FROM_ONE if score > 0 else sk < 1 / constants.FAR_FROM_ONE
        if far and abs(score) > least:
            self.symptoms.sk_is_off(sk, self.d, self._fitted)


class JointNoise:
    """The noise of each of the `inputs`, and the law of their mean SK."""

    def __init__(
        self, settings: Settings, distinct_d: list[float], hopping: bool, symptoms: Symptoms
    ) -> None:
        self._settings, self.symptoms = settings, symptoms
        count = settings.inputs
        own = map(symptoms.of_input, range(count)) if count > 1 else [symptoms]
        self.inputs = [Noise(settings, distinct_d, hopping, one) for one in own]

    def set_pfa(self, pfa: float) -> None:
        for noise in self.inputs:
            noise.pfa = pfa

    @property
    def d(self) -> float:
        return statistics.harmonic_mean([noise.d for noise in self.inputs])

    def limits(self, d: float, kept: int, inputs: int) -> tuple[float, float]:
        settings = self._settings
        M, shape = settings.M, settings.N * d
        if settings.fit_d and not settings.plain:
            shape = _rounded(shape)
        pfa = _sk_pfa(self.inputs[0].pfa, _detector.joint_share, settings.plain)
        limits = stats.thresholds(M, 1, shape, pfa, inputs=inputs)
        lower, upper = np.power(limits, _stretch(M, kept, shape) if 2 <= kept < M else 1)
        return lower, upper

    def usual_limits(self) -> tuple[float, float]:
        """Return those of the SK that is given out. This works out every law, or refuses."""
        M, inputs = self._settings.M, self._settings.inputs
        lower, upper, *_ = self.inputs[0].law(0, M)
        return self.limits(self.d, M, inputs) if inputs > 1 else (lower, upper)
