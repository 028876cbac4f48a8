"""The law of SK by any method, and the limits that follow from it."""

from functools import lru_cache

from ..errors import InputError
from .law import Law
from .parameters import DEFAULT_PFA, check_M, check_pfa, check_shape
from .pearson import CURVES, type_by_criterion

METHODS = ("exact", "pearson", *CURVES)


@lru_cache(maxsize=32)
def _law(M: int, s: float, method: str) -> Law:
    return CURVES[type_by_criterion(M, s) if method in ("exact", "pearson") else method](M, s)


def distribution(M: int, N: int = 1, d: float = 1.0, method: str = "exact") -> Law:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return _law(check_M(M), check_shape(N, d), method)


def thresholds(
    M: int, N: int = 1, d: float = 1.0, pfa: float = DEFAULT_PFA, method: str = "exact"
) -> tuple[float, float]:
    pfa = check_pfa(pfa)
    law = distribution(M, N, d, method)
    return float(law.ppf(pfa)), float(law.isf(pfa))


def interpolated_quantiles(
    M: int, s: float, lower_p: float, upper_p: float
) -> tuple[float, float, float]:
    """Return (lower, median, upper): SK is below lower with lower_p, above upper with upper_p."""
    law = distribution(M, 1, s)
    return float(law.ppf(lower_p)), law.median(), float(law.isf(upper_p))
