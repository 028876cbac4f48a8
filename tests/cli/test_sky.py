"""What an observer takes away from gr_gsk flag: the clean spectrum, the raw one and the events."""

import json

import numpy as np
import pytest
from commands import gr_gsk
from flowgraphs import noise, power_of, reference_spectra
from gnuradio import gsk
from gnuradio.gsk.results.exports import find_events


@pytest.fixture
def flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(path, *options):
        gr_gsk("flag", path, *options, "-o", "out.h5", "--overwrite")
        return gsk.load("out.h5")

    return run


def test_the_real_spurs_of_an_rtl_sdr_are_gaps(flag, shared):
    np.fromfile(shared("recordings/nfm_demod/capture.iq"), "u1")[2 * 1_290_000 :].tofile("in.cu8")
    spurs, options = [44, 52, 108, 164], ("--rate", "280k", "--channels", 256)
    assert np.isfinite(flag("in.cu8", *options, "--disable", "spur").spectrum[spurs]).all()
    spectrum = flag("in.cu8", *options).spectrum
    assert np.isnan(spectrum[spurs]).all()
    assert np.isfinite(spectrum).mean() > 0.85
    for channel in np.flatnonzero(np.isfinite(spectrum))[8:-8]:
        assert (
            spectrum[channel] / np.nanmedian(spectrum[channel - 6 : channel + 7])
            < 1 + 6 / 1664**0.5
        )


@pytest.mark.parametrize("N", [1, 4])
def test_a_late_spur_leaves_the_spectrum_the_summary_and_the_copy(flag, N):
    count = 64 * 16384
    spur = (0.06 * 1.5 / 64) ** 0.5 * np.exp(2j * np.pi * 0.25 * np.arange(count))
    (noise(count) + spur).astype("c8").tofile("in.cf32")
    result = flag("in.cf32", "--rate", "64k", "--channels", 64, "-N", N, "--cleaned", "out.cf32")
    assert result.flags[0, 48] == 0
    assert np.isnan([result.spectrum[48], result.tunings[0].spectrum[48]]).all()
    assert json.loads(gr_gsk("report", "out.h5", "--json").stdout)["flagged_by_finer_reason"][
        "spur"
    ]
    start = np.fromfile("out.cf32", "c8")[: 64 * 128]
    level = power_of(reference_spectra(start, 64)).mean(axis=0)
    assert level[48] < level[10] / 4


def test_a_burst_that_lifts_the_band_is_flagged_and_counted(flag, shared):
    path = shared("recordings/portapack/Q1.C16")
    result = flag(path, "--rate", "500k", "--freq", "433.92M")
    samples = (np.fromfile(path, "i2").astype("f4") / 32768).view("c8")
    received = power_of(reference_spectra(samples, 1024))[:512].reshape(4, 128, -1).mean(axis=1)
    np.testing.assert_allclose(result.raw, received, rtol=1e-3)
    peak = received.mean(axis=0).argmax()
    assert (result.flags[:, peak] != 0).tolist() == [False, True, True, False]
    np.testing.assert_allclose(result.power[1:3, peak], received[1:3, peak], rtol=1e-3)
    assert result.spectrum[peak] < 3 * np.nanmedian(result.spectrum)
    events = [event for event in find_events(result) if event.strength > 20]
    strongest = max(events, key=lambda event: event.strength)
    assert strongest.low < 433.9244e6 < strongest.high < strongest.low + 10e3
    assert strongest.strength > 50
    (blanked,) = (event for event in events if event.cells == 0)
    assert blanked.start < 0.44 < 0.63 < blanked.start + blanked.duration
    assert not [event for event in events if 0 < event.cells < 4]


def test_the_transit_is_kept_and_its_carrier_is_not(flag, shared):
    result = flag(shared("cases/transit.csv"))
    assert (result.N, result.d) == (585_000, pytest.approx(1, abs=0.05))
    assert (result.flags != 0).mean() < 0.02
    assert result.flags[40 // result.M, 100]
    assert result.share[40 // result.M, 100] == 1 - 3 / result.M
    assert result.spectrum[100] == pytest.approx(result.spectrum[[99, 101]].mean(), rel=5e-4)


@pytest.mark.parametrize(("rows", "M"), [(300, 15), (81, 16), (307, 17), (7, 7), (4096, 128)])
def test_a_short_run_gets_an_M_to_suit_and_uses_every_spectrum(flag, rows, M):
    power = np.random.default_rng(1).gamma(925, 1 / 925, (rows, 256))
    np.save("in.npy", power)
    result = flag("in.npy", "-N", 1171, "--rate", "2.4M")
    assert result.M == M
    whole = (result.share >= 1).all(axis=0) & (result.share.sum(axis=0) > (rows - 0.5) / M)
    assert whole.mean() > 0.8
    np.testing.assert_allclose(result.spectrum[whole], power.mean(axis=0)[whole], rtol=1e-5)


def test_warm_up_rows_do_not_cost_the_rest(flag, shared):
    result = flag(shared("recordings/rtl_power_fftw/MeasD1Az315El70a_120k.dat"))
    quiet = abs(result.frequency - 1420.13e6) > 0.19e6
    assert result.share[0, quiet].mean() > 0.9
    assert result.share[:, abs(result.frequency - 1420.45e6) < 1e5].mean() > 0.97


def test_a_survey_finds_a_steady_carrier(flag, shared):
    result = flag(shared("recordings/rtl_power/airband.csv"), "--keep", "nothing")
    assert result.keep == "nothing"
    assert result.flags[:, abs(result.frequency - 120e6).argmin()].all()
    assert np.isfinite(result.spectrum).mean() > 0.5


@pytest.mark.parametrize("channels", [256, 1024])
def test_a_survey_leaves_nothing_of_two_radiosondes(flag, shared, channels):
    path = shared("recordings/radiosonde/dfmIQ.wav")
    spectrum = flag(path, "--keep", "nothing", "--channels", channels).spectrum
    assert np.nanmax(spectrum) < 2 * np.nanmedian(spectrum)
    assert np.isfinite(spectrum).mean() > 0.5
