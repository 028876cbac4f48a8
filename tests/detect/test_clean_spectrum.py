import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.detect.clean_spectrum import CleanSpectrum
from gnuradio.gsk.detect.flags import Reason
from hypothesis import given
from hypothesis import strategies as st

SHAPE = 128


def estimates(count=400, channels=64, shape=SHAPE):
    power = np.random.default_rng(1).gamma(shape, 1 / shape, (count, channels))
    return power, np.ones(power.shape), np.zeros(power.shape, np.uint8)


def result(power, share, reasons, shape=SHAPE, step=1000):
    clean = CleanSpectrum(power.shape[1])
    for first in range(0, len(power), step):
        rows = slice(first, first + step)
        clean.add(power[rows], share[rows], shape, reasons[rows])
    return clean.result()


def test_at_a_steady_gain_it_is_the_plain_mean():
    power, share, reasons = estimates()
    share[np.random.default_rng(2).random(share.shape) < 0.2] = 0
    spectrum, weight = result(power, share, reasons)
    np.testing.assert_allclose(spectrum, np.average(power, axis=0, weights=share))
    np.testing.assert_array_equal(weight, share.sum(axis=0))


def test_few_survivors_stay_only_if_they_are_noise():
    power, share, reasons = estimates()
    share[40:, [10, 20]] = share[1:, 30] = share[300:, 40] = 0
    power[:, [20, 40]] *= 1.5  # a carrier that was missed, and a line
    spectrum, weight = result(power, share, reasons)
    assert np.flatnonzero(np.isnan(spectrum)).tolist() == [20, 30]
    assert weight[[10, 20, 30, 40]].tolist() == [40, 0, 0, 300]


def test_a_late_spur_takes_what_came_before():
    power, share, reasons = estimates()
    share[350:, 5] = share[100:150, 6] = 0
    reasons[350:, 5] = reasons[100:150, 6] = Reason.SPUR | Reason.SPUR_BEFORE
    spectrum, weight = result(power, share, reasons)
    assert np.isnan(spectrum[5])
    assert (weight[6], spectrum[6]) == (250, pytest.approx(power[150:, 6].mean()))


@pytest.mark.parametrize("shape", [SHAPE, 1e6])
def test_a_channel_that_missed_a_time_of_high_gain_shows_no_step(shape):
    power, share, reasons = estimates(shape=shape)
    power[200:] *= 1.5
    share[220:, 9] = 0
    spectrum, _ = result(power, share, reasons, shape)
    assert spectrum[9] == pytest.approx(1.25, abs=4 / (200 * shape) ** 0.5)


@given(st.integers(1, 60), st.integers(0, 1000), st.sampled_from([SHAPE, 1e6]))
def test_how_the_estimates_are_cut_changes_nothing(step, seed, shape):
    rng = np.random.default_rng(seed)
    power, share, reasons = estimates(60, 40, shape)
    power *= rng.uniform(1, 2, (60, 1))
    share[rng.random(share.shape) < rng.random(40)] = share[:2] = 0
    reasons[rng.random(share.shape) < 0.002] = Reason.SPUR_BEFORE
    cut, whole = (result(power, share, reasons, shape, rows) for rows in (step, 60))
    np.testing.assert_allclose(cut, whole, rtol=1e-9)


def test_averaged_spectra_lose_only_the_cells_that_were_hit():
    power = np.random.default_rng(1).gamma(1e4, 1e-4, (163, 64))
    power[3::8, 20] *= 1.1
    power[-3:, 40] *= 1.02  # in the spectra after the last estimate, and too weak to find
    found = gsk.flag(power, 16, 10_000)
    assert found.flags[:, 20].all()
    assert found.mask[3::8, 20].all()
    assert found.mask[:, 20].sum() <= 22
    expected = np.ma.masked_array(power, found.mask).mean(axis=0)
    np.testing.assert_allclose(found.spectrum, expected, rtol=1e-6)
