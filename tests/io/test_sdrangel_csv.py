"""Spectra as SDRangel's Radio Astronomy plug-in saves them."""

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
        ("Wed Mar 5 00:00:00", "Mi. Mrz 5 00:00:00", "line 4"),
        ("Integration", "Other", "no column 'integration'"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text().replace(old, new))
