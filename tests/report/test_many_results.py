"""Many results as one, and ranges within them."""

import json
import shutil
import tracemalloc
from dataclasses import astuple
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from commands import gr_gsk
from gnuradio import gsk
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.figure.report import report_figure
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import DataWarning, InputError
from gnuradio.gsk.results.result_set import ResultSet
from gnuradio.gsk.results.selection import Selection, parse_moment
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

NOON = 1738324800.0  # 2025-01-31T12:00Z
SETTINGS = {"M": 64, "N": 1, "d": 1.0, "pfa": 0.0013499}


def flat(count, channels=8, level=1.0, flag=0):
    cells = np.ones((count, channels))
    return level * cells, cells, np.full(cells.shape, flag, np.uint8)


def but_for_files(summary):
    return {k: v for k, v in summary.items() if k not in ("path", "paths", "settings")}


@pytest.mark.parametrize("start", [NOON, None])
def test_rotated_files_in_any_order_are_the_one_run(write, start):
    whole = write(name="whole.h5", start_time=start)
    parts = write(rotate=0.5, start_time=start)[::-1]
    assert len(parts) == 11
    assert but_for_files(io.summarise(parts)) == but_for_files(io.summarise(whole))
    events = [[astuple(event) for event in io.find_events(one)] for one in (parts, whole)]
    assert events[0] == events[1] != []
    for ours, theirs in zip(
        *(astuple(view_of(one).bands[0]) for one in (parts, whole)), strict=True
    ):
        assert ours is theirs is None or np.allclose(ours, theirs, atol=1e-5, equal_nan=True)


def test_separate_runs_are_placed_by_their_utc(write, tmp_path):
    timing = {"time": 600.0 * np.arange(6), "estimate_seconds": 600}
    late = write(flat(6, level=4, flag=2), name="a.h5", start_time=NOON + 3 * 3600, **timing)
    early = write(flat(6), name="b.h5", start_time=NOON, **timing)
    summary, view = io.summarise([late, early]), view_of([late, early], rows=24)
    assert (summary["duration"], summary["tunings"], summary["flagged"]) == (4 * 3600, 1, 0.5)
    assert summary["end_utc"] == "2025-01-31T16:00:00.000000Z"
    assert summary["flagged_by_hour"] == [None] * 12 + [0, None, None, 1] + [None] * 8
    assert_allclose(view.bands[0].level[:, 0], np.repeat([0, np.nan, np.nan, 6.02], 6), atol=0.01)
    axes = report_figure(view).axes[0]
    ticks = dict(
        zip((t.get_text() for t in axes.get_yticklabels()), axes.get_yticks(), strict=True)
    )
    assert (ticks["15:00"], axes.get_ylabel()) == (3 * 3600, "UTC, 2025-01-31")
    with pytest.raises(InputError, match="one recording"):
        io.export_sigmf([late, early], tmp_path / "notes")


def test_short_runs_a_month_apart_are_in_sight(write):
    runs = [write(name=f"{days}.h5", start_time=NOON + 86400 * days) for days in (0, 15, 30)]
    seen = np.isfinite(view_of(runs).bands[0].level[:, 0])
    assert seen[[0, 3, 238, 241, -4, -1]].all()
    assert seen.sum() < 20


def test_runs_with_no_utc_follow_each_other_and_do_not_mix_with_the_rest(write):
    runs = [write(flat(10, level=n), name=f"night_{2025 - n}.h5") for n in (1, 2)]
    view = view_of(runs, rows=20)
    assert_allclose(view.bands[0].clean_power, np.repeat([0, 3.01], 10), atol=0.01)
    assert (view.time.origin, view.by_hour) == (None, None)
    assert "end to end" in view.warnings[0]
    with pytest.raises(InputError, match=r"night_2024\.h5.*UTC"):
        io.summarise([write(start_time=NOON), *runs])


def test_results_of_other_sizes_and_settings_are_all_counted(write):
    few = write(flat(10, 8, flag=1), name="a.h5", start_time=NOON, M=16, pfa=0.01, gain=10)
    many = write(flat(10, 24), (100.01e6,), name="b.h5", start_time=NOON + 1, gain=20)
    summary, view = io.summarise([few, many]), view_of([few, many])
    assert (summary["flagged"], summary["tunings"], summary["channels"]) == (0.25, 2, 24)
    assert summary["expected_on_noise"] == pytest.approx(0.25 * 0.02 + 0.75 * 0.0026998)
    assert "M (16, 64)" in summary["warnings"][0]
    assert "gain (10, 20)" in summary["warnings"][1]
    assert view.histogram.total == 240
    assert_allclose(view.bands[0].occupancy[0], [1] * 2 + [0.5] * 6 + [0] * 18)


