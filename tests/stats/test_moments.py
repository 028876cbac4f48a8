"""The estimator and its moments."""

import math
from fractions import Fraction

import numpy as np
import pytest
from gnuradio.gsk import stats
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import beta


@given(st.integers(2, 10**9), st.floats(0.01, 1e7))
def test_the_theorem_gives_the_closed_forms(M, s):
    mu2, mu3, mu4 = (stats.moment(order, M, d=s) for order in (2, 3, 4))
    assert (stats.moment(1, M, d=s, central=False), stats.moment(1, M, d=s)) == (1, 0)
    assert stats.variance(M, d=s) == mu2
    assert stats.skewness(M, d=s) == pytest.approx(mu3 / mu2**1.5, rel=1e-12)
    assert stats.excess_kurtosis(M, d=s) == pytest.approx(mu4 / mu2**2 - 3, rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("order", [0, 1, 5, 12, 60])
def test_any_order_at_two_values(order):
    wanted = beta(0.5, 1.7).moment(order) * 4.4**order
    assert stats.moment(order, 2, d=1.7, central=False) == pytest.approx(wanted, rel=1e-7)


def test_a_high_moment_by_simulation():
    x = np.random.default_rng(1).gamma(1.5, size=(400_000, 5))
    powers = stats.estimate(x.sum(axis=1), (x * x).sum(axis=1), 5, N=3, d=0.5) ** 6
    error = powers.std() / math.sqrt(len(powers))
    assert stats.moment(6, 5, N=3, d=0.5, central=False) == pytest.approx(
        powers.mean(), abs=4 * error
    )


@pytest.mark.parametrize("M", [2, 7, 1024, 10**9])
def test_the_variance_of_single_spectra(M):
    assert stats.variance(M) == float(Fraction(4 * M**2, (M - 1) * (M + 2) * (M + 3)))


def test_large_parameters_reach_the_chi_squared_limit():
    M, N = 10**9, 10**7
    assert stats.variance(M, N) * M == pytest.approx(2, rel=1e-6)
    assert stats.skewness(M, N) ** 2 * M == pytest.approx(8, rel=1e-5)
    assert stats.excess_kurtosis(M, N) * M == pytest.approx(12, rel=1e-5)


def test_the_criterion_follows_from_the_moments():
    b1, b2 = stats.skewness(300, 10) ** 2, stats.excess_kurtosis(300, 10) + 3
    wanted = b1 * (b2 + 3) ** 2 / (4 * (4 * b2 - 3 * b1) * (2 * b2 - 3 * b1 - 6))
    assert stats.pearson_criterion(300, 10) == pytest.approx(wanted)


def test_the_time_domain_estimator_is_twice_sk():
    x = np.random.default_rng(2).standard_normal(50) ** 2
    s1, s2 = x.sum(), (x * x).sum()
    assert 2 * stats.estimate(s1, s2, 50, d=0.5) == pytest.approx(52 / 49 * (50 * s2 / s1**2 - 1))


@given(st.floats(1e-150, 1e150))
def test_sk_does_not_depend_on_gain(gain):
    assert stats.estimate(9 * gain, 41 * gain**2, 3) == pytest.approx(28 / 27)


def test_integer_sums_broadcast_and_do_not_overflow():
    s1, s2 = np.full((2, 1), 90_000, np.int32), np.full(3, 41 * 10**8, np.uint32)
    np.testing.assert_allclose(stats.estimate(s1, s2, 3), np.full((2, 3), 28 / 27))


def test_sk_is_nan_where_it_is_undefined():
    s1 = np.ma.array([0, -1, np.nan, np.inf, 1, 1, 9], mask=[0, 0, 0, 0, 0, 0, 1])
    assert np.isnan(stats.estimate(s1, [0, 1, 1, 1, np.inf, -1, 41], 3)).all()


@pytest.mark.parametrize(("s1", "s2"), [([1j], [1]), ("9", 41), ([1, 2], [1, 2, 3])])
def test_sums_that_are_not_sums(s1, s2):
    with pytest.raises(InputError, match="s1"):
        stats.estimate(s1, s2, 3)
