"""The paper's approximations: Pearson Types I, III, IV and VI, and the normal curve."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .law import Law, LogAxis, LogitAxis, SinhAxis
from .moments import Moments, closed_forms
from .table import integrate, logit_beta

_SMALLEST_SHAPE = 0.01


class Case(NamedTuple):
    """What a curve is fitted to: the mean SK of some inputs, at a checked M and s = N·d."""

    M: int
    s: float
    inputs: int = 1

    @property
    def moments(self) -> Moments:
        return closed_forms(self.M, self.s).of_mean(self.inputs)

    def __str__(self) -> str:
        several = f", {self.inputs} inputs" if self.inputs > 1 else ""
        return f"M = {self.M}, N·d = {self.s:g}{several}"


def type_by_criterion(case: Case) -> str:
    """Return the method that Pearson's criterion picks."""
    moments = case.moments
    if moments.excess_over_gamma < 0:
        return "pearson1"
    if moments.excess_over_gamma == 0:
        return "pearson3"
    return "pearson4" if moments.criterion < 1 else "pearson6"


def _absent(numeral: str, needs: str, case: Case) -> InputError:
    return InputError(
        f"Pearson Type {numeral} does not exist at {case}: it needs {needs}. "
        f'Use method="pearson", which picks {type_by_criterion(case)} here'
    )


def _in_own_region(method: str, numeral: str, region: str, case: Case) -> Moments:
    moments = case.moments
    if type_by_criterion(case) != method:
        raise _absent(numeral, f"a criterion {region}, and κ is {moments.criterion:.4g}", case)
    return moments


def _skewed(numeral: str, case: Case) -> Moments:
    moments = case.moments
    # Nearer to symmetry than this, the curve's origin is too far away for float64.
    if moments.mu3 <= 0 or moments.beta1 < 1e-13 / (case.M * case.inputs):
        raise _absent(numeral, "a positive skewness", case)
    return moments


def _pearson_r(moments: Moments) -> Fraction:
    return 6 * (moments.beta2 - moments.beta1 - 1) / moments.excess_over_gamma


def type1(case: Case) -> Law:
    """A beta law between two ends, with all four moments right."""
    moments = _in_own_region("pearson1", "I", "κ <= 0", case)
    total = -_pearson_r(moments)
    skew = moments.beta1 * (total + 2) ** 2
    spread = skew + 16 * (total + 1)
    larger = float(total) / 2 * (1 + math.sqrt(skew / spread))
    smaller = float(4 * total**2 * (total + 1) / spread) / larger
    a, b = (smaller, larger) if moments.mu3 > 0 else (larger, smaller)
    length = math.sqrt(moments.mu2 * spread) / 2
    ends = 1 - length * a / (a + b), 1 + length * b / (a + b)
    # At M = 2 this is the exact law, and rounding must not move its ends.
    if case.M == 2 and case.inputs == 1:
        ends = 0.0, 2 * case.s + 1
    return Law("pearson1", LogitAxis(*ends), logit_beta(a, b)[0])


def type3(case: Case) -> Law:
    """A shifted gamma law, with three moments right."""
    moments = _skewed("III", case)
    shape = float(4 / moments.beta1)
    mean_above_origin = 2 * moments.mu2**2 / moments.mu3
    table, _ = integrate(
        lambda offset: shape * (offset - np.expm1(offset)),
        mode=math.log(mean_above_origin),
        width=min(shape**-0.5, 1.0),
    )
    error = float(-moments.excess_over_gamma / (2 * moments.beta2))
    return Law("pearson3", LogAxis(float(1 - mean_above_origin)), table, error)


def type4(case: Case) -> Law:
    """The density (1+z²)^-m · exp(-ν·atan z), z = (x-λ)/a, with all four moments right."""
    moments = _in_own_region("pearson4", "IV", "0 < κ < 1", case)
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


def type6(case: Case) -> Law:
    """The paper's shifted beta law of the second kind, with three moments right."""
    mu2, mu3, mu4 = map(float, _skewed("VI", case))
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


def normal(case: Case) -> Law:
    """The normal curve, with two moments right."""
    moments = case.moments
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


def fit_curve(method: str, case: Case) -> Law:
    """Return the named curve."""
    if case.s < _SMALLEST_SHAPE:
        raise InputError(
            f"the fitted curves need N·d of at least {_SMALLEST_SHAPE}, not {case.s!r}"
        )
    return _CURVES[type_by_criterion(case) if method == "pearson" else method](case)
