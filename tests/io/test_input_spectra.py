"""Several inputs in one result: each keeps its own power and clean spectrum."""

import csv
import json
import pickle

import h5py
import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import InputError
from gnuradio.gsk.results.recorder import Recorder
from internals import segment_of
from numpy.testing import assert_allclose, assert_array_equal

SETTINGS = {"M": 64, "N": 1, "d": 1.0, "pfa": 0.001, "start_time": 1.7e9, "estimate_seconds": 1}


def bandpasses(inputs, channels=8):
    return (1.0 + np.arange(inputs))[:, None] + np.arange(channels) / 8


def segment(inputs, first=0, count=6, channels=8, centre=1e8, gain=1):
    """Steady bandpasses, and a burst that is flagged in channel 2 of the second estimate."""
    power = np.tile(gain * bandpasses(inputs, channels), (count, 1, 1)).astype("f4")
    flags = np.zeros((count, channels), "u1")
    power[1, :, 2], flags[1, 2] = 1000, 2
    time, frequency = first + np.arange(count, dtype=float), centre + 1e3 * np.arange(channels)
    settings = {**SETTINGS, "inputs": inputs} if inputs > 1 else SETTINGS
    made = segment_of(power.sum(axis=1), flags, time, 1.0, frequency, settings)
    made.judged.input_power = power if inputs > 1 else None
    return made


def record(path, *segments, rotate_seconds=0):
    recorder = Recorder(path, False, rotate_seconds)
    recorder.reserve()
    for one in segments:
        recorder.add(one)
    recorder.close()
    return recorder.paths


def report(tmp_path, *arguments):
    """Return the columns of the spectrum CSV by name."""
    table = tmp_path / "spectrum.csv"
    assert main(["report", *map(str, arguments), "--spectrum-csv", str(table)]) == 0
    heading, *rows = csv.reader(table.read_text().splitlines())
    cells = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(heading, cells.T, strict=True))


@pytest.mark.parametrize("lazy", [False, True])
def test_each_input_has_its_own_spectrum_at_each_tuning(tmp_path, lazy):
    segments = segment(3), segment(3, first=6, centre=2e8, gain=2)
    (path,) = record(tmp_path / "r.h5", *segments)
    result, power = (
        io.Result(path, lazy=lazy),
        np.concatenate([b.judged.input_power for b in segments]),
    )
    assert_array_equal(result.read(5, 8).input_power, power[5:8])
    assert ("input_power" in vars(result)) != lazy
    assert_array_equal(np.concatenate([piece.input_clean for piece in result.pieces(5)]), power)
    assert_array_equal(result.input_power, power)
    assert (result.inputs, result.findings.has_input_spectra) == (3, True)
    assert_allclose(result.input_spectrum, bandpasses(3))
    assert_array_equal(result.input_weight, [[6, 6, 5, 6, 6, 6, 6, 6]] * 3)
    for gain, tuning in enumerate(pickle.loads(pickle.dumps(result.tunings)), 1):
        _, spectrum, weight = tuning
        assert_allclose(tuning.input_spectrum, gain * bandpasses(3))
        assert_allclose(tuning.input_spectrum.sum(axis=0), spectrum)
        assert_array_equal(tuning.input_weight, [weight] * 3)
    with h5py.File(path) as file:
        assert (file["input_power"].dtype, file["input_spectrum"].dtype) == ("f4", "f8")
        assert (file.attrs["format_version"], "input_clean" in file) == (1, False)


@pytest.mark.parametrize("lazy", [False, True])
def test_one_input_is_stored_once_and_read_with_an_axis(tmp_path, lazy):
    result = io.Result(*record(tmp_path / "r.h5", segment(1)), lazy=lazy)
    assert not [name for name in (*result.datasets, *result.settings) if "input" in name]
    assert result.inputs == 1
    for name in "power", "clean":
        assert_array_equal(getattr(result, f"input_{name}"), getattr(result, name)[:, None])
    for holder in result, result.tunings[0]:
        assert_array_equal(holder.input_spectrum, [result.spectrum])
        assert_array_equal(holder.input_weight, [result.weight])


def test_the_spectra_take_what_the_mask_left(tmp_path):
    one = segment(2)
    clean = np.tile(bandpasses(2), (6, 1, 1))
    clean[1, :, 2] *= 1.11
    share = np.where(one.judged.flags, 0.5, 1)
    one.judged.clean, one.judged.input_clean = clean.sum(axis=1), clean
    one.judged.count = share * SETTINGS["M"]
    result = gsk.load(*record(tmp_path / "r.h5", one))
    assert_allclose(result.input_clean, clean, 1e-6)
    assert_allclose(result.input_spectrum[:, 2], 1.01 * bandpasses(2)[:, 2], 1e-6)
    assert_allclose(result.tunings[0].input_spectrum, result.input_spectrum)


