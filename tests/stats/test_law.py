"""Every law behaves as SciPy's do, and bad parameters are refused."""

import doctest

import numpy as np
import pytest
import scipy.stats
from gnuradio.gsk import stats
from gnuradio.gsk.errors import InputError
from scipy.integrate import trapezoid

pytestmark = pytest.mark.filterwarnings("error")

CASES = [("exact", M) for M in (2, 3, 16, 128, 10**9)]
CASES += [("pearson1", 4), ("pearson3", 64), ("pearson4", 64), ("pearson6", 16), ("normal", 64)]
CASES += [("exact", 2, 2), ("exact", 3, 5), ("exact", 128, 4), ("exact", 10**9, 1000)]


@pytest.fixture(params=CASES, ids=str)
def law(request):
    method, M, *inputs = request.param
    return stats.distribution(M, 1, 1, method, *inputs)


@pytest.mark.parametrize("name", ["pdf", "cdf", "sf", "ppf", "isf"])
def test_shapes_and_nan(law, name):
    function = getattr(law, name)
    assert isinstance(function(0.3), float)
    assert np.isnan(function(np.nan))
    assert function([]).shape == (0,)
    values = function([[0.3, np.nan], [0.9, 0.3]])
    np.testing.assert_array_equal(values, [[function(0.3), np.nan], [function(0.9), function(0.3)]])


def test_edges(law):
    bottom, top = law.support()
    assert list(law.ppf([0, 1])) == list(law.isf([1, 0])) == [bottom, top]
    x = [-np.inf, bottom - 1, bottom, top, 2 * top, np.inf]
    assert list(law.cdf(x)) == list(law.sf(x)[::-1]) == [0, 0, 0, 1, 1, 1]
    assert not law.pdf([-np.inf, bottom - 1, 2 * top, -1e308, 1e308, np.inf]).any()
    assert np.isnan([law.ppf([-0.1, 1.1, np.inf]), law.isf([-0.1, 1.1, -np.inf])]).all()


def test_the_density_integrates_to_the_cdf(law):
    x = np.linspace(law.ppf(0.1), law.isf(1e-3), 20001)
    assert trapezoid(law.pdf(x), x) == pytest.approx(0.899, abs=1e-4)


def test_the_cdf_rises_over_all_floats(law):
    steps = np.geomspace(1e-9, 1e300, 30000)
    x = np.concatenate([1 - steps[::-1], 1 + steps])
    assert (np.diff(law.cdf(x)) >= 0).all()
    assert (np.diff(law.sf(x)) <= 0).all()
    assert (law.pdf(x) >= 0).all()


@pytest.mark.parametrize("method", ["exact", "pearson1"])
@pytest.mark.parametrize(("s", "at_top"), [(0.5, np.inf), (1, 1 / 6), (2, 0)])
def test_the_density_at_the_ends_for_two_values(method, s, at_top):
    law, top = stats.distribution(2, d=s, method=method), 2 * s + 1
    assert law.pdf([0, top]) == pytest.approx([np.inf, at_top], rel=1e-4)
    x = np.linspace(0.01, 0.99, 9) * top
    assert law.pdf(x) == pytest.approx(scipy.stats.beta(0.5, s, scale=top).pdf(x), rel=1e-4)


def test_the_density_at_the_ends_for_three_values():
    # The shares are uniform on a triangle, and SK <= 1 on its inscribed circle.
    assert stats.distribution(3).pdf([0, 0.5, 4]) == pytest.approx(
        [np.pi / 27**0.5, np.pi / 27**0.5, 0], rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("M", [1, 2.5, "128", None, True, np.nan, np.inf, [128], 10**13]),
        ("N", [0, 1.5, np.nan]),
        ("d", [0, -1, np.inf, np.nan, "auto", 1j]),
        ("pfa", [0, 0.5, 3, np.nan, "1e-3"]),
        ("inputs", [0, -1, 1025, 2.5, True, "4", None, np.nan]),
        ("method", ["Exact", None, ["exact"]]),
    ],
)
def test_a_bad_parameter_is_named(name, values):
    for value in values:
        with pytest.raises(InputError, match=f"^{name} must be"):
            stats.thresholds(**{"M": 128, name: value})


def test_numpy_numbers_and_whole_floats_are_taken():
    limits = stats.thresholds(128.0, np.uint8(200), np.float32(2), np.array(0.01))
    assert limits == stats.thresholds(128, 400, 1, 0.01)
    assert [type(limit) for limit in limits] == [float, float]


@pytest.mark.parametrize("module", [stats.estimator, stats.limits, stats.moments])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
