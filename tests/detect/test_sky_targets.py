"""What is left after flagging is the sky: benchmarks/sky_scenes.py, with other seeds."""

import numpy as np
import pytest
import sky_scenes
from gnuradio import gsk
from gnuradio.gsk.detect import KEEPS
from gnuradio.gsk.detect.estimates import join
from gnuradio.gsk.detect.flags import Reason
from hypothesis import given, settings
from hypothesis import strategies as st
from internals import detector_for
from marks import slow
from scenes import SCENES, amplitudes, gamma, hann
from scores import score


@pytest.fixture
def rng():
    return np.random.default_rng(12)


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("spur that stops", {"removed": 99, "lost": 1}),
        ("wide lines", {"line": 1}),
        ("drift scans", {"lost": 1, "line": 5}),
        ("comb in a drift scan", {"removed": 90, "lost": 1, "line": 5}),
        slow("wandering gain", {"lost": 1}),
        slow("lost hops", {"lost": 1}),
        ("padded ffts", {"lost": 1}),
        ("dispersed pulses", {"removed": 85, "line": 5}),
        slow("solar bursts", {"removed": 80, "line": 5}),
        ("bandpasses", {"removed": 99, "lost": 1}),
    ],
)
def test_every_case_of_a_scene_meets_its_target(rng, name, limits):
    cases = [score([case]) for case in SCENES[name](rng)]
    for kind, limit in limits.items():
        percents = [case[kind] for case in cases if kind in case]
        assert min(percents) > limit if kind == "removed" else max(percents) < limit, percents


@pytest.mark.parametrize(("rows", "M"), [(2048, 16), slow(16384, 128), slow(32768, 1024)])
def test_no_spur_stands_over_six_sigmas(rng, rows, M):
    spectra = sky_scenes.with_spurs(rng, rows, np.linspace(0, -20, 16)).power
    bandpass = 1 - np.linspace(-1, 1, 256, dtype="f4") ** 6 / 2
    spectra *= bandpass**0.5
    result = gsk.flag(spectra, M)
    assert np.nanmax(result.spectrum / bandpass - 1) * rows**0.5 < 6
    assert np.isfinite(result.spectrum).mean() > 0.75
    assert (result.mask.all(axis=0) <= np.isnan(result.spectrum)).all()
    without = gsk.flag(spectra, M, disable=["spur"])
    assert np.nanmax(without.spectrum / bandpass - 1) * rows**0.5 > 10