def test_a_change_of_settings_within_a_file_is_followed(tmp_path):
    with io.ResultWriter(
        tmp_path / "r.h5", 1e6 + np.arange(8), {**SETTINGS, "estimate_seconds": 1}
    ) as writer:
        writer.append(np.arange(4), *flat(4))
        writer.update({"M": 256, "estimate_seconds": 4})
        writer.append([4, 8], *flat(2))
    whole, early = (view_of(ResultSet(writer.paths, Selection(stop=end))) for end in (None, 4))
    assert np.isfinite(whole.bands[0].level).all()
    assert (whole.time.stop, whole.histogram.total) == (12, 16)
    assert (early.time.stop, early.histogram.total) == (4, 32)
    assert early.histogram.upper == pytest.approx(gsk.thresholds(64)[1])


def test_odd_files_among_the_rest_are_named(write, tmp_path):
    parts = write(rotate=1, start_time=NOON)
    shutil.copy(parts[1], tmp_path / "copy.h5")
    (tmp_path / "cut.h5").write_bytes(parts[0].read_bytes()[:3000])
    io.ResultWriter(tmp_path / "empty.h5", [1.0], SETTINGS).close()
    axis, more = io.load(parts[0]).frequency, {"start_time": NOON + 60, "estimate_seconds": 0.064}
    with io.ResultWriter(tmp_path / "open.h5", axis, {**SETTINGS, **more}) as writer:
        writer.append([0.0], *flat(1, 128))
        writer.flush()
        done = gr_gsk(
            "report", *sorted(tmp_path.glob("*.h5")), parts[0], "--json", own_process=True
        )
    summary = json.loads(done.stdout)
    assert (summary["estimates"], summary["complete"]) == (81, False)
    for name in "cut.h5", "empty.h5", "r_0001.h5, r.h5":
        assert name in " ".join(summary["warnings"])
    assert "cut.h5" in done.stderr
    with pytest.warns(DataWarning, match="cut.h5"):
        io.summarise([parts[0], tmp_path / "cut.h5"])


def test_units_that_cannot_be_mixed(write, tmp_path):
    with io.ResultWriter(tmp_path / "bare.h5", np.arange(8), SETTINGS) as writer:
        writer.append([0.0], *flat(1))
    with pytest.raises(InputError, match=r"r\.h5 is in Hz.*bare\.h5 is in channel"):
        io.summarise([write(), tmp_path / "bare.h5"])


def test_two_receivers_at_once_are_warned_of(write):
    both = [write(name=name, start_time=NOON) for name in ("a.h5", "b.h5")]
    assert "same time" in io.summarise(both)["warnings"][0]


def test_any_range_is_that_slice_of_the_arrays(write, scene):
    power, _, flags = scene()
    parts = write(rotate=1.3, start_time=NOON)

    @settings(max_examples=15)
    @given(*(st.lists(st.integers(0, n), min_size=2, max_size=2, unique=True) for n in (80, 128)))
    def check(rows, channels):
        (first, end), (low, high) = sorted(rows), sorted(channels)
        band = 100e6 + 1e3 * (low - 64.2), 100e6 + 1e3 * (high - 64.8)
        stop = datetime.fromisoformat(f"2025-01-31T12:00:{0.064 * end:06.3f}")
        results = ResultSet(parts, Selection(band, 0.064 * first, stop))
        (drawn,), summary = view_of(results).bands, io.summarise(results)
        assert (summary["estimates"], summary["channels"]) == (end - first, high - low)
        assert summary["flagged"] == pytest.approx(np.mean(flags[first:end, low:high] != 0))
        part = power[first:end, low:high]
        assert_allclose(10 ** (drawn.raw / 10), part.mean(axis=0), rtol=1e-5)
        assert_allclose(10 ** (drawn.peak / 10), part.max(axis=0), rtol=1e-5)
        assert drawn.level.shape[1] == high - low
        assert np.isfinite(drawn.level).all()

    check()


