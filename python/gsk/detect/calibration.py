"""d="auto": fits the effective N·d to the quiet channels, and follows it slowly."""

import math
from dataclasses import dataclass

import numpy as np

from ..stats import SMALLEST_SHAPE, interpolated_quantiles
from ..stats.parameters import LARGEST
from .backlog import Table
from .layout import SPREAD, THIRD

_GROUP = 16  # channels among which the weaker half is taken for quiet
_TRIM = 0.01  # of each tail of the law, left out of the fit
_LEAST_INSIDE = 0.75  # of the quiet cells, if they are all one kind of noise
_LEAST_ALL_INSIDE = 0.9
_MOST_STEP = 0.05  # in log N·d, from one window to the next


@dataclass
class _Fit:
    shape: float
    error: float  # of log(shape)
    inside: float  # the share of cells that the law explains
    all_inside: float  # the same among all channels, quiet or not
    skew: float  # the third moment over that of noise; 1 unless the difference is significant


def quiet_channels(power: np.ndarray) -> np.ndarray:
    """Return the channels least likely to hold interference, which only ever adds power.

    On noise SK is independent of power, so this choice does not bias it.
    """
    level = np.where(power > 0, power, 0).mean(0)
    live = np.flatnonzero(level > 0)
    if len(live) < _GROUP:
        return live
    groups = np.resize(level[live], (-(-len(live) // _GROUP), _GROUP))
    local = np.repeat(np.median(groups, axis=1), _GROUP)[: len(live)]
    return live[level[live] <= np.minimum(local, 2 * np.quantile(level[live], 0.25))]


def _fit(window: Table, M: int) -> _Fit | None:
    rows = window["kept"] >= max(2, M / 2)
    if not rows.any():
        return None
    channels = quiet_channels(window["power"][rows])
    kept = window["kept"][rows, None]
    spread = window["moments"][rows, SPREAD] * (kept / (kept - 1) * (M - 1) / M)
    everywhere = spread[spread > 0]
    spread, third = spread[:, channels], window["moments"][rows, THIRD][:, channels]
    values = np.sort(spread[spread > 0])
    if not len(values):
        return None

    # Start in the densest half, and settle on the median of the cells that the law explains.
    half = len(values) // 2
    densest = np.argmin(values[half:] / values[: len(values) - half])
    middle, median = values[densest + half // 2], 1 - 1 / M
    for _ in range(6):
        shape = float(np.clip((median * (M - 1) / middle - 1) / M, SMALLEST_SHAPE, LARGEST))
        lower, median, upper = interpolated_quantiles(M, shape, _TRIM, _TRIM)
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
    significant = len(skews) > 8 and abs(skews.mean() - 1) > 6 * skews.std() / len(skews) ** 0.5
    return _Fit(
        shape,
        error=math.log(upper / lower) / 3 / math.sqrt(count),
        inside=count / len(values),
        all_inside=float(np.mean((low <= everywhere) & (everywhere <= high))),
        skew=float(skews.mean()) if significant else 1.0,
    )


def _is_interference(fit: _Fit, N: int) -> bool:
    """Return whether the fit describes a band full of signals, and so must not be used.

    Far from d = 1, N is more likely unknown or the data rescaled: then d = 1 is no fallback.
    """
    d = fit.shape / N
    if N > 1 and d < 0.6 and fit.skew > 1.25:
        return True  # rescaling and overlap leave less skew than noise has, and pulses more
    if not 0.1 < d < 50 or (0.9 if N == 1 else 0.6) < d < 1.2:
        return False
    # Carriers in noise have from 3/4 to 8/9 of the skew of noise with the same spread.
    carriers = d > 1 and 0.65 < fit.skew < 0.92
    pulses = d < 1 and fit.shape < 8 and fit.skew > 1.12
    too_spread = fit.shape == SMALLEST_SHAPE and fit.skew > 1.05
    # One instantaneous power has d below 1 only by design, and then in every channel.
    patchy = N == 1 and d < 1 and fit.all_inside < _LEAST_ALL_INSIDE
    return patchy or carriers or pulses or too_spread or fit.inside < _LEAST_INSIDE


class ShapeFollower:
    """`d` is 1 until a window of estimates gives a fit that looks like noise."""

    def __init__(self, M: int, N: int) -> None:
        self._M, self._N = M, N
        self.d = 1.0
        self.refused = False
        self._fits = 0

    def learn(self, window: Table) -> None:
        fit = _fit(window, self._M)
        if fit is None:
            return
        self.refused = _is_interference(fit, self._N)
        if self.refused:
            return
        self._fits += 1
        step = math.log(fit.shape / self._N / self.d)
        if self._fits > 1:
            # A rough fit, from few channels, is averaged for longer.
            memory = min(max((fit.error / 0.005) ** 2, 2), 32)
            most = _MOST_STEP + fit.error
            step = min(max(step / min(self._fits, memory), -most), most)
        self.d = max(self.d * math.exp(step), SMALLEST_SHAPE / self._N)