@pytest.mark.parametrize("step", [256, 128, 64])
def test_noise_has_no_spurs_even_if_its_frames_overlap(rng, step):
    spectra = hann(amplitudes(rng, 16384 * step // 256), step=step)
    found = detector_for(256, 64).push(spectra, last=True)
    assert (found.reasons != 0).mean() < 2e-4


def test_a_spur_is_remembered_across_a_gap_and_forgotten_at_a_retune(rng):
    spectra = amplitudes(rng, 8192, 32)
    spectra[:, 7] += 0.3
    detector = detector_for(32, 64)
    assert detector.push(spectra, last=True).reasons[-1, 7] == Reason.SPUR | Reason.SPUR_BEFORE
    assert detector.push(spectra[:128], last=True).flags[:, 7].all()
    detector.set_frequency(None)
    assert not detector.push(spectra[:128], last=True).reasons.any()


def test_a_spur_that_comes_on_late_leaves_the_time_before_it(rng):
    spectra = amplitudes(rng, 32768, 32)
    spectra[-1024:, 7] += 0.5
    result = gsk.flag(spectra, 64)
    assert result.mask[-256:, 7].all()
    assert result.spectrum[7] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("M", [8, 16, 19, 128])
def test_a_drift_scan_keeps_its_d_and_its_spectrum(rng, M):
    power = sky_scenes.scan(rng).power
    result = gsk.flag(power, M, sky_scenes.SCAN_N, d="auto")
    assert result.d == pytest.approx(1, abs=0.05)
    assert result.mask.mean() < 0.03
    assert not result.warnings
    # An estimate lost at the line's peak would be an error of some 60 sigmas.
    sigmas = (result.spectrum / power.mean(axis=0) - 1) * (sky_scenes.SCAN_N * len(power)) ** 0.5
    assert np.nanquantile(abs(sigmas), 0.99 if M < 128 else 0.9) < 6


def test_transients_are_flagged_unless_they_are_to_be_kept(rng):
    case = next(SCENES["dispersed pulses"](rng))
    case.options["keep"] = "lines"
    assert score([case])["line"] > 80


def test_spikes_at_all_frequencies_are_no_transients(rng):
    power = gamma(rng, 1, 2048)
    power[[300, 900, 901]] *= 10
    power[1500:1520] *= 10
    blanked = gsk.flag(power, 128, keep="transients").mask.all(axis=1)
    assert np.flatnonzero(blanked).tolist() == [300, 900, 901]


@pytest.mark.parametrize("keep", ["transients", "nothing"])
@pytest.mark.parametrize(("M", "N"), [(16, 1), slow(128, 1), (32, 1000)])
def test_every_keep_stays_within_the_budget(rng, keep, M, N):
    spectra = hann(amplitudes(rng, 256 * M)) if N == 1 else gamma(rng, N, 256 * M)
    result = gsk.flag(spectra, M, N, keep=keep)
    assert 0.001 < (result.flags != 0).mean() < 0.0031


def test_never_flag_keeps_a_line_where_nothing_else_may_stay(rng):
    power = gamma(rng, 1, 4096)
    power[:, [50, 51, 52, 150, 151, 152]] *= 2
    spectrum = gsk.flag(power, 128, keep="nothing", never_flag=[(45, 57)]).spectrum
    np.testing.assert_allclose(spectrum[50:53], 2, rtol=0.06)
    assert np.isnan(spectrum[150:153]).all()


@pytest.mark.parametrize("options", [{"M": 32}, {"M": 128, "d": "auto"}])
@pytest.mark.parametrize("step", [32, 8])
def test_heavy_overlap_is_named_and_nothing_else_is_blamed(rng, step, options):
    (warning,) = gsk.flag(abs(hann(amplitudes(rng, 32 * step), step=step)) ** 2, **options).warnings
    assert "overlap" in warning


def test_heavy_padding_and_scattered_losses_are_named(rng):
    padded = np.fft.fft(amplitudes(rng, 4096, 16) * np.hanning(16), 512)
    assert "zero-padded" in gsk.flag(padded, 128).warnings[0]
    power = gamma(rng, 1, 4096)
    power[rng.random(power.shape) < 0.002] = np.nan
    assert "Missing values" in gsk.flag(power, 128).warnings[0]


def test_a_lost_row_is_masked_and_left_out_of_every_mean(rng):
    power = gamma(rng, 1, 1024)
    power[[5, 700]] = np.nan
    power[300, 32:64] = np.nan
    found = detector_for(256, 128, cell_mask=True).push(power, last=True)
    assert found.mask[np.isnan(power)].all()
    assert not (found.flags & int(gsk.Flag.UNDEFINED)).any()
    assert not found.impulse.any()
    np.testing.assert_allclose(found.raw[0], np.nanmean(power[:128], axis=0), rtol=1e-5)


@settings(max_examples=150)
@given(
    st.sampled_from([1, 2, 7, 16, 17, 33, 70]),
    st.sampled_from([2, 3, 5, 16, 23, 64, 150]),
    st.sampled_from([0, 1, 30, 100_000]),
    st.sampled_from(KEEPS),
    st.integers(0, 10_000),
)
def test_any_odd_data_gives_the_same_however_it_is_cut(channels, M, N, keep, seed):
    """An N of 0 stands for complex spectra."""
    rng = np.random.default_rng(seed)
    rows = int(rng.integers(M, 700))
    data = gamma(rng, N, rows, channels) if N else amplitudes(rng, rows, channels) + 0.5
    data *= 1 + np.outer(np.linspace(0, 0.2, rows), np.hanning(channels)).astype("f4")
    for factor in rng.choice([np.nan, np.inf, 0, -1, 1e12, 1e-12, 3, 1.05], rng.integers(6)):
        first, low = rng.integers(rows), rng.integers(channels) * rng.integers(2)
        with np.errstate(invalid="ignore"):
            data[first : first + rng.choice([1, 3, 90]), low : low + rng.choice([1, 9, 99])] *= (
                factor
            )
    options = {"N": N or 1, "d": "auto" if seed % 2 else 1, "keep": keep, "cell_mask": True}
    whole = detector_for(channels, M, **options).push(data, last=True)
    detector = detector_for(channels, M, **options)
    pieces = np.split(data, np.sort(rng.integers(rows, size=4)))
    cut = join([*map(detector.push, pieces), detector.flush()])
    for name, array in vars(whole).items():
        np.testing.assert_array_equal(getattr(cut, name), array, name)
    assert whole.mask[np.isnan(data)].all()
    assert np.isfinite(whole.clean[whole.count > 0]).all()
    assert (whole.flags[whole.reasons != 0] != 0).all()
    assert np.isfinite(whole.impulse).all()
