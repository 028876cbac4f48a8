"""d="auto": fits the effective N·d to the quiet channels, and follows it slowly."""

import math
from dataclasses import dataclass

import numpy as np

from ..stats import SMALLEST_SHAPE, interpolated_quantiles
from ..stats.parameters import LARGEST
from . import constants


@dataclass
class _Fit:
    shape: float
    error: float  # of log(shape)
    explained: float  # the share of all cells, quiet or not, that the law explains
    skew: float  # the third moment over that of noise; 1 unless the difference is significant


def quiet_channels(power: np.ndarray) -> np.ndarray:
    """Return the channels least likely to hold interference, which only ever adds power.

    On noise SK is independent of power, so this choice does not bias it.
    """
    level = np.where(power > 0, power, 0).mean(0)
    live = np.flatnonzero(level > 0)
    size = constants.FIT_GROUP
    if len(live) < size:
        return live
    groups = np.resize(level[live], (-(-len(live) // size), size))
    local = np.repeat(np.median(groups, axis=1), size)[: len(live)]
    most = constants.QUIET_CHANNEL_RATIO * np.quantile(level[live], 0.25)
    return live[level[live] <= np.minimum(local, most)]


def _fit(
    kept: np.ndarray, power: np.ndarray, spread: np.ndarray, third: np.ndarray, M: int
) -> _Fit | None:
    channels = quiet_channels(power)
    everywhere = spread[spread > 0]
    spread, third = spread[:, channels], third[:, channels]
    values = np.sort(spread[spread > 0])
    if not len(values):
        return None

    # Start in the densest half, and settle on the median of the cells that the law explains.
    half = len(values) // 2
    densest = np.argmin(values[half:] / values[: len(values) - half])
    middle, median = values[densest + half // 2], 1 - 1 / M
    for _ in range(constants.FIT_ROUNDS):
        shape = float(np.clip((median * (M - 1) / middle - 1) / M, SMALLEST_SHAPE, LARGEST))
        lower, median, upper = interpolated_quantiles(
            M, shape, constants.FIT_TRIM, constants.FIT_TRIM
        )
        low, high = middle * lower / median, middle * upper / median
        first, end = np.searchsorted(values, low), np.searchsorted(values, high, "right")
        middle = (
            (values[(first + end - 1) // 2] + values[(first + end) // 2]) / 2
            if end - first > 1
            else middle
        )

    count = max(int(end - first), 1)
    inside = (spread >= low) & (spread <= high)
    expected = 2 * (kept - 1) * (kept - 2) / ((kept * shape + 1) * (kept * shape + 2))
    skews = (third / np.maximum(expected, 1e-30))[inside & (kept > 2)]
    error = skews.std() / len(skews) ** 0.5 if len(skews) > 8 else math.inf
    significant = error < math.inf and abs(skews.mean() - 1) > constants.SKEW_SIGMAS * error
    return _Fit(
        shape,
        error=math.log(upper / lower) / 3 / math.sqrt(count),
        explained=float(np.mean((low <= everywhere) & (everywhere <= high))),
        skew=float(skews.mean()) if significant else 1.0,
    )


def _is_interference(fit: _Fit, N: int) -> bool:
    """Return whether the fit describes a band full of signals, and so must not be used.

    Far from d = 1, N is more likely unknown or the data rescaled: then d = 1 is no fallback.
    """
    d = fit.shape / N
    if N > 1 and d < constants.MIN_TRUSTED_AVERAGED_D and fit.skew > constants.AVERAGED_PULSE_SKEW:
        return True  # rescaling and overlap leave less skew than noise has, and pulses more
    least_trusted = constants.TRUSTED_D[0] if N == 1 else constants.MIN_TRUSTED_AVERAGED_D
    if (
        not constants.DOUBTED_D[0] < d < constants.DOUBTED_D[1]
        or least_trusted < d < constants.TRUSTED_D[1]
    ):
        return False
    carriers = d > 1 and constants.CARRIER_SKEW[0] < fit.skew < constants.CARRIER_SKEW[1]
    pulses = d < 1 and fit.shape < constants.MAX_PULSE_SHAPE and fit.skew > constants.PULSE_SKEW
    # One instantaneous power has d below 1 only by design, and then in every channel.
    patchy = N == 1 and d < 1 and fit.explained < constants.MIN_EXPLAINED_SHARE
    return patchy or carriers or pulses


class ShapeFollower:
    """`d` is 1 until a period of estimates gives a fit that looks like noise."""

    def __init__(self, M: int, N: int) -> None:
        self._M, self._N = M, N
        self.d = 1.0
        self.refused = False
        self._fits = 0

    def learn(
        self, kept: np.ndarray, power: np.ndarray, spread: np.ndarray, third: np.ndarray
    ) -> None:
        """The arrays have a row for each estimate of a period."""
        rows = kept[:, 0] >= max(2, self._M / 2)
        if not rows.any():
            return
        fit = _fit(kept[rows], power[rows], spread[rows], third[rows], self._M)
        if fit is None:
            return
        self.refused = _is_interference(fit, self._N)
        if self.refused:
            return
        self._fits += 1
        step = math.log(fit.shape / self._N / self.d)
        if self._fits > 1:
            # A rough fit, from few channels, is averaged for longer.
            memory = np.clip((fit.error / constants.FIT_PRECISION) ** 2, *constants.FIT_MEMORY)
            most = constants.MAX_FIT_STEP + fit.error
            step = min(max(step / min(self._fits, memory), -most), most)
        self.d = max(self.d * math.exp(step), SMALLEST_SHAPE / self._N)
