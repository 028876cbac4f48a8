"""The exact law of SK on noise: the choice of route, the caches, and interpolation in s = N·d.

Every table here is in t = logit(SK/(M·s + 1)). A result depends on the arguments alone, never on
what was asked before.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from scipy.special import logit

from ..errors import InputError, warn
from .averaging import centred, deepened, mean_of_two
from .inversion import by_inversion
from .law import Law, LogitAxis
from .parameters import LARGEST, check_law_range, check_M, check_pfa, check_positive
from .splitting import LAST_KINKED, by_splitting
from .table import LogOddsTable

SMALLEST_SHAPE = 0.5
SMALLEST_PFA = 1e-10

OTHER_METHOD = ', or use method="pearson" for approximate limits'
# The log-odds at which an interpolated law is tabulated.
_LEVELS = 4 * np.sinh(np.linspace(-2.57, 2.57, 161))


@contextmanager
def exact_only() -> Iterator[None]:
    """For callers whose users cannot choose a method: a refusal then suggests none."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).removesuffix(OTHER_METHOD)) from None


def _checked_shape(s: float) -> float:
    if s < SMALLEST_SHAPE * (1 - 1e-12):  # N·d may round to just under 1/2
        raise InputError(
            f"the exact law needs N·d of at least {SMALLEST_SHAPE}, not {s!r}. "
            f"Raise N or d{OTHER_METHOD}"
        )
    return max(s, SMALLEST_SHAPE)


def _check_tail(probability: float) -> None:
    if probability < SMALLEST_PFA * (1 - 1e-5):  # 1 - q has few digits left
        raise InputError(
            f"the exact law is known for a pfa (one tail's probability) down to {SMALLEST_PFA:g}, "
            f"not {probability:.3g}. Raise pfa{OTHER_METHOD}"
        )


@lru_cache(maxsize=256)
def computed_table(M: int, s: float) -> LogOddsTable:
    """Return the law by whichever route is the quicker. They agree where both apply."""
    return by_inversion(M, s) if M >= 32 and M * s > 33 else by_splitting(M, s)


@lru_cache(maxsize=2)
def _grid(per_octave: int) -> tuple[float, ...]:
    """Return the values of s whose laws stand for those between. Large s changes the law little."""
    octaves = [k / per_octave for k in range(-per_octave, 2 * per_octave)]
    octaves += [k / 4 for k in range(8, 28)] + [7, 7.5, 8, 9, 10]
    return (*(2.0**octave for octave in octaves), LARGEST)


def _neighbours(M: int, s: float) -> list[tuple[float, float]]:
    """Return the grid values around s, each with its weight in a cubic in 1/s."""
    # The probabilities at the kinks move with s, which takes a finer grid to follow.
    grid = _grid(32 if M <= LAST_KINKED else 4)
    above = bisect_left(grid, s)
    if grid[above] == s:
        return [(s, 1.0)]
    start = min(max(above - 2, 0), len(grid) - 4)
    nodes = grid[start : start + 4]
    return [
        (a, math.prod([(1 / s - 1 / b) / (1 / a - 1 / b) for b in nodes if b != a])) for a in nodes
    ]


def _log_top(M: int, s: float) -> float:
    """Return what to add to t for it to be smooth in 1/s: the sum tends to log SK."""
    return math.log(M * s + 1)


def _interpolated_table(M: int, s: float) -> LogOddsTable:
    nodes, spacings = np.zeros((2, len(_LEVELS)))
    for shape, weight in _neighbours(M, s):
        table = computed_table(M, shape)
        t = table.quantile(_LEVELS)
        nodes += weight * (t + _log_top(M, shape))
        spacings += weight / table.slope(t)
    return LogOddsTable(nodes - _log_top(M, s), _LEVELS, 1 / spacings)


def _single_table(M: int, s: float) -> LogOddsTable:
    # A nominal N·d costs one law. A fitted one costs four, which serve its successors too.
    computed = M <= LAST_KINKED or (2 * s).is_integer()
    return computed_table(M, s) if computed else _interpolated_table(M, s)


@lru_cache(maxsize=128)
def _mean_table(M: int, s: float, inputs: int) -> LogOddsTable:
    """Return the law of the mean of so many inputs. It takes at most two laws for each halving."""
    if inputs == 1:
        table = deepened(_single_table(M, s))
    else:
        fewer, more = inputs // 2, inputs - inputs // 2
        table = mean_of_two(_mean_table(M, s, more), _mean_table(M, s, fewer), more / fewer)
    return centred(table, M * s + 1)


class ExactLaw(Law):
    """The exact law. It refuses quantiles that it cannot vouch for."""

    def __init__(self, M: int, s: float, inputs: int = 1) -> None:
        s = _checked_shape(s)
        table = _single_table(M, s) if inputs == 1 else _mean_table(M, s, inputs)
        super().__init__("exact", LogitAxis(0.0, M * s + 1), table)

    def _quantile(self, log_odds: np.ndarray) -> np.ndarray:
        inside = np.isfinite(log_odds)
        _check_tail(math.exp(-np.max(np.abs(log_odds), where=inside, initial=0)))
        x = super()._quantile(log_odds)
        with np.errstate(invalid="ignore"):
            missed = inside & (np.abs(self._log_odds(x) - log_odds) > 0.01)
        if missed.any():
            warn(
                "this limit is so near the greatest possible SK that no float64 has the "
                "probability asked for; the nearest is used. Raise M or pfa"
            )
        return x


@lru_cache(maxsize=1024)
def _grid_quantiles(M: int, s: float, lower_p: float, upper_p: float) -> tuple[float, ...]:
    log_odds = np.array([logit(lower_p), 0, -logit(upper_p)])
    return tuple((computed_table(M, s).quantile(log_odds) + _log_top(M, s)).tolist())


def interpolated_quantiles(
    M: int, s: float, lower_p: float, upper_p: float
) -> tuple[float, float, float]:
    """Return (lower, median, upper) of the exact law for s = N·d, quickly for ever-changing s.

    SK is below `lower` with probability `lower_p`, and above `upper` with `upper_p`, each
    within 1%. Once the four laws around s are cached, a call only interpolates.
    """
    M, s = check_M(M), _checked_shape(check_positive("N·d", s))
    check_law_range(M, s)
    lower_p, upper_p = check_pfa(lower_p, "lower_p"), check_pfa(upper_p, "upper_p")
    _check_tail(min(lower_p, upper_p))
    t = [-_log_top(M, s)] * 3
    for shape, weight in _neighbours(M, s):
        node = _grid_quantiles(M, shape, lower_p, upper_p)
        t = [total + weight * term for total, term in zip(t, node, strict=True)]
    lower, median, upper = LogitAxis(0.0, M * s + 1).to_x(np.array(t)).tolist()
    return lower, median, upper
