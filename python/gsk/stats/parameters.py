"""Checks of M, N, d, pfa and inputs. Each returns a plain Python number, or raises a ValueError."""

import math
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from ..errors import InputError

DEFAULT_PFA = 0.0013499
"""The probability of one tail of the normal curve beyond 3 sigma, as in the paper."""

LARGEST = 1e12
"""The greatest M, and the greatest N·d, for which the laws are worked out."""

MAX_INPUTS = 1024
"""The most inputs whose SK may be averaged."""


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


def _as_float(value: object) -> float:
    """Return a real number as a float, and anything else as NaN, which fails every test."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def _refusal(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{name} must be {wanted}, not {_plain(value)!r}")


def check_whole(name: str, value: object, minimum: int = 1) -> int:
    """Return a whole number of at least `minimum` as an int; 128.0 counts as 128."""
    number = _as_float(value)
    if not (number.is_integer() and number >= minimum):
        raise _refusal(name, value, f"a whole number of at least {minimum}")
    return int(value) if isinstance(value, Integral) else int(number)


def check_positive(name: str, value: object) -> float:
    """Return a finite number above zero as a float."""
    number = _as_float(value)
    if not 0 < number < math.inf:
        raise _refusal(name, value, "a finite number above 0")
    return number


def check_number(name: str, value: object, least: float = -math.inf) -> float:
    """Return a finite number that is at least `least` as a float."""
    number = _as_float(value)
    if not (math.isfinite(number) and number >= least):
        bound = f" of at least {least:g}" if math.isfinite(least) else ""
        raise _refusal(name, value, f"a finite number{bound}")
    return number


def check_M(M: object) -> int:
    """Return M, the number of values in each of the sums S1 and S2."""
    return check_whole("M", M, 2)


def check_N(N: object) -> int:
    """Return N, the number of instantaneous powers averaged into each value."""
    return check_whole("N", N, 1)


def check_d(d: object) -> float:
    """Return d, the gamma shape of one instantaneous power."""
    return check_positive("d", d)


def check_inputs(value: object) -> int:
    """Return the number of independent inputs whose SK is averaged."""
    number = _as_float(value)
    if not (number.is_integer() and 1 <= number <= MAX_INPUTS):
        raise _refusal("inputs", value, f"a whole number from 1 to {MAX_INPUTS}")
    return int(number)


def check_pfa(pfa: object, name: str = "pfa") -> float:
    """Return the false-alarm probability of one tail."""
    number = _as_float(pfa)
    if not 0 < number < 0.5:
        wanted = f"the probability of one tail, above 0 and below 0.5 (3 sigma is {DEFAULT_PFA})"
        raise _refusal(name, pfa, wanted)
    return number


def check_shape(N: object, d: object) -> float:
    """Return s = N·d, the gamma shape of one averaged value. The law depends on M and s alone."""
    return check_positive("N·d", check_N(N) * check_d(d))


def check_law_range(M: int, s: float) -> None:
    """Refuse an M or an N·d beyond those at which the laws have been checked."""
    for name, value in ("M", M), ("N·d", s):
        if value > LARGEST:
            raise _refusal(name, value, f"at most {LARGEST:g} for the law of SK to be worked out")