@pytest.mark.parametrize("dead", [0, np.nan])
def test_a_dead_input_has_a_spectrum_only_of_its_life(tmp_path, dead):
    one = segment(3)
    one.judged.input_power[:, 0] = one.judged.input_power[4:, 1] = dead
    result = gsk.load(*record(tmp_path / "r.h5", one))
    assert_allclose(result.input_spectrum, [[np.nan] * 8, *bandpasses(3)[1:]])
    assert_array_equal(result.input_weight[:, 0], [0, 4, 6])


def test_rotated_files_each_have_their_own(tmp_path):
    paths = record(tmp_path / "r.h5", segment(2), segment(2, first=6, gain=3), rotate_seconds=6)
    assert_allclose(
        [gsk.load(path).input_spectrum for path in paths], [[[1]], [[3]]] * bandpasses(2)
    )
    assert_allclose(report(tmp_path, *paths)["input_1"], 2 * bandpasses(2)[1])


def test_a_batch_without_the_inputs_keeps_the_rest(tmp_path):
    lacking = segment(2, first=6)
    lacking.judged.input_power = None
    result = gsk.load(*record(tmp_path / "r.h5", segment(2), lacking, segment(2, first=12)))
    assert_array_equal(np.isnan(result.input_power).all(axis=(1, 2)), np.arange(18) // 6 == 1)
    assert (result.weight[0], result.input_weight[0, 0]) == (18, 12)
    assert "without each input's own power" in result.warnings[0]


def test_another_number_of_inputs_starts_another_file(tmp_path, capsys):
    (tmp_path / "r_part2.h5").write_text("precious")
    paths = record(tmp_path / "r.h5", segment(2), segment(3, 6), segment(1, 12), segment(2, 18))
    assert [(one.inputs, one.estimates) for one in map(gsk.load, paths)] == [
        (2, 6),
        (3, 6),
        (1, 6),
        (2, 6),
    ]
    assert (tmp_path / "r_part2.h5").read_text() == "precious"
    table = report(tmp_path, *paths, "-o", tmp_path / "r.png")
    assert_array_equal(table["tuning"], np.repeat([0, 1, 2], 8))
    assert_allclose(table["input_0"], np.tile(bandpasses(1)[0], 3))
    assert_array_equal(np.isfinite(table["input_2"]), table["tuning"] == 1)
    assert "differ in inputs (1, 2, 3)" in capsys.readouterr().out


def test_many_inputs_come_in_small_chunks_and_pieces(tmp_path):
    result = io.Result(*record(tmp_path / "r.h5", segment(1024, count=3, channels=600)))
    assert [len(piece.time) for piece in result.pieces()] == [1, 1, 1]
    assert_allclose(result.input_spectrum, bandpasses(1024, 600))
    with h5py.File(result.path) as file:
        assert file["input_power"].chunks == (1, 256, 600)
        assert_array_equal(file["input_spectrum"], result.input_spectrum)


def test_rows_of_another_shape_are_refused(tmp_path):
    cells = np.ones((1, 2))
    with io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS, inputs=2) as writer:  # noqa: SIM117
        with pytest.raises(InputError, match=r"input_power must have shape \(1, 2, 2\)"):
            writer.append([0], cells, cells, cells, input_power=cells)


def test_the_csv_follows_a_selection_and_a_reference(tmp_path):
    (sky,) = record(tmp_path / "sky.h5", segment(2), segment(2, first=6, gain=4))
    load = segment(2)
    load.judged.input_power[:, 1] *= 2
    arguments = "--from", 6, "--freq", "100.002M:100.004M"
    table = report(tmp_path, sky, *arguments, "--reference", *record(tmp_path / "load.h5", load))
    assert [*table][4:] == ["undivided", "reference", "input_0", "input_1"]
    assert_allclose([table["input_0"], table["input_1"]], [[4] * 3, [2] * 3])


def test_a_reference_of_other_inputs_divides_only_the_sum(tmp_path, capsys):
    (sky,), (load,) = (
        record(tmp_path / "sky.h5", segment(2)),
        record(tmp_path / "load.h5", segment(1)),
    )
    table = report(tmp_path, sky, "--reference", load)
    assert_allclose(table["power"], bandpasses(2).sum(axis=0) / bandpasses(1)[0])
    assert np.isnan(table["input_0"]).all()
    assert "single inputs have none" in capsys.readouterr().out


@pytest.mark.parametrize("inputs", [1, 4])
def test_the_summary_and_the_figure_know_the_inputs(tmp_path, capsys, inputs):
    (path,) = record(tmp_path / "r.h5", segment(inputs))
    assert main(["report", str(path), "--json"]) == 0
    summary, view = json.loads(capsys.readouterr().out), view_of(path)
    assert summary["inputs"] == inputs
    assert ("from 4 inputs" in io.describe(summary)) == (inputs > 1)
    limits = view.histogram.lower, view.histogram.upper
    assert limits == gsk.thresholds(64, pfa=0.001, inputs=inputs)
    drawn = 10 * np.log10(bandpasses(inputs)) if inputs > 1 else []
    assert_allclose(view.bands[0].inputs, drawn, atol=1e-6)
