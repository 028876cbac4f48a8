import json
import tracemalloc

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.gui.report import draw_report, report_figure
from gnuradio.gsk.gui.report_data import COLUMNS, ROWS, ReportData

EDGES = np.linspace(0, 3, 101)


def test_the_waterfall_puts_flags_where_they_are(write):
    data = ReportData(io.load(write()), EDGES, 0)
    low = data.flagged[0, :, int(40.5 * COLUMNS / 128)] > 0
    assert np.flatnonzero(low)[[0, -1]].tolist() == [10 * ROWS // 80, 60 * ROWS // 80 - 1]
    assert (data.cells > 0).all()
    assert data.sk_counts.sum() + data.sk_above == 80 * 128


def test_distant_tunings_get_panels_and_gaps_stay_empty(write):
    time = 0.064 * (np.arange(80) + 80 * (np.arange(80) >= 40))
    data = ReportData(io.load(write(centres=(1e8, 1e9), time=time)), EDGES, 0)
    first, second = (data.cells[:, band.columns].all(axis=1) for band in data.bands)
    assert [first[50], first[240], first[-50]] == [True, False, False]
    assert [second[50], second[240], second[-50]] == [False, False, True]


def test_the_law_follows_the_data_and_text_stays_text(write, scene):
    figure = report_figure(io.load(write(scene(sources=()), warning=r"$\nosuch$", source="$_$")))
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


def test_memory_does_not_follow_the_length(write, monkeypatch):
    monkeypatch.setattr("gnuradio.gsk.io.result.PIECE_CELLS", 1 << 18)
    peaks = []
    for count in 1000, 2500:
        cells = np.ones((count, 1024), np.float32)
        path = write((cells, cells, np.zeros_like(cells)))
        tracemalloc.start()
        result = io.load(path)
        ReportData(result, EDGES, 0), io.summarise(result), list(io.find_events(result))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        path.unlink()
    assert peaks[1] < peaks[0] + 2e6


def test_the_command_writes_everything_once(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = ["-o", "r.pdf", "--spectrum-csv", "s.csv", "--events-csv", "e.csv", "--sigmf", "a"]
    command = ["report", str(write()), *outputs]
    assert main([*command, "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["outputs"]) == 4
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
