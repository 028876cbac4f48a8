"""The law of SK by any method, and the limits that follow from it."""

from functools import lru_cache

from ..errors import InputError
from .exact import ExactLaw
from .law import Law
from .parameters import DEFAULT_PFA, check_inputs, check_law_range, check_M, check_pfa, check_shape
from .pearson import Case, fit_curve

METHODS = ("exact", "pearson", "pearson1", "pearson3", "pearson4", "pearson6", "normal")


@lru_cache(maxsize=32)
def _law(M: int, s: float, method: str, inputs: int) -> Law:
    check_law_range(M, s)
    if method == "exact":
        return ExactLaw(M, s, inputs)
    return fit_curve(method, Case(M, s, inputs))


def distribution(M: int, N: int = 1, d: float = 1.0, method: str = "exact", inputs: int = 1) -> Law:
    """Return the law of SK on noise, with SciPy's `pdf`, `cdf`, `sf`, `ppf` and `isf`.

    `method` is "exact"; "pearson", for the type that Pearson's criterion picks; "pearson1",
    "pearson3", "pearson4" or "pearson6"; or "normal". The exact law needs N·d >= 1/2. It is
    known down to tail probabilities of 1e-10: a smaller `cdf` or `sf` says only that the true
    one is below 1e-10 too, and `ppf` and `isf` refuse to go there.

    With `inputs` from 2 to 1,024, it is the law of the mean SK of so many independent inputs.

    >>> round(distribution(64).median(), 2)
    0.97
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return _law(check_M(M), check_shape(N, d), method, check_inputs(inputs))


def thresholds(
    M: int,
    N: int = 1,
    d: float = 1.0,
    pfa: float = DEFAULT_PFA,
    method: str = "exact",
    inputs: int = 1,
) -> tuple[float, float]:
    """Return (lower, upper): on noise, SK passes each of them with probability `pfa`.

    SK is formed from M values, each the mean of N powers of shape d. `distribution` lists the
    methods. Only "exact" gives the false-alarm rate asked for; the others approximate it.
    With several `inputs`, the limits are for the mean of their SK.

    >>> [round(limit, 5) for limit in thresholds(300, N=10, method="pearson4")]
    [0.76613, 1.28345]
    """
    pfa = check_pfa(pfa)
    law = distribution(M, N, d, method, inputs)
    return float(law.ppf(pfa)), float(law.isf(pfa))
