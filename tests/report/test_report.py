import json

import numpy as np
import pytest
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.figure.report import draw_report, report_figure
from gnuradio.gsk.display.model.results import COLUMNS, ROWS, view_of


def test_the_waterfall_puts_flags_where_they_are(write):
    view = view_of(write())
    (band,) = view.bands
    assert np.flatnonzero(band.classes[:, 40] == 1)[[0, -1]].tolist() == [10 * 6, 60 * 6 - 1]
    assert band.level.shape == (80 * 6, 128)
    assert np.isfinite(band.level).all()
    assert band.level[60:360, 40] == pytest.approx(20, abs=0.6)
    assert view.histogram.total == 80 * 128


def test_distant_tunings_get_panels_and_gaps_stay_empty(write):
    time = 0.064 * (np.arange(80) + 80 * (np.arange(80) >= 40))
    view = view_of(write(centres=(1e8, 1e9), time=time))
    first, second = (np.isfinite(band.level).all(axis=1) for band in view.bands)
    assert [first[50], first[240], first[-50]] == [True, False, False]
    assert [second[50], second[240], second[-50]] == [False, False, True]


def test_the_figure_has_a_pixel_for_each_of_the_waterfalls(write):
    view = view_of(write(start_time=1.7e9))
    view.blanked[:] = 0.1
    size = report_figure(view).axes[0].get_window_extent()
    assert size.width >= COLUMNS
    assert size.height >= ROWS


def test_the_law_follows_the_data_and_text_stays_text(write, scene):
    figure = report_figure(view_of(write(scene(sources=()), warning=r"$\nosuch$", source="$_$")))
    figure.draw_without_rendering()
    (axes,) = (axes for axes in figure.axes if axes.get_ylabel() == "Cells")
    counts, expected = axes.patches[0].get_data().values, axes.lines[0].get_ydata()
    assert (np.abs(counts - expected) < 5 * np.sqrt(expected) + 3).all()
    assert any(r"$\nosuch$" in text.get_text() for axes in figure.axes for text in axes.texts)


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(("shape", "value"), [((1, 1), 1), ((3, 40), np.nan), ((2, 5000), 0)])
def test_odd_results_are_drawn(write, tmp_path, shape, value):
    cells = np.full(shape, float(value))
    path = draw_report(write((cells, cells, np.full(shape, 4)), d="auto"), tmp_path / "r.png")
    assert path.read_bytes().startswith(b"\x89PNG")


def test_the_command_writes_everything_once(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = ["-o", "r.pdf", "--spectrum-csv", "s.csv", "--events-csv", "e.csv", "--sigmf", "a"]
    command = ["report", str(write()), *outputs, "--transmitters-csv", "t.csv"]
    assert main([*command, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["outputs"]) == 5
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    (tmp_path / "r.pdf").unlink()
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert not (tmp_path / "r.pdf").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.h5", "No such file"),
        ("r.h5 -o r.doc", ".png"),
        ("r.h5 -o nowhere/r.png", "no folder"),
        ("r.h5 --events-csv r.h5 --overwrite", "never written over"),
        ("r.h5 --events-csv a --spectrum-csv a", "same name"),
    ],
)
def test_mistakes(write, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(write().parent)
    assert main(["report", *arguments.split()]) == 1
    assert words in capsys.readouterr().err