def test_a_range_applies_to_every_export(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = map(str, write(rotate=1, start_time=NOON))
    outputs = "--spectrum-csv", "s.csv", "--events-csv", "e.csv", "--sigmf", "a"
    assert main(["report", *parts, "--freq", "100.02M:100.03M", "--to", "2.5", *outputs]) == 0
    assert np.loadtxt("s.csv", delimiter=",", skiprows=1)[[0, -1], 0].tolist() == [
        100.02e6,
        100.03e6,
    ]
    (event,) = Path("e.csv").read_text().splitlines()[1:]
    assert event.startswith("1.92,0.064,")
    (note,) = json.loads(Path("a.sigmf-meta").read_text())["annotations"]
    assert note["core:sample_start"] == 30 * 128 * 64


@pytest.mark.parametrize(
    "empty", ["--freq 1G:2G", "--from 1h", "--to 2025-01-30", "--from 2 --to 1", "--from 1 --to 1"]
)
def test_an_empty_range_says_what_there_is(write, capsys, empty):
    assert main(["report", str(write(start_time=NOON)), *empty.split()]) == 1
    said = capsys.readouterr().err
    assert "99.936 MHz to 100.063 MHz" in said
    assert "2025-01-31 12:00:00 to 2025-01-31 12:00:05 UTC" in said


def test_the_monitor_sums_up_all_its_rotated_files(tmp_path):
    run = "--simulate", "--headless", "--speed", 0, "--seconds", 6, "--rotate-seconds", 2
    done = gr_gsk("monitor", *run, "-o", tmp_path / "r.h5")
    parts = [gsk.load(path) for path in tmp_path.glob("r*.h5")]
    assert f"{sum(part.estimates for part in parts)} estimates of 256 channels" in done.stdout
    assert "r.h5 to r_0002.h5" in done.stdout


def test_times_as_people_type_them(write):
    for text in "2025-01-31T12:00", "2025-01-31 12:00:00.0Z", "2025-01-31T13:30+01:30":
        assert parse_moment(text).timestamp() == NOON
    for text in "22:00", "2025-13-01", "-5", "nan":
        with pytest.raises(ValueError, match="2025-01-31T22:00"):
            parse_moment(text)
    with pytest.raises(InputError, match="durations"):
        ResultSet([write()], Selection(start=parse_moment("2025-01-31")))


def test_tunings_in_several_passes_give_what_one_pass_does(write, monkeypatch, tmp_path):
    path = write(centres=1e8 + 1e5 * (np.arange(20) % 5))
    outcomes = []
    for channels in 1 << 17, 1024:
        monkeypatch.setattr("gnuradio.gsk.results.result_set.GROUP_CHANNELS", channels)
        text = io.export_spectrum_csv(path, tmp_path / "s.csv", overwrite=True).read_text()
        outcomes.append((io.summarise(path), text, view_of(path).bands[0].level.tobytes()))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0]["tunings"] == 5


@pytest.mark.slow
@pytest.mark.parametrize("growing", ["length", "results", "tunings"])
def test_memory_does_not_grow(write, monkeypatch, tmp_path, growing):
    monkeypatch.setattr("gnuradio.gsk.results.result.PIECE_CELLS", 1 << 15)
    monkeypatch.setattr("gnuradio.gsk.results.result_set.GROUP_CHANNELS", 1 << 13)
    peaks = []
    for count in 2, 20, 60:  # the first only fills the caches
        centres = 1e8 + 1e6 * np.arange(count if growing == "tunings" else 1)
        rotate = 0.064 * 32 if growing == "results" else 1e9
        paths = write(flat(32 * count, 1024), centres, name=f"{count}.h5", rotate=rotate)
        tracemalloc.start()
        results = ResultSet(paths)
        view_of(results, rows=50), list(io.find_events(results))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The sums of 40 tunings would take 5 MB, and the estimates of 40 results 28 MB.
    assert peaks[2] < peaks[1] + 1e6


def test_a_file_of_the_first_release_is_drawn():
    path = Path(__file__).parents[1] / "io" / "version1.h5"
    view, old = view_of(path), io.load(path)
    assert (old.singles, old.single_power.shape) == (0, (0, old.channels))
    assert np.nanmax([band.peak.max() for band in view.bands]) == pytest.approx(
        10 * np.log10(np.nanmax(old.power))
    )
    report_figure(view).draw_without_rendering()
