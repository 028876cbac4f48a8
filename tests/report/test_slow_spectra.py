"""Slow spectra are kept one by one, and drawn so."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from commands import gr_gsk
from gnuradio import gsk
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import DataWarning
from gnuradio.gsk.results.result_set import ResultSet
from gnuradio.gsk.results.selection import Selection
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
# 64 channels of 1,000 FFTs at 64 kS/s: a spectrum a second.
SLOW = "--format", "f32", "--channels", "64", "--rate", "64k", "--freq", "100M", "-N", "1000"


@pytest.fixture
def power():
    power = np.random.default_rng(5).gamma(1000, 1e-3, (8 * 16 + 5, 64)).astype("f4")
    power[[37, 130], 20] *= 100
    power.tofile("x.f32")
    return power


def flag(*more):
    assert main(["flag", "x.f32", *SLOW, "-M", "16", "-o", "r.h5", *more]) == 0


def test_each_is_kept_with_its_mask_and_drawn_in_its_row(power):
    flag()
    result = gsk.load("r.h5")
    assert_array_equal(result.single_power, power)
    assert_array_equal(result.single_mask, gsk.flag(power, 16, 1000, "auto").mask)
    assert_array_equal(result.single_time, np.arange(133))
    assert_array_equal(result.single_estimate, np.minimum(np.arange(133) // 16, 7))
    (band,) = view_of("r.h5", rows=133).bands
    assert np.argwhere(band.level > 19).tolist() == [[37, 20], [130, 20]]
    assert band.classes[[37, 130], 20].all()
    assert_allclose(10 ** (band.peak / 10), power.max(axis=0), rtol=1e-5)
    kept = np.ma.array(power, mask=result.single_mask).mean(axis=1)
    assert_allclose(10 ** (band.clean_power / 10), kept, rtol=1e-3)


@pytest.mark.parametrize(("first", "end"), [(35, 40), (129, 133)])
def test_a_range_within_one_estimate_or_after_the_last(power, first, end):
    flag()
    view = view_of(ResultSet(["r.h5"], Selection(None, first, end)))
    assert (view.time.start, view.time.stop) == pytest.approx((first, end))
    assert_allclose(10 ** (view.bands[0].raw / 10), power[first:end].mean(axis=0), rtol=1e-5)


def test_with_plain_they_have_their_estimates_flags_in_whichever_file_holds_it(
    power, monkeypatch, capsys
):
    monkeypatch.setattr("gnuradio.gsk.pipeline.slow_spectra._FILE_BYTES", 1)
    monkeypatch.setattr("gnuradio.gsk.pipeline.slow_spectra._BYTES_AT_ONCE", 1000)
    flag("--plain", "--rotate-seconds", "40", "--json", "--spectrum-csv", "s.csv")
    summary = json.loads(capsys.readouterr().out)
    parts = [gsk.load(path) for path in summary["outputs"]["results"]]
    assert (summary["estimates"], [part.singles for part in parts]) == (8, [48, 32, 53])
    assert_array_equal(np.concatenate([part.single_power for part in parts]), power)
    for part in parts:
        assert_array_equal(part.single_mask, part.flags[part.single_estimate] != 0)
    assert np.loadtxt("s.csv", delimiter=",", skiprows=1)[:, 2].max() == 8


def test_a_transmitter_is_timed_to_the_spectrum(power):
    flag("--transmitters-csv", "t.csv")
    (row,) = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert [float(row[name]) for name in ("frequency", "first", "last")] == [99.988e6, 37, 131]
    assert float(row["peak_db"]) == pytest.approx(20, abs=0.3)


def test_a_pipe_keeps_them_too(power):
    gr_gsk("flag", "-", *SLOW, "-M", 16, "-o", "r.h5", input=power.tobytes())
    assert_array_equal(gsk.load("r.h5").single_power, power)


def test_fast_spectra_are_not_kept(power):
    flag("--rate", "6.4M")
    assert gsk.load("r.h5").singles == 0


def test_a_killed_writer_leaves_those_of_whole_estimates():
    script = """if True:
        import os
        from gnuradio.gsk.io import ResultWriter
        writer = ResultWriter("r.h5", [5.0], {"M": 2, "N": 1, "d": 1, "pfa": 0.01}, singles=True)
        for time in 0, 2:
            writer.append([time], [[1]], [[1]], [[0]])
            writer.append_singles([time, time + 1], [[time], [7]], [[0], [1]])
            writer.flush()
            type(writer._file)._write = lambda *_: os._exit(0)
    """
    subprocess.run([sys.executable, "-c", script], check=True, timeout=100)
    result = gsk.load("r.h5")
    assert (result.estimates, result.complete) == (1, False)
    assert result.single_power.tolist() == [[0], [7]]
    assert io.summarise(result)["duration"] == 2


def test_damage_to_them_is_named(power):
    flag()
    with h5py.File("r.h5", "r+") as file:
        file["single_mask"].resize(3, axis=0)
    with pytest.warns(DataWarning, match=r"single spectra \(.*%\) are lost; all 8 estimates"):
        assert (gsk.load("r.h5").single_power == power[:3]).all()


def test_seven_sweeps_are_seven_rows_and_a_steady_carrier_stands_out(shared):
    assert main(["flag", str(shared("recordings/rtl_power/airband.csv")), "-o", "r.h5"]) == 0
    (band,) = view_of("r.h5").bands
    assert len(np.unique(band.level, axis=0)) == 7
    result = gsk.load("r.h5")
    near = result.single_power[:, abs(result.frequency - 120e6) < 0.3e6]
    height = 10 * np.log10(near.max() / np.percentile(near, 25))
    assert band.level[:, int((120e6 - band.low) / band.column_width)] == pytest.approx(
        height, abs=1
    )


@pytest.mark.parametrize("options", [(), ("--plain",), ("--cleaned", "c.cf32")])
def test_averages_of_samples_are_kept_too(in_an_empty_folder, options):
    N, M, channels = 100, 16, 32
    rng = np.random.default_rng(6)
    frames = rng.normal(size=(40 * M + 5, N, 2 * channels)).astype("f4").view("c8")
    frames[100] += np.exp(2j * np.pi * 5 * np.arange(channels) / channels)
    frames.tofile("x.cf32")
    sizes = "--channels", channels, "-N", N, "-M", M, *options
    gr_gsk("flag", "x.cf32", "--rate", "32k", *sizes, "-o", "slow.h5")
    result = io.load("slow.h5")
    (singles,) = result.singles_of(0, result.estimates)
    assert singles.time == pytest.approx(0.1 * np.arange(40 * M + 5))
    whole = singles.power[: 40 * M].reshape(40, M, -1)
    assert whole.mean(axis=1) == pytest.approx(result.raw, rel=1e-5)
    assert singles.mask[100, channels // 2 + 5]
    assert singles.mask[96:112, channels // 2 + 5].sum() == (M if "--plain" in options else 3)
    (row,) = io.find_transmitters(result)
    assert (row.frequency, row.first, row.last) == pytest.approx((5e3, 10, 10.1), rel=0.008)
    gr_gsk("flag", "x.cf32", "--rate", "64k", *sizes, "-o", "fast.h5", "--overwrite")
    assert io.load("fast.h5").singles == 0
