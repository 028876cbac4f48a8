"""The exact law for large M, from its characteristic function.

Let y be a gamma value less its mean, in units of its sigma. SK is independent of S1, so we may
fix Σy = 0; then M·S2/S1² - 1 = Σy²/(M·s). With q = y² - 1 - 2y/√s, which is uncorrelated with y,
and φ(u, v) = E exp(iuy + ivq), the characteristic function of Q = Σq = Σy² - M given Σy = 0 is

    ψ(v) = ∫ φ(u, v)^M du / ∫ φ(u, 0)^M du.

All three integrals (over y, u and v) are trapezoid sums, which converge geometrically here.
"""

import math

import numpy as np

from .moments import closed_forms
from .table import LogOddsTable

# Whatever is below e^-DEPTH is neglected.
_DEPTH = 36.0
# Rounding leaves a few 1e-15 in the probabilities, so the table ends here.
_FLOOR = 1e-12
_REMAINDER_SERIES = [1 / math.factorial(n) for n in range(13, 1, -1)]


def _exp_remainder(z: np.ndarray, exp_z: np.ndarray | None = None) -> np.ndarray:
    """Return e^z - 1 - z, with all its digits."""
    result = (np.exp(z) if exp_z is None else exp_z) - 1 - z
    small = np.abs(z) < 0.25
    result[small] = z[small] ** 2 * np.polyval(_REMAINDER_SERIES, z[small])
    return result


def _gamma_ends(shape: float, depth: float) -> np.ndarray:
    """Return the two values of log(x/mean) at which its density has fallen by e^-depth."""
    level = depth / shape
    ends = np.array([-level - math.sqrt(2 * level), math.log1p(level + math.sqrt(2 * level))])
    for _ in range(6):  # Newton's method
        ends -= (_exp_remainder(ends) - level) / np.expm1(ends)
    return ends


def _gamma_rule(s: float, ends: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes in y and their weights, along a ray at `angle` to the real axis of x.

    On that ray exp(ivx²) dies away instead of spinning ever faster, so few nodes suffice.
    """
    # The nodes are even in log x, but hurry towards the singularity at 0 once below the knee.
    knee = math.log(0.02 / s)
    even = np.arange(max(ends[0], knee - 4.5), ends[1] + angle, angle / 5)
    hurry = np.exp(knee - even)
    log_ratio = even - hurry + 1j * angle
    remainder = _exp_remainder(log_ratio)
    weights = np.exp(-s * remainder) * (1 + hurry)
    return (remainder + log_ratio) * math.sqrt(s), weights / weights.sum()


def _characteristic(M: int, s: float, v: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return ψ at v, which rises from 0."""
    root_s = math.sqrt(s)
    greatest_sum = math.expm1(_gamma_ends(M * s, _DEPTH)[1]) * M * root_s
    u_step = 2 * math.pi / greatest_sum
    # At v = 0, |φ|^M = (1 + u²/s)^(-M·s/2). The range in which it counts widens with v.
    u_reach = math.sqrt(s * math.expm1(2 * _DEPTH / (M * s)))
    u_max = u_reach + 3 * v
    half = math.ceil(u_max[-1] / u_step)
    u = u_step * np.arange(-half, half + 1)
    # On a steeper ray the integrand would grow, for negative u or negative y.
    angle = min(0.35, 0.7 * root_s / u_reach, 1 / (root_s * max(1, v[-1])))
    y, weights = _gamma_rule(s, ends, angle)

    # φ - 1 keeps its digits when M is large, and φ does not. The means of y, q and y·q are 0.
    phase = np.outer(1j * v, y * y - 1 - 2 * y / root_s)
    turn = np.exp(phase)
    weighted_remainder = _exp_remainder(phase, turn) * weights
    change = (turn * weights) @ _exp_remainder(np.outer(y, 1j * u))
    change += weighted_remainder.sum(axis=1)[:, None]
    change += np.outer((weighted_remainder * y).sum(axis=1), 1j * u)

    size_change = change.real * (2 + change.real) + change.imag**2  # |φ|² - 1
    counts = (size_change > math.expm1(-2 * _DEPTH / M)) & (np.abs(u) <= u_max[:, None])
    log_phi = np.log1p(size_change[counts]) / 2 + 1j * np.angle(1 + change[counts])
    powers = np.zeros_like(change)
    powers[counts] = np.exp(float(M) * log_phi)
    psi = powers.sum(axis=1)
    return psi / psi[0].real


def by_inversion(M: int, s: float) -> LogOddsTable:
    """Return the law of t = logit(SK/(M·s + 1)), for M of at least 32 and M·s above 33."""
    greatest_squares = M * s * (M - 1)  # Σy² at the top of the support
    sigma = greatest_squares / (M * s + 1) * math.sqrt(closed_forms(M, s).mu2)
    ends = _gamma_ends(s, _DEPTH + math.log(M))
    # One period of Q holds its bulk, and the upper tail that a single large y makes.
    first = max(-9 * sigma, -0.999 * M)
    period = 9 * sigma + s * math.expm1(ends[1]) ** 2 - first
    # A normal law needs frequencies up to 9/sigma; the steep lower side of a skewed one, more.
    v_max = (9 + 140 / math.sqrt(M * min(s, 2))) / sigma
    v = np.arange(0, v_max, 2 * math.pi / period)
    terms = _characteristic(M, s, v, ends) * np.exp(-1j * v * first)

    count = 8 * len(v)
    offsets = period * np.arange(count) / count
    terms[0] = 0
    density = (1 + 2 * np.fft.fft(terms, count).real) / period
    terms[1:] /= -1j * v[1:]
    swing = 2 * np.fft.fft(terms, count).real
    cdf = (offsets + swing - swing[0]) / period
    sf = 1 - cdf

    kept = slice(np.flatnonzero(cdf < _FLOOR)[-1] + 1, np.flatnonzero(sf < _FLOOR)[0])
    squares, cdf, sf = (M + first + offsets)[kept], cdf[kept], sf[kept]
    headroom = greatest_squares - squares
    slopes = density[kept] / (cdf * sf) * squares * headroom / greatest_squares
    # Rounding would roughen the slope between close nodes in the far tails: thin them out.
    log_odds = np.log(cdf / sf)
    _, picked = np.unique(np.floor(np.arcsinh(log_odds / 4) * 30), return_index=True)
    return LogOddsTable(np.log(squares / headroom)[picked], log_odds[picked], slopes[picked])
