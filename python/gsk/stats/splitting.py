"""The exact law for small M, built up one value at a time.

With G = S2/S1², the share B of the newest value in S1 is Beta(s, (M-1)s), and
G(M) = B² + (1-B)²·G(M-1), where G(M-1) is independent of B. In terms of V = G - 1/M,

    V(M) = (B - 1/M)²/top + (1-B)²·V(M-1),    top = 1 - 1/M, the greatest V.

So each step is one integral over B. The tables are in t = logit(V/top).
"""

from functools import lru_cache

import numpy as np
from scipy.special import expit, logit

from .table import LogOddsTable, beta_log_density, from_samples, logit_beta

# Log-odds at which the tables end. What lies beyond cannot disturb a tail of 1e-10.
_DEPTH = 31.0
_LANDMARKS = np.array([-_DEPTH, -1, 0, 1, _DEPTH])
_TINY = 1e-100
# The density has kinks at G = 1/k. Beyond this M they have faded, and so have the errors that
# coarse steps make at them on the way.
LAST_KINKED = 8


@lru_cache(maxsize=4)
def _tanh_sinh(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a rule on (0, 1) that crowds to the ends, where the integrands are singular."""
    steps, spacing = np.linspace(-2.7, 2.7, count, retstep=True)
    nodes = expit(np.pi * np.sinh(steps))
    return nodes, spacing * np.pi * np.cosh(steps) * nodes * nodes[::-1]


def _resolution(M: int, fine: bool) -> tuple[int, int]:
    """Return the numbers of table and quadrature nodes."""
    return {3: (1000, 56), 4: (500, 48)}.get(M, (240, 44)) if fine else (80, 36)


def _nodes(previous: LogOddsTable, M: int, count: int) -> np.ndarray:
    """Return nodes that span the law for M, judging by the one for M - 1."""
    first, low, middle, high, last = np.interp(_LANDMARKS, previous.values, previous.nodes)
    # A table that stops short of the depth goes on as a straight line.
    first -= max(previous.values[0] + _DEPTH, 0) / previous.slopes[0]
    last += max(_DEPTH - previous.values[-1], 0) / previous.slopes[-1]
    width = (high - low) * (0.25 if M <= 4 else 1.5)
    shift = np.log(M / (M - 1))
    ends = np.arcsinh(np.array([first - shift - middle, last - middle]) / width)
    return middle + width * np.sinh(np.linspace(ends[0], ends[1], count))


def _add_one(previous: LogOddsTable, M: int, s: float, fine: bool) -> LogOddsTable:
    table_nodes, quadrature_nodes = _resolution(M, fine)
    t = _nodes(previous, M, table_nodes)
    mean, top = 1 / M, 1 - 1 / M
    headroom = top * expit(-t)  # 1 - G
    # Further than `radius` from its mean, B alone takes V above the node's value. Distances from
    # each end are carried apart, as a difference of two values of B would lose its digits.
    radius = top * np.sqrt(expit(t))
    least = np.maximum(mean - radius, 0)
    above_most = headroom / (1 + radius / top)
    # Above G = 1/2, no V(M-1) is large enough while B is between `gap` and 1 - `gap`.
    has_gap = headroom < 0.5
    gap = np.where(has_gap, headroom / (1 + np.sqrt(np.maximum(1 - 2 * headroom, 0))), 0.5)
    # So B has two intervals: either side of the gap, or else either side of its mean.
    left = np.where(has_gap, gap, np.minimum(radius, mean))
    right = np.where(has_gap, gap - above_most, radius)
    lengths = np.stack([left, right], axis=1)[..., None]
    starts = np.stack([least, np.where(has_gap, 1 - gap, mean)], axis=1)[..., None]
    beyond = np.stack([np.where(has_gap, mean + radius - gap, radius), 0 * t], axis=1)[..., None]

    places, weights = _tanh_sinh(quadrature_nodes)
    b = starts + lengths * places
    to_most = beyond + lengths * places[::-1]
    rest = above_most[:, None, None] + to_most
    product = b * rest
    share, log_area = logit_beta(s, (M - 1) * s, depth=2 * _DEPTH, count=100)
    density = np.exp(beta_log_density(s, (M - 1) * s, np.log(b / rest * (M - 1))) - log_area)
    # How far V(M-1) must lie from its bottom and from its top, both times (1-B)².
    from_bottom = to_most * (2 * radius[:, None, None] - to_most) / top
    from_top = headroom[:, None, None] - 2 * product
    needed = np.log(np.maximum(from_bottom, _TINY) / np.maximum(from_top, _TINY))
    odds = np.exp(np.clip(previous.log_odds(needed), -200, 200))
    mass_above = lengths * weights * density / (product * (1 + odds))

    # P(B > gap), P(B > 1 - gap), P(B < least) and P(B > most).
    edges = logit(gap), -logit(gap), logit(np.maximum(least, _TINY)), -logit(above_most)
    tails = expit(share.log_odds(np.stack(edges)) * [[-1], [-1], [1], [-1]])
    cdf = (mass_above * odds).sum(axis=(1, 2)) + (tails[0] - tails[1])
    sf = mass_above.sum(axis=(1, 2)) + tails[2] + tails[3]
    return from_samples(t, np.log(cdf / sf))


@lru_cache(maxsize=512)
def _built_up(M: int, s: float, fine: bool) -> LogOddsTable:
    if M == 2:
        return logit_beta(0.5, s, depth=2 * _DEPTH, count=600)[0]
    return _add_one(_built_up(M - 1, s, fine), M, s, fine)


def by_splitting(M: int, s: float) -> LogOddsTable:
    """Return the law of t. Each M on the way is cached too."""
    return _built_up(M, s, M <= LAST_KINKED)
