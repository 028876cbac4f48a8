"""A distribution on the real line, held as a table of its log-odds, log(cdf/sf).

Log-odds keep their relative accuracy in both tails, and are smooth and nearly straight there.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

LogDensity = Callable[[np.ndarray], np.ndarray]

_PANEL_NODES, _PANEL_WEIGHTS = leggauss(6)
_REACHES = 2.0 ** (np.arange(-40, 130) / 8)


class LogOddsTable:
    """Cubic Hermite pieces between the nodes, and straight lines beyond them."""

    def __init__(self, nodes: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> None:
        self.nodes, self.values, self.slopes = nodes, values, slopes
        step = np.diff(nodes)
        chord = np.diff(values) / step
        # Piece i lies to the left of node i; the first and last pieces are the straight lines.
        self._origin = np.concatenate([nodes[:1], nodes])
        self._constant = np.concatenate([values[:1], values])
        self._linear = np.concatenate([slopes[:1], slopes])
        self._square, self._cube = np.zeros((2, len(nodes) + 1))
        self._square[1:-1] = (3 * chord - 2 * slopes[:-1] - slopes[1:]) / step
        self._cube[1:-1] = (slopes[:-1] + slopes[1:] - 2 * chord) / step**2

    def _value(self, piece: np.ndarray, offset: np.ndarray) -> np.ndarray:
        curve = self._square[piece] + offset * self._cube[piece]
        return self._constant[piece] + offset * (self._linear[piece] + offset * curve)

    def _slope(self, piece: np.ndarray, offset: np.ndarray) -> np.ndarray:
        curve = 2 * self._square[piece] + 3 * offset * self._cube[piece]
        return self._linear[piece] + offset * curve

    def log_odds(self, t: np.ndarray) -> np.ndarray:
        piece = np.searchsorted(self.nodes, t)
        return self._value(piece, t - self._origin[piece])

    def slope(self, t: np.ndarray) -> np.ndarray:
        piece = np.searchsorted(self.nodes, t)
        return self._slope(piece, t - self._origin[piece])

    def quantile(self, log_odds: np.ndarray) -> np.ndarray:
        piece = np.searchsorted(self.values, log_odds)
        offset = np.interp(log_odds, self.values, self.nodes) - self._origin[piece]
        for _ in range(4):  # Newton's method, on a piece that is nearly straight
            offset = offset - (self._value(piece, offset) - log_odds) / self._slope(piece, offset)
        return self._origin[piece] + offset


def from_samples(nodes: np.ndarray, values: np.ndarray) -> LogOddsTable:
    """Return the table through these log-odds, at nodes whose spacing changes smoothly."""

    def per_node(y: np.ndarray) -> np.ndarray:
        change = np.empty_like(y)
        change[0], change[1] = (4 * y[1] - 3 * y[0] - y[2]) / 2, (y[2] - y[0]) / 2
        change[-1], change[-2] = (3 * y[-1] - 4 * y[-2] + y[-3]) / 2, (y[-1] - y[-3]) / 2
        change[2:-2] = (8 * (y[3:-1] - y[1:-3]) - (y[4:] - y[:-4])) / 12
        return change

    return LogOddsTable(nodes, values, per_node(values) / per_node(nodes))


def _reach(log_density: LogDensity, step: float, depth: float) -> float:
    """Return the multiple of `step` at which the log-density has fallen by `depth`."""
    with np.errstate(all="ignore"):
        return float(_REACHES[np.argmin(log_density(step * _REACHES) > -depth)])


def integrate(
    log_density: LogDensity, mode: float, width: float, depth: float = 760.0, count: int = 3000
) -> tuple[LogOddsTable, float]:
    """Tabulate a density with one peak, down to e^-depth of it. Return also the log of its area.

    `log_density` takes the distance from the mode, where it is 0. `width` is about one sigma.
    """
    first, last = -_reach(log_density, -width, depth), _reach(log_density, width, depth)
    offsets = width * np.sinh(np.linspace(np.arcsinh(first), np.arcsinh(last), count))
    half = np.diff(offsets) / 2
    at_nodes = log_density(offsets)
    peak = np.maximum(at_nodes[:-1], at_nodes[1:])
    inside = log_density(offsets[:-1, None] + half[:, None] * (1 + _PANEL_NODES))
    panels = peak + np.log(half * (np.exp(inside - peak[:, None]) * _PANEL_WEIGHTS).sum(axis=1))
    # Beyond each end the density is taken to fall exponentially.
    decay = np.abs(np.diff(at_nodes) / (2 * half))[[0, -1]]
    first, last = at_nodes[[0, -1]] - np.log(decay)
    below = np.logaddexp.accumulate(np.append(first, panels))
    above = np.logaddexp.accumulate(np.append(last, panels[::-1]))[::-1]
    log_area = float(np.logaddexp(below[-1], last))
    slopes = np.exp(at_nodes + log_area - below - above)
    return LogOddsTable(mode + offsets, below - above, slopes), log_area


def beta_log_density(a: float, b: float, offset: np.ndarray) -> np.ndarray:
    """Return the log-density of logit(B), B ~ Beta(a, b), about its peak at log(a/b)."""
    if a > b:
        a, b, offset = b, a, -offset
    near = np.minimum(offset, 700.0)
    return a * offset - (a + b) * (np.log1p(a / (a + b) * np.expm1(near)) + (offset - near))


def logit_beta(
    a: float, b: float, depth: float = 760.0, count: int = 3000
) -> tuple[LogOddsTable, float]:
    """Tabulate logit(B), B ~ Beta(a, b), as `integrate` does.

    SciPy 1.10's incomplete beta and gamma functions lose their digits at the shapes, 1e6 and
    more, that a large M or N·d brings.
    """
    width = min(np.sqrt(1 / a + 1 / b), 2.0)
    return integrate(lambda x: beta_log_density(a, b, x), np.log(a / b), width, depth, count)
