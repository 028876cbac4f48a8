"""The paper's approximations: Pearson Types I, III, IV and VI, and the normal curve.

Each function takes a checked M and s = N·d.
"""

import math
from fractions import Fraction

import numpy as np

from ..errors import InputError
from .law import Law, LogAxis, LogitAxis, SinhAxis
from .moments import Moments, closed_forms
from .table import integrate, logit_beta

_SMALLEST_SHAPE = 0.01


def type_by_criterion(M: int, s: float) -> str:
    """Return the method that Pearson's criterion picks."""
    moments = closed_forms(M, s)
    if moments.excess_over_gamma < 0:
        return "pearson1"
    if moments.excess_over_gamma == 0:
        return "pearson3"
    return "pearson4" if moments.criterion < 1 else "pearson6"


def _absent(numeral: str, needs: str, M: int, s: float) -> InputError:
    return InputError(
        f"Pearson Type {numeral} does not exist at M = {M}, N·d = {s:g}: it needs {needs}. "
        f'Use method="pearson", which picks {type_by_criterion(M, s)} here'
    )


def _in_own_region(method: str, numeral: str, region: str, M: int, s: float) -> Moments:
    moments = closed_forms(M, s)
    if type_by_criterion(M, s) != method:
        raise _absent(numeral, f"a criterion {region}, and κ is {moments.criterion:.4g}", M, s)
    return moments


def _skewed(numeral: str, M: int, s: float) -> Moments:
    moments = closed_forms(M, s)
    # Nearer to symmetry than this, the curve's origin is too far away for float64.
    if moments.mu3 <= 0 or moments.beta1 < 1e-13 / M:
        raise _absent(numeral, "a positive skewness", M, s)
    return moments


def _pearson_r(moments: Moments) -> Fraction:
    return 6 * (moments.beta2 - moments.beta1 - 1) / moments.excess_over_gamma


def type1(M: int, s: float) -> Law:
    """A beta law between two ends, with all four moments right."""
    moments = _in_own_region("pearson1", "I", "κ <= 0", M, s)
    total = -_pearson_r(moments)
    skew = moments.beta1 * (total + 2) ** 2
    spread = skew + 16 * (total + 1)
    larger = float(total) / 2 * (1 + math.sqrt(skew / spread))
    smaller = float(4 * total**2 * (total + 1) / spread) / larger
    a, b = (smaller, larger) if moments.mu3 > 0 else (larger, smaller)
    length = math.sqrt(moments.mu2 * spread) / 2
    # At M = 2 this is the exact law, and rounding must not move its ends.
    ends = (0.0, 2 * s + 1) if M == 2 else (1 - length * a / (a + b), 1 + length * b / (a + b))
    return Law("pearson1", LogitAxis(*ends), logit_beta(a, b)[0])


def type3(M: int, s: float) -> Law:
    """A shifted gamma law, with three moments right."""
    moments = _skewed("III", M, s)
    shape = float(4 / moments.beta1)
    mean_above_origin = 2 * moments.mu2**2 / moments.mu3
    table, _ = integrate(
        lambda offset: shape * (offset - np.expm1(offset)),
        mode=math.log(mean_above_origin),
        width=min(shape**-0.5, 1.0),
    )
    error = float(-moments.excess_over_gamma / (2 * moments.beta2))
    return Law("pearson3", LogAxis(float(1 - mean_above_origin)), table, error)


def type4(M: int, s: float) -> Law:
    """The density (1+z²)^-m · exp(-ν·atan z), z = (x-λ)/a, with all four moments right."""
    moments = _in_own_region("pearson4", "IV", "0 < κ < 1", M, s)
    r = _pearson_r(moments)
    w = 16 * (r - 1) - moments.beta1 * (r - 2) ** 2
    nu = -float(r * (r - 2)) * math.sqrt(moments.beta1 / w)
    centre = 1 - float(r - 2) * math.sqrt(moments.beta1 * moments.mu2) / 4
    power = float(r + 1)  # 2m - 1: in t = asinh z the density is cosh(t)^-power · exp(-ν·atan z)
    peak = -nu / power
    mode = math.asinh(peak)

    def log_density(offset: np.ndarray) -> np.ndarray:
        # Differences from the peak, as m and ν grow with M and the terms themselves would cancel.
        rise = 2 * np.cosh(mode + offset / 2) * np.sinh(offset / 2)
        growth = 2 * np.sinh(mode + offset / 2) * np.sinh(offset / 2) / math.cosh(mode)
        return -power * np.log1p(growth) - nu * np.arctan2(rise, 1 + peak * (peak + rise))

    table, _ = integrate(log_density, mode, power**-0.5)
    return Law("pearson4", SinhAxis(centre, math.sqrt(moments.mu2 * w) / 4), table)


def type6(M: int, s: float) -> Law:
    """The paper's shifted beta law of the second kind, with three moments right."""
    mu2, mu3, mu4 = map(float, _skewed("VI", M, s))
    root = math.sqrt(16 * mu2**4 + 4 * mu3**2 * mu2 + mu3**2)
    b = 3 + 2 * mu2 / mu3**2 * (4 * mu2**2 + root)
    # The paper's α, from μ2 = mean·(mean + 1)/(β - 2), where mean = α/(β - 1).
    product = mu2 * (b - 2)
    mean = 2 * product / (1 + math.sqrt(1 + 4 * product))
    a = mean * (b - 1)
    error = math.inf
    if b > 4:
        fitted = 3 * mu2 * ((b + 5) * product + 2) / ((b - 3) * (b - 4))
        error = fitted / mu4 - 1
    return Law("pearson6", LogAxis(1 - mean), logit_beta(a, b)[0], error)


def normal(M: int, s: float) -> Law:
    """The normal curve, with two moments right."""
    moments = closed_forms(M, s)
    # So wide an axis is all but straight over the 39 sigma that float64 probabilities span.
    sigmas = 100.0
    table, _ = integrate(
        lambda t: np.log(np.cosh(t)) - (sigmas * np.sinh(t)) ** 2 / 2, mode=0.0, width=1 / sigmas
    )
    axis = SinhAxis(1.0, sigmas * math.sqrt(moments.mu2))
    return Law("normal", axis, table, float(3 / moments.beta2 - 1))


_CURVES = {
    "pearson1": type1,
    "pearson3": type3,
    "pearson4": type4,
    "pearson6": type6,
    "normal": normal,
}


def fit_curve(method: str, M: int, s: float) -> Law:
    """Return the named curve."""
    if s < _SMALLEST_SHAPE:
        raise InputError(f"the fitted curves need N·d of at least {_SMALLEST_SHAPE}, not {s!r}")
    return _CURVES[method](M, s)
