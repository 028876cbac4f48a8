"""Damaged result files: every sound row is kept, no other is, and the loss is told."""

import gzip
import itertools
import json
import shutil
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from damaged_results import (
    FIELDS,
    FLUSH,
    SETTINGS,
    row_places,
    shared_out,
    sky,
    write_first_release,
    write_ours,
    zeroed,
)
from gnuradio import gsk
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import DataWarning, InputError
from gnuradio.gsk.results.recovery.stored import Stored
from hypothesis import given, settings
from hypothesis import strategies as st
from marks import slow_but
from numpy.testing import assert_allclose, assert_array_equal

ROWS = {1: sky(), 3: sky(tunings=3)}
KINDS = {
    "ours": (write_ours, 1, {}),
    "ours killed": (write_ours, 3, {"killed": True}),
    "ours singles": (write_ours, 3, {"singles": True}),
    "ours inputs": (write_ours, 3, {"inputs": 3}),
    "ours inputs killed": (write_ours, 1, {"inputs": 2, "killed": True}),
    "old": (write_first_release, 1, {}),
    "old tunings": (write_first_release, 3, {}),
    "old killed": (write_first_release, 3, {"killed": True}),
}
CLOSED = ["ours", "ours singles", "ours inputs", "old", "old tunings"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return {
        kind: write(folder / f"{kind}.h5", ROWS[tunings], **options)
        for kind, (write, tunings, options) in KINDS.items()
    }


def load(path, data):
    """Return the result, having checked that it was warned of if damaged, and left as it was."""
    path.write_bytes(data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        result = gsk.load(path)
    said = [str(one.message) for one in caught if one.category is DataWarning]
    assert said == [text for text in result.warnings if "damaged" in text]
    assert not (said and (result.complete or result.settings["complete"]))
    assert path.read_bytes() == data
    return result, "".join(said)


def rows_kept(result, kind):
    """Return which rows a result has, having checked that they and their spectrum are right."""
    rows = ROWS[KINDS[kind][1]]
    kept = rows.time.searchsorted(result.time)
    assert (np.diff(kept) > 0).all()
    for name in {*FIELDS} - {"tuning"}:
        assert_array_equal(getattr(result, name), getattr(rows, name)[kept], name)
    axes = np.array([*result.axes()])
    assert_array_equal(axes[result.tuning], rows.axes[rows.tuning[kept]])
    clean = (result.flags == 0) & (result.tuning == 0)[:, None]
    if clean.sum(0).min() > 30:
        assert_array_equal(result.weight, clean.sum(0))
        assert_allclose(result.spectrum, result.power.sum(0, where=clean) / clean.sum(0), 0.03)
    inputs = KINDS[kind][2].get("inputs", 1)
    assert_array_equal(result.input_power, shared_out(result.power, inputs))
    assert_allclose(result.input_spectrum, shared_out(result.spectrum[None], inputs)[0])
    assert_array_equal(result.input_weight, [result.weight] * inputs)
    assert_array_equal(result.single_power, result.power[result.single_estimate])
    return kept


@pytest.mark.parametrize("kind", KINDS)
def test_silence_is_not_damage(files, tmp_path, kind):
    result, said = load(tmp_path / "r.h5", files[kind].read_bytes())
    assert (said, result.complete, result.lost_estimates) == ("", "killed" not in kind, 0)
    assert len(rows_kept(result, kind)) == 600


@pytest.mark.parametrize("kind", CLOSED)
@pytest.mark.parametrize("is_cut", [True, False])
@pytest.mark.parametrize("row", [250, 500, 599])
def test_a_lost_tail_costs_only_the_rows_in_it(files, tmp_path, kind, is_cut, row):
    data, at = files[kind].read_bytes(), row_places(files[kind], "power")[0][row] + 7
    places = (row_places(files[kind], name) for name in FIELDS)
    whole = np.all([start + size <= at for start, size in places], axis=0)
    result, said = load(tmp_path / "r.h5", data[:at] if is_cut else zeroed(data, at, None))
    if "old" in kind:
        assert_array_equal(rows_kept(result, kind), np.flatnonzero(whole))
    else:
        # All but those that share a chunk with the row that was hit.
        safe = row - row % 128
        safe -= safe % FLUSH if "inputs" in kind else 0  # their shorter chunks follow it
        assert_array_equal(rows_kept(result, kind)[:safe], np.arange(safe))
    assert f"{600 - result.estimates} of its 600 estimates" in said
    assert result.lost_estimates == 600 - result.estimates > 0


@pytest.mark.parametrize("kind", CLOSED)
def test_a_file_that_is_a_byte_short_loses_nothing(files, tmp_path, kind):
    result, said = load(tmp_path / "r.h5", files[kind].read_bytes()[:-1])
    assert len(rows_kept(result, kind)) == 600
    assert "cut short" in said


@pytest.mark.parametrize("kind", CLOSED)
@pytest.mark.parametrize("name", ["power", "sk", "flags"])
def test_a_zeroed_page_costs_only_the_rows_in_it(files, tmp_path, kind, name):
    starts, size = row_places(files[kind], name)
    at = starts[260] + 5
    result, _ = load(tmp_path / "r.h5", zeroed(files[kind].read_bytes(), at, at + 4096))
    hit = {*np.flatnonzero((starts + size > at) & (starts < at + 4096))}
    lost = {*range(600)} - {*rows_kept(result, kind)}
    # With no checksum, good zeros beside the page cannot be told from it.
    assert lost <= hit if "ours" in kind else hit <= lost <= {*range(258, max(hit) + 4)}
    assert lost


@pytest.mark.parametrize("name", ["input_power", "input_checksum"])
def test_a_wrong_value_of_one_input_costs_its_row(files, tmp_path, name):
    starts, size = row_places(files["ours inputs"], name)
    data = zeroed(files["ours inputs"].read_bytes(), starts[260] + size - 4, starts[260] + size)
    result, said = load(tmp_path / "r.h5", data)
    assert {*range(600)} - {*rows_kept(result, "ours inputs")} == {260}
    assert "1 of its 600" in said


@pytest.mark.parametrize("name", ["input_spectrum", "input_weight"])
def test_lost_spectra_of_the_inputs_are_worked_out_again(files, tmp_path, name):
    with h5py.File(files["ours inputs"]) as file:
        at = file[name].id.get_offset() + 1100
    result, _ = load(tmp_path / "r.h5", zeroed(files["ours inputs"].read_bytes(), at, at + 64))
    assert len(rows_kept(result, "ours inputs")) == 600


def test_one_large_write_is_not_lost_whole(tmp_path):
    data = write_ours(tmp_path / "whole.h5", sky(480, 256), flush=480).read_bytes()
    assert load(tmp_path / "r.h5", data[: len(data) * 3 // 4])[0].estimates > 480 * 0.6


@pytest.mark.parametrize("is_cut", [True, False])
def test_the_first_releases_one_write_outlives_its_last_page(tmp_path, is_cut):
    data = gzip.decompress(Path(__file__).with_name("version1_one_write.h5.gz").read_bytes())
    rows, _ = load(tmp_path / "whole.h5", data)
    assert rows.time[7:9].tolist() == [3.5, 13]
    assert data[-298:].startswith(b"EAIB")  # which tells where the times are
    for lost in 1, 5, 200, *range(276, 300), 512, 4096:
        result, said = load(tmp_path / "r.h5", data[:-lost] + bytes(0 if is_cut else lost))
        assert_array_equal(result.power, rows.power)
        assert_array_equal(result.flags, rows.flags)
        assert ("times are lost" in said) == (lost > 281)
        assert_array_equal(result.time, 0.5 * np.arange(12) if lost > 281 else rows.time)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_lost_flags_of_a_channel_that_was_always_flagged(tmp_path):
    rows = sky(1020, 64)
    rows.flags[:, -3] |= 32
    rows.flags[-1, -2:] = 0
    path = write_first_release(tmp_path / "whole.h5", rows)
    at = row_places(path, "flags")[0][-1] + 61
    result, said = load(tmp_path / "r.h5", zeroed(path.read_bytes(), at, at + 1))
    assert said
    assert not result.complete


def test_a_torn_index_keeps_the_rows_before_the_tear(tmp_path):
    data = write_ours(tmp_path / "whole.h5", sky(240, 1024)).read_bytes()
    # The last entry of the first block, of 16, and the block's checksum.
    end = data.index(b"EADB") + 150
    assert load(tmp_path / "r.h5", zeroed(data, end - 12, end))[0].lost_estimates <= 8


@pytest.mark.parametrize("kind", slow_but(["ours", "ours killed", "old"], KINDS))
@pytest.mark.parametrize("node", [b"GCOL", b"EAHD", b"EAIB", b"OHDR", b"FHDB", b'"warning'])
def test_zeros_in_hdf5s_own_nodes_do_not_hang_it(files, tmp_path, kind, node):
    data = files[kind].read_bytes()
    at = data.rindex(node) + 16
    check_outcome(files, tmp_path / "r.h5", kind, zeroed(data, at, at + 48))


def check_outcome(files, path, kind, data):
    try:
        result, said = load(path, data)
    except InputError as error:
        assert any(word in str(error) for word in ("damaged", "not a result")), error
        return
    kept = rows_kept(result, kind)
    if not said:
        whole = gsk.load(files[kind])
        assert (len(kept), result.singles) == (600, whole.singles)
        assert (result.settings, result.warnings) == (whole.settings, whole.warnings)
        assert_allclose(result.spectrum, whole.spectrum, 1e-9)


# Anywhere, or in the first tenth, where most of HDF5's nodes are.
PLACES = st.builds(
    lambda at, scale: at / 9973 / scale, st.integers(0, 9972), st.sampled_from([1, 9])
)


@pytest.mark.parametrize("kind", slow_but(["ours inputs killed", "old"], KINDS))
@settings(max_examples=25)
@given(place=PLACES, pages=st.sampled_from(["cut", "tail", 1, 2, 9]))
def test_any_cut_or_zeros(files, tmp_path, kind, place, pages):
    data = files[kind].read_bytes()
    at = int(place * len(data.rstrip(b"\0")))
    if isinstance(pages, int):
        data = zeroed(data, at - at % 4096, at - at % 4096 + 4096 * pages)
    else:
        data = data[:at] if pages == "cut" else zeroed(data, at, None)
    check_outcome(files, tmp_path / "r.h5", kind, data)


@pytest.mark.parametrize("kind", slow_but(["ours"], [kind for kind in KINDS if "ours" in kind]))
@given(place=PLACES, junk=st.binary(min_size=1, max_size=40))
def test_any_wrong_bytes(files, tmp_path, kind, place, junk):
    data = files[kind].read_bytes()
    at = int(place * len(data.rstrip(b"\0")))
    check_outcome(files, tmp_path / "r.h5", kind, data[:at] + junk + data[at + len(junk) :])


def test_a_real_file_of_the_first_release(tmp_path):
    data = Path(__file__).with_name("version1.h5").read_bytes()
    result, _ = load(tmp_path / "r.h5", data[:-1])
    assert (result.estimates, result.M) == (4, 64)
    # Its settings were written last, after the third time.
    result, said = load(
        tmp_path / "r.h5", zeroed(data, data.index(np.float64(1.5).tobytes()), None)
    )
    assert_array_equal(result.power, np.arange(1, 13).reshape(3, 4))
    assert "1 of its 4 estimates" in said
    assert "settings are lost" in said


def test_an_edited_file_is_told_how_to_be_read(files, tmp_path):
    path = shutil.copy(files["ours"], tmp_path)
    with h5py.File(path, "r+") as file:
        file["flags"][:, 3] |= 128
    with pytest.raises(InputError, match="delete its `checksum`"):
        gsk.load(path)
    with h5py.File(path, "r+") as file:
        del file["checksum"]
    assert gsk.load(path).weight[3] == 0


def test_the_loss_is_told_among_rotated_results(tmp_path, capsys):
    rows = ROWS[1]
    with io.ResultWriter(tmp_path / "r.h5", rows.axes[0], SETTINGS, rotate_seconds=100) as writer:
        writer.append(rows.time, rows.power, rows.sk, rows.flags)
    path = writer.paths[1]
    at = row_places(path, "power")[0][190]
    path.write_bytes(zeroed(path.read_bytes(), at, at + 10 * 256))
    words = "r_0001.h5 is damaged: 10 of its 200 estimates (5%) are lost"
    assert main(["report", *map(str, writer.paths), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["estimates"], summary["lost_estimates"]) == (590, 10)
    assert (summary["complete"], summary["damaged"]) == (False, [str(path)])
    assert words in io.describe(summary)
    assert "still being written" not in io.describe(summary)
    assert words in " ".join(view_of(writer.paths).warnings)
    assert main(["report", str(writer.paths[0]), "--reference", str(path)]) == 0
    assert words in capsys.readouterr().out


def test_a_file_that_grows_while_it_is_checked_is_not_damaged(tmp_path, monkeypatch):
    """The writer flushes between every two datasets that the reader opens."""
    get, cells, count = Stored.get, np.ones((1, 2)), itertools.count()

    def get_and_write(stored, name):
        if name not in stored._datasets:
            writer.retune(np.array([1, 2]) + (time := next(count)))
            writer.append([time], cells, cells, 0 * cells)
            writer.append_singles([time], cells, 0 * cells)
            writer.flush()
        return get(stored, name)

    monkeypatch.setattr(Stored, "get", get_and_write)
    with io.ResultWriter(tmp_path / "r.h5", [1, 2], SETTINGS, singles=True) as writer:
        for _ in range(2):
            result = io.Result(tmp_path / "r.h5")
            assert (result.warnings, result.singles) == ([], result.estimates)
