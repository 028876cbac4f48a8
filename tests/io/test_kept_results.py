"""A file of every version of the format is kept, and is read whole."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.results.result_file import FORMAT_VERSION
from kept_results import KEPT, unpacked, write_everything
from marks import slow_but
from numpy.testing import assert_allclose

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def layout(path):
    with h5py.File(path, swmr=True) as file:
        return {(name, data.dtype.str, data.ndim) for name, data in file.items()}


def test_every_version_has_a_kept_file():
    assert {path.name for path in Path(__file__).parent.glob("version*.h5*")} == set(KEPT)
    versions = {kept.attributes["format_version"] for kept in KEPT.values()}
    assert versions == set(range(1, FORMAT_VERSION + 1)), "see kept_results.py"


def test_every_dataset_of_todays_writer_is_in_a_kept_file(tmp_path):
    names = [name for name in KEPT if KEPT[name].attributes["format_version"] == FORMAT_VERSION]
    kept = set().union(*(layout(unpacked(name, tmp_path)) for name in names))
    assert layout(write_everything(tmp_path / "new.h5")) == kept, "see kept_results.py"


@pytest.mark.parametrize("name", KEPT)
def test_it_is_read_whole(tmp_path, name):
    path, kept = unpacked(name, tmp_path), KEPT[name]
    # The log is read as warnings and history, and a wrong checksum would add a warning.
    stored = {name for name, *_ in layout(path) if name != "log" and "checksum" not in name}
    assert stored == set(kept.datasets)

    result = gsk.load(path)
    power, flags = kept.datasets["power"], kept.datasets["flags"]
    absent = {"raw": power, "clean": power, "share": 1.0 * (flags == 0), "reasons": 0 * flags}
    expected = {**absent, "impulse": np.zeros(len(power)), **kept.datasets}
    assert_allclose([one.frequency for one in result.tunings], expected.pop("tuning_frequency"), 0)
    for dataset, values in expected.items():
        found = getattr(result, dataset)
        assert found.shape == values.shape, dataset
        # Frequencies that differ by a channel are closer than float32 can tell.
        tolerance = 0 if dataset == "frequency" else 1e-6
        assert_allclose(1.0 * found, 1.0 * values, tolerance, err_msg=dataset)
    assert result.settings == {**kept.attributes, "created": pytest.approx(1.8e9, rel=0.01)}
    assert (result.warnings, result.history) == (kept.warnings, kept.history)
    assert (result.complete, result.lost_estimates) == (kept.attributes["complete"], 0)


@pytest.mark.parametrize("name", slow_but([name for name in KEPT if "_all_" in name], KEPT))
def test_it_is_reported(tmp_path, capsys, name):
    path, (datasets, attributes, warnings, _) = unpacked(name, tmp_path), KEPT[name]
    assert main(["report", str(path), "-o", "r.png", "--spectrum-csv", "s.csv", "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert (said["estimates"], said["channels"]) == datasets["power"].shape
    assert said["flagged"] == pytest.approx(np.mean(datasets["flags"] != 0))
    assert (said["complete"], said["damaged"]) == (attributes["complete"], [])
    assert set(warnings) <= set(said["warnings"])
    assert attributes.items() <= said["settings"].items()
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    table = np.genfromtxt("s.csv", delimiter=",", names=True)
    assert_allclose(table["frequency_hz"], datasets["tuning_frequency"].ravel(), 0)
    first = table[: said["channels"]]
    assert_allclose(
        [first["power"], first["weight"]], [datasets["spectrum"], datasets["weight"]], 1e-6
    )
