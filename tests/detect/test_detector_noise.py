"""What must not be flagged: noise, drift and spectral lines."""

import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.detect import TESTS, Flag
from internals import detector_for
from marks import slow

PFA = 0.0013499


def noise(rows, channels, shape=1.0, seed=0):
    return np.random.default_rng(seed).standard_gamma(shape, (rows, channels), np.float32)


def hann_spectra(samples, channels):
    window = np.hanning(channels + 1)[:-1]
    return np.abs(np.fft.fft(samples.reshape(-1, channels) * window)) ** 2


def white(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count).view(complex)


def assert_within_budget(result, pfa):
    """The share flagged is 0.75 to 1 times 2·pfa, give or take three sigmas."""
    expected = 2 * pfa * result.flags.size
    assert expected >= 400, "too few cells to tell a wrong rate from chance"
    slack = 3 / np.sqrt(expected)
    for share in (result.flags != 0).mean(), result.mask.mean():
        assert 0.75 - slack < share / (2 * pfa) < 1 + slack


@pytest.mark.parametrize(
    ("M", "N", "channels", "estimates", "pfa"),
    [
        (2, 1, 256, 2000, PFA),
        (3, 10, 100, 2000, PFA),
        (8, 1, 256, 1500, PFA),
        (32, 1, 1, 20000, 0.01),
        (32, 1, 16, 4000, 0.01),
        (16, 1, 65536, 4, PFA),
        slow(64, 1, 256, 4000, 2e-4),
        (128, 1, 256, 600, PFA),
        (128, 1, 32768, 1, 0.01),
        (60, 1000, 256, 200, 0.1),
        (1000, 2, 64, 200, 0.02),
        slow(100_000, 1, 32, 32, 0.2),
    ],
)
def test_noise_is_flagged_within_the_budget(M, N, channels, estimates, pfa):
    result = gsk.flag(noise(M * estimates, channels, N), M, N, pfa=pfa)
    assert_within_budget(result, pfa)
    assert result.warnings == []


@pytest.mark.parametrize("channels", [32, 256])
def test_a_window_does_not_raise_false_alarms(channels):
    assert_within_budget(gsk.flag(hann_spectra(white(5 << 20), channels), 32), PFA)


@pytest.mark.slow
def test_each_test_keeps_to_its_share_of_the_false_alarms():
    pfa, power = 0.01, hann_spectra(white(1 << 24), 256)
    result = gsk.flag(power, 128, pfa=pfa)
    share = {bit: (result.flags & bit != 0).mean() / (2 * pfa) for bit in Flag}
    assert share[Flag.LOW] + share[Flag.HIGH] == pytest.approx(0.85, abs=0.06)
    assert max(share[bit] for bit in (Flag.POOLED, Flag.CYCLE, Flag.POWER, Flag.SKIRT)) < 0.02
    assert 0 < result.mask.all(1).mean() / (2 * pfa) < 0.03


def test_channels_with_their_own_d():
    power, d = noise(64 * 500, 64), np.ones(64)
    power[:, ::8], d[::8] = noise(len(power), 8, 0.5, seed=1), 0.5
    assert gsk.flag(power, 64, d=d).mask[:, ::8].mean() < 0.006
    assert gsk.flag(power, 64).mask[:, ::8].mean() > 0.9


@pytest.mark.parametrize(("M", "N", "channels"), [(128, 1, 4), (60, 1171, 512), (1000, 100, 64)])
def test_gain_drift_is_not_flagged(M, N, channels):
    power = noise(M * 100, channels, N)
    power *= 1 + 0.065 * np.sin(np.linspace(0, 40 if N == 1 else 300, len(power)))[:, None]
    assert gsk.flag(power, M, N).mask.mean() < 0.01
    if N > 1:
        assert gsk.flag(power, M, N, disable=["gain"]).mask.mean() > 0.1


@pytest.mark.parametrize("step", [0.5, 1.2, 2])
def test_a_step_in_gain_costs_little(step):
    power = noise(8192, 128)
    power[:, 50:53] *= 4
    power[4000:] *= step
    assert gsk.flag(power, 128).mask.mean() < 0.025


@pytest.mark.parametrize("height", [1.5, 4, 1000])
def test_lines_one_channel_wide_are_kept(height):
    power = noise(8192, 512)
    power[:, 5::10] *= height
    assert gsk.flag(power, 128).mask[:, 5::10].mean() < 0.01


@pytest.mark.parametrize(("width", "decibels"), [(1, 30), slow(1, 10), slow(0.5, 10), slow(3, 5)])
def test_lines_of_filtered_noise_are_kept(width, decibels):
    rows, channels = 8192, 256
    centres = np.arange(16, 256, 32) + np.linspace(0, 0.5, 8)
    bins = np.fft.fft(white(rows * channels))
    for centre in centres:
        low, high = (round((centre + side * width / 2) * rows) for side in (-1, 1))
        bins[low:high] *= 10 ** (decibels / 20)
    mask = gsk.flag(hann_spectra(np.fft.ifft(bins), channels), 128).mask
    assert mask[:, centres.astype(int)[:, None] + [-1, 0, 1]].mean() < 0.01


def test_a_line_that_changes_slowly_is_kept():
    power = noise(8192, 256)
    power[:, 10::40] *= np.linspace(2, 5, len(power))[:, None]
    assert gsk.flag(power, 128).mask[:, 10::40].mean() < 0.03


def test_a_line_beside_a_carrier_is_no_skirt():
    field = white(8192 * 64).reshape(-1, 64)
    field[:, 30] += 8
    field[:, 31:34] *= 1.5
    mask = gsk.flag(np.abs(field) ** 2, 128).mask
    assert mask[:, 30].all()
    assert mask[:, 31:34].mean() < 0.03


def test_the_mean_of_what_is_kept_is_unbiased():
    power = noise(128 * 400, 256)
    result = gsk.flag(power, 128)
    assert result.spectrum.mean() == pytest.approx(power.mean(dtype=float), rel=2e-4)
    assert power[~result.mask].mean(dtype=float) == pytest.approx(power.mean(dtype=float), rel=2e-4)


@pytest.mark.parametrize("M", [2, 5, 128, 1000])
def test_sums_match_numpy(M):
    power = noise(M * 40, 37, 3).astype(float) * np.logspace(-20, 20, 37)
    parts = power.reshape(-1, M, 37)
    expected = gsk.estimate(parts.sum(1), (parts**2).sum(1), M, 3)
    for options in {"plain": True}, {"disable": ["impulse", "gain"]}:
        result = gsk.flag(power, M, 3, **options)
        np.testing.assert_allclose(result.sk, expected, rtol=1e-4, atol=1e-6)
        np.testing.assert_allclose(result.power, parts.mean(1), rtol=1e-5)


def test_plain_is_the_papers_test():
    result = gsk.flag(noise(64 * 100, 64), 64, plain=True)
    lower, upper = gsk.thresholds(64)
    expected = (result.sk < lower) * Flag.LOW.value + (result.sk > upper) * Flag.HIGH.value
    np.testing.assert_array_equal(result.flags, expected)
    np.testing.assert_array_equal(result.mask, np.repeat(expected != 0, 64, axis=0))


def test_sk_keeps_its_false_alarm_rate_when_spectra_are_blanked():
    power = noise(128 * 300, 256)
    power[::3] *= 5
    detector = detector_for(256, 128, pfa=0.01, disable=set(TESTS) - {"sk", "impulse"})
    estimates = detector.push(power)
    assert np.median(estimates.blanked) == 43
    for bit in Flag.LOW, Flag.HIGH:
        assert 0.007 < (estimates.flags == bit).mean() < 0.0105
