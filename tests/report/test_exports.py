import csv
import json
from dataclasses import asdict

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import DataWarning, InputError
from gnuradio.gsk.results.result_set import ResultSet
from gnuradio.gsk.results.selection import Selection
from numpy.testing import assert_allclose
from scipy.io import wavfile

SAMPLES = 128 * 64  # in an estimate
PCM = np.random.default_rng(4).integers(-99, 99, (80 * SAMPLES, 2), np.int16)
RECEIVER = {"sample_rate": 128e3, "center_freq": 100e6}


@pytest.fixture
def validated():
    sigmf = pytest.importorskip("sigmf")

    def open_valid(path):
        sigmf.validate.validate(json.loads(path.read_text()))
        return sigmf.sigmffile.fromfile(str(path))

    return open_valid


def test_summary(write, scene):
    flags, summary = scene()[2], io.summarise(write(gain=float("nan"), warning="look\x1b[2J"))
    assert summary["flagged"] == np.mean(flags != 0)
    assert summary["flagged_by_reason"]["low"] == np.mean(flags == 1)
    assert [worst["frequency"] for worst in summary["worst_frequencies"]] == [99.976e6]
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert "99.976" in io.describe(summary)
    assert "\x1b" not in io.describe(summary)


def test_transmitters_are_the_same_everywhere_and_cross_rotated_files(write, scene, tmp_path):
    parts = write(scene(sources=("carrier", "burst")), rotate=1, start_time=1738324800)
    carrier, *others = found = io.find_transmitters(parts)
    assert (carrier.frequency, carrier.kind) == (pytest.approx(99.976e6, abs=100), "steady")
    assert carrier.peak_db == pytest.approx(20, abs=0.7)
    assert (carrier.first, carrier.last, carrier.occupancy) == pytest.approx(
        (0.64, 3.84, 5 / 8), abs=0.03
    )
    assert [round(one.frequency, -3) for one in others] == [100.027e6]
    summary = io.summarise(parts)
    assert summary["transmitters"] == [asdict(one) for one in found]
    assert view_of(parts).transmitters == found
    assert "Worst" not in io.describe(summary)
    path = io.export_transmitters_csv(parts, tmp_path / "t.csv")
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="ascii")
    for name in "frequency", "low", "high", "peak_db", "occupancy", "duty", "first", "last":
        assert_allclose(table[name], [getattr(one, name) for one in found], rtol=1e-5)
    assert table["first_utc"][0].startswith("2025-01-31T12:00:00.6")
    above = io.find_transmitters(ResultSet(parts, Selection((100e6, 101e6))))
    assert above == others


def test_a_long_runs_table_is_in_utc(write):
    path = write(time=60.0 * np.arange(80), estimate_seconds=60, start_time=1738324800)
    assert view_of(path).table(1)[1][-2:] == ("12:10:00", "13:00:00")
    assert "12:10:00    13:00:00" in io.describe(io.summarise(path))


def test_spectrum_csv(write, scene, tmp_path):
    power, sk, flags = scene()
    flags[:, 3] = 1
    path = io.export_spectrum_csv(write((power, sk, flags), (1e8, 2e8)), tmp_path / "s.csv")
    table = np.genfromtxt(path, delimiter=",", names=True)
    clean = np.ma.array(power, mask=flags).reshape(2, 40, -1).mean(axis=1).filled(np.nan)
    assert_allclose(table["power"], clean.ravel(), rtol=1e-6)
    assert table["frequency_hz"][[64, 192]].tolist() == [1e8, 2e8]


def test_events_csv_follows_a_retune(write, tmp_path):
    path = io.export_events_csv(
        write(centres=(1e8, 2e8), start_time=1738324800), tmp_path / "e.csv"
    )
    steady = [r for r in csv.DictReader(path.read_text().splitlines()) if r["kind"] == "steady"]
    assert [float(row["high_hz"]) for row in steady] == pytest.approx(
        [99.976e6, 199.976e6], abs=3e3
    )
    assert steady[0]["start_utc"] == "2025-01-31T12:00:00.640000Z"


@pytest.mark.parametrize("name", ["x.cs16", "x.wav"])
def test_annotations_point_into_the_recording(write, tmp_path, validated, name):
    PCM.tofile(tmp_path / "x.cs16")
    wavfile.write(tmp_path / "x.wav", 128000, PCM)
    result = write(source=tmp_path / name, source_format=name[2:], **RECEIVER)
    path = io.export_sigmf(result, tmp_path / "notes")
    recording = validated(path)
    carrier = recording.get_annotations()[0]
    assert (carrier["core:sample_start"], carrier["core:sample_count"]) == (81920, 50 * SAMPLES)
    assert carrier["core:freq_lower_edge"] < 99.976e6 < carrier["core:freq_upper_edge"]
    assert_allclose(recording.read_samples(0, 9), PCM[:9] @ [1, 1j] / 32768)
    assert io.open_recording(path).length == len(PCM)


def test_a_sigmf_source_is_kept_and_untouched(write, tmp_path, validated):
    own = {"core:sample_start": 30 * SAMPLES, "core:sample_count": 5, "core:comment": "Süd"}
    meta = {
        "global": {"core:datatype": "ci16_le", "core:version": "1.0.0", "core:hw": "dish"},
        "captures": [
            {"core:sample_start": 0, "core:frequency": 1e8},
            {"core:sample_start": 5 * SAMPLES, "core:global_index": 105 * SAMPLES},
        ],
        "annotations": [own],
    }
    source = tmp_path / "x.sigmf-meta"
    source.write_text(json.dumps(meta))
    PCM.tofile(tmp_path / "x.sigmf-data")
    time = 0.064 * (np.arange(80) + 100 * (np.arange(80) >= 5))
    result = write(time=time, source=source, source_format="sigmf", **RECEIVER)
    for name in "x", "x.sigmf-meta", "x.sigmf-data":
        with pytest.raises(InputError, match="never written over"):
            io.export_sigmf(result, tmp_path / name, overwrite=True)
    recording = validated(io.export_sigmf(result, tmp_path / "new.sigmf-meta"))
    starts = [note["core:sample_start"] / SAMPLES for note in recording.get_annotations()]
    assert starts == [10, 30, 30, 45]
    assert own in recording.get_annotations()
    assert recording.get_global_field("core:hw") == "dish"
    assert json.loads(source.read_text()) == meta
    source.unlink()
    with pytest.warns(DataWarning, match="not kept"):
        validated(io.export_sigmf(result, tmp_path / "later"))


def test_annotations_without_a_recording(write, tmp_path, validated):
    recording = validated(io.export_sigmf(write(centres=(1e8, 2e8)), tmp_path / "live"))
    captures = [(c["core:sample_start"], c["core:frequency"]) for c in recording.get_captures()]
    assert captures == [(0, 1e8), (40 * SAMPLES, 2e8)]


def test_an_unknown_rate_is_never_called_hertz(tmp_path, scene, validated):
    settings = {"M": 64, "N": 1, "d": 1.0, "pfa": 0.0013499}
    with io.ResultWriter(tmp_path / "r.h5", np.arange(-64, 64) / 128, settings) as writer:
        writer.append(SAMPLES * np.arange(80), *scene())
    assert "Hz" not in io.describe(io.summarise(tmp_path / "r.h5"))
    recording = validated(io.export_sigmf(tmp_path / "r.h5", tmp_path / "a"))
    assert recording.get_global_field("core:sample_rate") is None
    assert recording.get_annotations()[0]["core:sample_start"] == 10 * SAMPLES
