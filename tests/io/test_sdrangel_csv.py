"""Spectra as SDRangel's Radio Astronomy plug-in saves them."""

import gzip
from datetime import datetime

import numpy as np
import pytest
from gnuradio.gsk.errors import DataWarning, InputError
from gnuradio.gsk.io import open_recording

POWER = np.random.default_rng(1).uniform(1e-7, 2e-7, (4, 8))
HEADING = "Date Time,Centre Freq,Sample Rate,Integration,Tsys,FFT Size,Data\n"
STAMPS = ["Tue Mar 4 23:55:00", "Tue Mar 4 23:57:30", "Wed Mar 5 00:00:00", "Wed Mar 5 00:02:30"]


def text(extra=""):
    rows = [
        f"{stamp} 2025,1420400000,2000000,585000,0,8,{','.join(f'{x:.5e}' for x in row)},{extra}\n"
        for stamp, row in zip(STAMPS, POWER, strict=True)
    ]
    return HEADING + "".join(rows)


def read(tmp_path, content):
    (tmp_path / "in.csv").write_text(content)
    recording = open_recording(tmp_path / "in.csv")
    return recording, *next(recording.chunks())


@pytest.mark.parametrize("content", [text(), text("3.5," * 16), text().replace(",", ";")])
def test_the_heading_tells_all(tmp_path, content):
    recording, power, time = read(tmp_path, content)
    np.testing.assert_allclose(power, POWER, rtol=1e-5)
    assert time.tolist() == [0, 150, 300, 450]
    assert recording.frequency[[0, 4]].tolist() == [1419.4e6, 1420.4e6]
    assert (recording.N, recording.length, recording.row_seconds) == (585_000, 4, 150)


@pytest.mark.parametrize("cut", [4, 30, 120])
def test_a_cut_row_is_left_out(tmp_path, cut):
    with pytest.warns(DataWarning, match="line 5 is cut off"):
        assert len(read(tmp_path, text()[:-cut])[1]) == 3


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("02:30 2025,1420400000", "02:30 2025,1420900000", "line 5 has another frequency"),
        ("Wed Mar 5 00:00:00", "midnight", "line 4"),
        ("Date Time", "Cal,Cal Temp,Date Time", "hot and cold calibration"),
        ("Integration", "Other", "no column 'integration'"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text().replace(old, new))


@pytest.mark.parametrize("month", ["Mar", "März", "Mrz", "mars", "mrt.", "3月", "3"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_months_in_the_users_language(tmp_path, month, encoding):
    content = text().replace("Tue", "mar.").replace("Mar ", f"{month} ")
    (tmp_path / "in.csv").write_bytes(content.encode(encoding, "replace"))
    recording = open_recording(tmp_path / "in.csv")
    assert recording.start_time == datetime(2025, 3, 4, 23, 55).timestamp()


def test_an_unknown_language_loses_only_the_start(tmp_path):
    content = text().replace("Tue Mar 4", "пн мар. 31").replace("Wed Mar 5", "вт апр. 1")
    with pytest.warns(DataWarning, match="no start time"):
        recording, _, time = read(tmp_path, content)
    assert (recording.start_time, time.tolist()) == (None, [0, 150, 300, 450])


def test_a_note_is_skipped_and_a_short_row_is_partly_lost(tmp_path):
    lines = text().splitlines(keepends=True)
    lines[2] = lines[2].rsplit(",", 3)[0] + "\nDish moved,,,\n"
    with pytest.warns(DataWarning) as caught:
        power = read(tmp_path, "".join(lines))[1]
    assert np.argwhere(np.isnan(power)).tolist() == [[1, 6], [1, 7]]
    assert [str(one.message).split("line ")[1][0] for one in caught] == ["3", "4"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe(pipe_of, pack):
    content = text() + text().replace("Mar 5", "Mar 7").replace("Mar 4", "Mar 6")
    recording = open_recording(pipe_of(pack(content.encode())))
    power = np.concatenate([chunk.power for chunk in recording.chunks()])
    np.testing.assert_allclose(power, [*POWER, *POWER], rtol=1e-5)
    assert (recording.length, recording.row_seconds) == (None, 150)
