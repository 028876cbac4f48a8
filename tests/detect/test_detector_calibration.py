"""d="auto" and the warnings, on simulations and on real recordings."""

import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.io import open_recording


@pytest.fixture
def rng():
    return np.random.default_rng(6)


def field(rng, rows=4096, channels=256):
    return rng.standard_normal((rows, 2 * channels)).view(complex) / 2**0.5


def said(result, words):
    return sum(words in warning for warning in result.warnings)


def read_spectra(path):
    recording = open_recording(path)
    return np.concatenate([chunk.power for chunk in recording.chunks()]), recording.frequency


def read_samples(path, dtype, zero, channels):
    values = np.fromfile(path, dtype).astype(np.float32) - np.float32(zero)
    frames = values[: len(values) // (2 * channels) * 2 * channels].view("c8").reshape(-1, channels)
    spectra = np.fft.fft(frames * np.hanning(channels + 1)[:-1])
    return np.abs(np.fft.fftshift(spectra, axes=1)) ** 2


@pytest.mark.parametrize(
    ("M", "N", "shape", "rows", "channels"),
    [
        (60, 1171, 937, 300, 2048),
        (16, 1, 120_000, 81, 1024),
        (7, 1, 10_000, 7, 8192),
        (128, 1, 0.5, 4096, 256),
        (128, 1, 0.8, 4096, 256),
        (128, 1, 2, 4096, 256),
        (64, 1, 3, 256_000, 1),
    ],
)
def test_auto_fits_N_d_through_drift(rng, M, N, shape, rows, channels):
    power = rng.gamma(shape, size=(rows, channels)) * np.linspace(1, 3, channels)
    power *= 1 + 0.065 * np.sin(np.linspace(0, 9, rows))[:, None]
    result = gsk.flag(power, M, N, d="auto")
    assert result.d * N == pytest.approx(shape, rel=0.04)
    assert result.mask.mean() < 0.01
    assert result.warnings == []


def test_auto_follows_a_slow_change(rng):
    shape = np.linspace(100, 80, 32 * 600)[:, None]
    result = gsk.flag(rng.gamma(shape, 1 / shape, (len(shape), 128)), 32, 100, d="auto")
    assert result.d == pytest.approx(0.8, rel=0.05)
    assert result.mask.mean() < 0.006


@pytest.mark.parametrize("occupied", [0.3, 0.6, 0.9, 1])
def test_carriers_are_not_calibrated_away(rng, occupied):
    spectra, taken = field(rng), rng.random(256) < occupied
    spectra[:, taken] += 10 ** rng.uniform(0, 0.75, taken.sum())
    result = gsk.flag(np.abs(spectra) ** 2, 128, d="auto")
    assert result.d == pytest.approx(1, abs=0.05)
    assert result.mask[:, taken].mean() > 0.97


@pytest.mark.parametrize(("size", "duty"), [(1, 1), (3, 1), (3, 0.05)])
def test_one_signal_in_every_channel_is_not_calibrated_away(rng, size, duty):
    spectra = field(rng) + size * (rng.random((4096, 256)) < duty)
    result = gsk.flag(np.abs(spectra) ** 2, 128, d="auto")
    assert result.d == 1
    assert (result.flags != 0).mean() > 0.9
    assert said(result, "looks full of interference") == 1


@pytest.mark.parametrize("start", [0, 2048])
def test_pulses_in_averaged_spectra_are_not_calibrated_away(rng, start):
    power = rng.gamma(100, size=(8192, 128))
    power[start:] *= 1 + 0.5 * (rng.random(power[start:].shape) < 0.1)
    result = gsk.flag(power, 64, 100, d="auto")
    assert result.d == pytest.approx(1, abs=0.03)
    assert (result.flags[start // 64 :] != 0).mean() > 0.95


@pytest.mark.parametrize("shape", [70, 200])
def test_a_wrong_d_is_reported_once(rng, shape):
    result = gsk.flag(rng.gamma(shape, size=(8192, 64)), 64, 100)
    assert said(result, 'try d="auto"') == 1 == len(result.warnings)


@pytest.mark.parametrize(("channel", "count"), [(128, 1), (0, 1), (100, 0)])
def test_a_dc_spike_is_reported_once(rng, channel, count):
    spectra = field(rng, 16384)
    spectra[:, channel] += 5
    assert said(gsk.flag(np.abs(spectra) ** 2, 128), "DC spike") == count


@pytest.mark.parametrize(("floor", "count"), [(0.4, 1), (3, 1), (1, 0)])
def test_a_floor_that_moves_with_a_strong_signal_is_overload(rng, floor, count):
    spectra = field(rng)
    spectra[2048:3072] *= floor**0.5
    spectra[2048:3072, 40] += 300
    assert said(gsk.flag(np.abs(spectra) ** 2, 128), "may be overloaded") == count


@pytest.mark.parametrize("N", [1, 120_000])
def test_hydrogen_is_kept_and_its_neighbour_flagged(shared, N):
    power, frequency = read_spectra(shared("recordings/rtl_power_fftw/MeasD1Az315El70a_120k.dat"))
    result = gsk.flag(power, 16, N, d="auto")
    assert 90_000 < result.d * N < 120_000
    assert result.mask[:, (frequency >= 1420.0e6) & (frequency <= 1420.3e6)].mean() > 0.7
    assert result.mask[:, (frequency >= 1420.35e6) & (frequency <= 1420.55e6)].mean() < 0.02


def test_a_load_that_cools_is_clean(shared):
    power, _ = read_spectra(shared("recordings/rtl_power_fftw/NoiseD150ohterm.dat"))
    assert gsk.flag(power, 8, d="auto").mask.mean() < 0.01


def test_seven_sweeps_can_be_calibrated(shared):
    power, _ = read_spectra(shared("recordings/rtl_power/test_validation.csv"))
    flagged = gsk.flag(power, 7, d="auto").flags[0] != 0
    level = power.mean(0)
    assert flagged[level < np.quantile(level, 0.25)].mean() < 0.1
    assert flagged[level > np.quantile(level, 0.9)].mean() > 0.8


def test_rescaled_filterbank(shared):
    power, _ = read_spectra(shared("recordings/sigpyproc/parkes_8bit_1.fil"))
    result = gsk.flag(power, 128, d="auto")
    assert 30 < result.d < 50
    assert result.mask[:, :60].mean() > 0.5
    assert result.mask[:, 450:].mean() < 0.02


@pytest.mark.parametrize(("channels", "M"), [(256, 128), (1024, 128), (1024, 32), (64, 64)])
def test_lte_is_not_calibrated_into_looking_clean(shared, channels, M):
    path = shared("recordings/lte_cell_scanner/f1815.3_s19.2_bw20_0.08s_hackrf-1.bin")
    result = gsk.flag(read_samples(path, "i1", 0, channels), M, d="auto")
    assert result.d > 0.89
    assert result.mask.mean() > 0.3
    assert said(result, "full of interference")


@pytest.mark.parametrize("M", [32, 128])
@pytest.mark.parametrize(("first", "last"), [(20, 244), (1270, 1687)])
def test_rtl_sdr_noise_is_kept(shared, M, first, last):
    power = read_samples(shared("recordings/nfm_demod/capture.iq"), "u1", 127.4, 1024)[first:last]
    level = power.mean(0)
    spurs = np.convolve(level > 2 * np.median(level), np.ones(5), "same") > 0
    assert spurs.mean() < 0.05
    assert gsk.flag(power, M).mask[:, ~spurs].mean() < 0.01
