"""The moments of SK on noise, from Nita and Gary (2010).

The ratios of Gamma functions are short products, so everything is worked in exact rationals and
rounded once. Nothing overflows or cancels, whatever M and N·d are.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .parameters import check_M, check_shape, check_whole


class Moments(NamedTuple):
    """The central moments 2 to 4, as exact rationals. The mean is 1."""

    mu2: Fraction
    mu3: Fraction
    mu4: Fraction

    @property
    def beta1(self) -> Fraction:
        return self.mu3**2 / self.mu2**3

    @property
    def beta2(self) -> Fraction:
        return self.mu4 / self.mu2**2

    @property
    def excess_over_gamma(self) -> Fraction:
        """2β2 - 3β1 - 6: zero for a gamma law, and negative in the region of Type I."""
        return 2 * self.beta2 - 3 * self.beta1 - 6

    @property
    def criterion(self) -> float:
        if self.excess_over_gamma == 0:
            return math.inf
        divisor = 4 * (4 * self.beta2 - 3 * self.beta1) * self.excess_over_gamma
        return float(self.beta1 * (self.beta2 + 3) ** 2 / divisor)

    def of_mean(self, count: int) -> "Moments":
        """Return the moments of the mean of so many independent values."""
        mu4 = self.mu4 + 3 * (count - 1) * self.mu2**2
        return Moments(self.mu2 / count, self.mu3 / count**2, mu4 / count**3)


def _rising(start: Fraction, count: int) -> Fraction:
    """Return Γ(start + count)/Γ(start)."""
    return math.prod((start + step for step in range(count)), start=Fraction(1))


@lru_cache(maxsize=256)
def closed_forms(M: int, shape: float) -> Moments:
    """Return the paper's closed forms for checked M and shape = N·d."""
    s = Fraction(shape)
    total = M * s

    def factor(order: int) -> Fraction:
        return s * (s + 1) * M**order / ((M - 1) ** (order - 1) * _rising(total + 2, 2 * order - 2))

    fourth = (
        (s + 1) * total**3
        + (3 * s**2 + 68 * s + 125) * total**2
        - (93 * s**2 + 245 * s + 32) * total
        + (84 * s**2 + 48 * s + 24)
    )
    third = (s + 4) * total - 5 * s - 2
    return Moments(2 * factor(2), 8 * factor(3) * third, 12 * factor(4) * fourth)


def _ratio_moments(highest: int, M: int, s: Fraction) -> list[Fraction]:
    """Return E[(M·S2/S1²)^n] for n up to `highest`, by the paper's Theorem."""
    # E[x^2r] and E[S2^n] are held as whole numbers, since reducing long fractions is slow.
    unit = s.denominator**2
    single, summed = [1], [1]
    ratios, divisor = [Fraction(1)], Fraction(1)
    for n in range(1, highest + 1):
        single.append(single[-1] * int(unit * _rising(s + 2 * n - 2, 2)))
        # The Mth power P of a series A, by the recurrence that follows from P'·A = M·A'·P.
        terms = (
            ((M + 1) * r - n) * math.comb(n, r) * single[r] * summed[n - r] for r in range(1, n + 1)
        )
        summed.append(sum(terms) // n)
        divisor *= unit * _rising(M * s + 2 * n - 2, 2) / M
        ratios.append(summed[n] / divisor)
    return ratios


def moment(order: int, M: int, N: int = 1, d: float = 1.0, central: bool = True) -> float:
    """Return E[(SK - 1)^order], or E[SK^order] if not `central`, for any order.

    >>> moment(2, M=2)
    0.8
    """
    order, M, s = check_whole("order", order, 0), check_M(M), Fraction(check_shape(N, d))
    scale = (M * s + 1) / (M - 1)
    shift = -scale - 1 if central else -scale
    value = sum(
        math.comb(order, n) * scale**n * shift ** (order - n) * ratio
        for n, ratio in enumerate(_ratio_moments(order, M, s))
    )
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _checked(M: int, N: int, d: float) -> Moments:
    return closed_forms(check_M(M), check_shape(N, d))


def variance(M: int, N: int = 1, d: float = 1.0) -> float:
    """Return μ2, which tends to (2/M)·(1 + 1/(N·d)) for large M."""
    return float(_checked(M, N, d).mu2)


def skewness(M: int, N: int = 1, d: float = 1.0) -> float:
    """Return γ1 = μ3/μ2^1.5."""
    moments = _checked(M, N, d)
    return math.copysign(math.sqrt(moments.beta1), moments.mu3)


def excess_kurtosis(M: int, N: int = 1, d: float = 1.0) -> float:
    """Return γ2 = μ4/μ2² - 3."""
    return float(_checked(M, N, d).beta2 - 3)


def pearson_criterion(M: int, N: int = 1, d: float = 1.0) -> float:
    """Return κ = β1(β2+3)² / (4(4β2-3β1)(2β2-3β1-6)): Type I below 0, IV up to 1, then VI."""
    return _checked(M, N, d).criterion
