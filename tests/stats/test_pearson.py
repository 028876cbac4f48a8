"""Pearson's curves, against the paper and against SciPy."""

import math

import numpy as np
import pytest
import scipy.stats
from gnuradio.gsk import stats
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import trapezoid
from scipy.special import expit

pytestmark = pytest.mark.filterwarnings("error")


# The paper prints Type VI's error without its sign, and -100 for the normal curve's.
@pytest.mark.parametrize(
    ("method", "limits", "fourth_moment_error", "pfa_errors"),
    [
        ("pearson4", (0.76613, 1.28345), 0, (0, 0)),
        ("pearson6", (0.76648, 1.28313), -0.18, (0.002, 0.001)),
        ("pearson3", (0.76754, 1.28212), -0.71, (0.009, 0.006)),
        ("normal", (0.74288, 1.25712), -3.01, (-0.093, 0.162)),
    ],
)
def test_table_1(method, limits, fourth_moment_error, pfa_errors):
    lower, upper = stats.thresholds(300, 10, method=method)
    assert (round(lower, 5), round(upper, 5)) == limits
    error = stats.distribution(300, 10, method=method).fourth_moment_error
    assert 100 * error == pytest.approx(
        fourth_moment_error, abs=0.05 if method == "normal" else 0.005
    )
    type4 = stats.distribution(300, 10, method="pearson4")
    excess = np.array([type4.cdf(lower), type4.sf(upper)]) - stats.DEFAULT_PFA
    np.testing.assert_allclose(100 * excess, pfa_errors, atol=0.0005)


@pytest.mark.parametrize(
    ("sigmas", "limits"),
    [(3, (0.698159, 1.49597)), (4, (0.613738, 1.784)), (5, (0.526881, 2.18694))],
)
def test_type_4_limits_of_the_allen_telescope_array(sigmas, limits):
    found = stats.thresholds(256, pfa=scipy.stats.norm.sf(sigmas), method="pearson4")
    assert found == pytest.approx(limits, rel=1e-4)


@pytest.mark.parametrize(
    ("s", "types"),
    [
        (0.5, {2: 1, 9: 1, 10: 6, 44: 6, 45: 4, 10**9: 4}),
        (1, {5: 1, 6: 6, 23: 6, 24: 4}),
        (10, {29: 6, 30: 4}),
        (14, {100: 6, 10**9: 6}),
    ],
)
def test_the_criterion_picks_the_type(s, types):
    for M, number in types.items():
        assert stats.distribution(M, d=s, method="pearson").method == f"pearson{number}"


@pytest.mark.parametrize(
    ("method", "M", "s"),
    [
        ("pearson1", 4, 1),
        ("pearson1", 3, 0.2),
        ("pearson3", 8, 1),
        ("pearson3", 10**9, 1e7),
        ("pearson4", 256, 1),
        ("pearson4", 10**9, 0.5),
        ("pearson6", 300, 10),
        ("pearson6", 16, 2),
        ("pearson6", 10**9, 1e7),
        ("normal", 64, 1),
    ],
)
def test_each_curve_has_the_moments_that_it_claims(method, M, s):
    law = stats.distribution(M, d=s, method=method)
    log_odds = np.linspace(-150, 150, 30001)
    tail = expit(-np.abs(log_odds))
    x = np.where(log_odds < 0, law.ppf(tail), law.isf(tail))
    z = (x - 1) / math.sqrt(stats.variance(M, d=s))
    found = [trapezoid(z**n * tail * (1 - tail), log_odds) for n in (1, 2, 3, 4)]
    third = 0 if method == "normal" else stats.skewness(M, d=s)
    fourth = (stats.excess_kurtosis(M, d=s) + 3) * (1 + law.fourth_moment_error)
    assert found == pytest.approx([0, 1, third, fourth], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("M", "s"), [(3, 1), (200, 0.05), (64, 1), (10**4, 100)])
def test_against_scipy(M, s):
    sigma, skew = math.sqrt(stats.variance(M, d=s)), stats.skewness(M, d=s)
    gamma = scipy.stats.gamma(4 / skew**2, loc=1 - 2 * sigma / skew, scale=sigma * skew / 2)
    x = 1 + sigma * np.array([-0.9, -0.1, 0.5, 3, 9, 20])
    for method, wanted in ("pearson3", gamma), ("normal", scipy.stats.norm(1, sigma)):
        law = stats.distribution(M, d=s, method=method)
        for name in "pdf", "cdf", "sf":
            np.testing.assert_allclose(getattr(law, name)(x), getattr(wanted, name)(x), rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "M", "s"),
    [
        ("pearson1", 64, 1),
        ("pearson4", 8, 1),
        ("pearson4", 300, 14),
        ("pearson3", 2, 0.5),
        ("pearson6", 2, 0.3),
    ],
)
def test_a_type_that_does_not_exist(method, M, s):
    with pytest.raises(InputError, match=r'does not exist.*method="pearson"'):
        stats.thresholds(M, d=s, method=method)


@given(
    st.floats(0.48, 9),
    st.floats(-0.3, 7),
    st.sampled_from(["pearson", "pearson3", "pearson6", "normal"]),
)
def test_curves_invert_everywhere(log_M, log_s, method):
    law = stats.distribution(round(10**log_M), d=10**log_s, method=method)
    q = np.array([1e-3, 0.25, 0.5])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-5)
    np.testing.assert_allclose(law.sf(law.isf(q)), q, rtol=1e-5)
