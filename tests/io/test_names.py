"""What a file's name tells, and what it must not be taken to tell."""

import struct
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gsk.recordings.filenames import read_name
from specimens import PCM, chunk, put, stored, wav

NOON = 1738324800  # 2025-01-31 12:00 UTC


@pytest.fixture
def three_hours_east(monkeypatch):
    monkeypatch.setenv("TZ", "XYZ-3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("name", "rate", "freq"),
    [
        ("gqrx_20240131_120000_1420405000_2400000_fc.raw", 2.4e6, 1420405e3),
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("g017_868M_1024k.cs16", 1024e3, 868e6),
        ("g017_868.3M.cu8", None, 868.3e6),
        ("SDRSharp_20150804_204139Z_145825000Hz_IQ.wav", None, 145825e3),
        ("HDSDR_20120317_155542Z_1100kHz_RF.wav", None, 1.1e6),
        ("baseband_1420405752Hz_12-00-00_31-01-2024.wav", None, 1420405752),
        ("2023-01-31_12-00-00_6000000SPS_1701300000Hz.cs16", 6e6, 1701.3e6),
        ("RTL-SDR-20190101_120000-433_92MHz-1MSps-1MHz.complex16s", 1e6, 433.92e6),
        ("dish_3m_1420M_2.4M.cu8", 2.4e6, 1420e6),
        ("2MHz_433.92MHz.cu8", None, 433.92e6),
        ("scan_fc7.1M_fs10M.cs16", 10e6, 7.1e6),
        ("x_freq_100MHz.cu8", None, 100e6),
        ("x_rate_2MHz.cu8", 2e6, None),
        ("lte_bw20MHz_30.72Msps.cs16", 30.72e6, None),
        ("4G_on_40m.cs8", None, None),
        ("tone_100kHz_cu8.iq", None, None),
        ("wifi_20MHz.cs8", None, None),
        ("dish_3m_1420M.cu8", None, None),
    ],
)
def test_rate_and_frequency(name, rate, freq):
    assert read_name(Path(name))[:2] == (rate, freq)


def test_a_lone_number_is_mentioned_unless_it_is_explained(tmp_path, read):
    path = put(tmp_path / "tone_100kHz.cu8", stored("u1").data)
    found = read(path, rate=250e3)
    assert found.freq is None
    assert "100 kHz in the name" in found.warnings
    assert read(path, rate=100e3).warnings == read(path, freq=7e6).warnings == ""


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("gqrx_20250131_120000_1420405000_2400000_fc.raw", NOON),
        ("SDRSharp_20250131_120000Z_145825000Hz_IQ.wav", NOON),
        ("x_2025-01-31T12:00:00Z.cu8", NOON),
        ("rec0_2025-01-31T12_00_00_250.wav", NOON + 0.25),
        ("baseband_1420405752Hz_15-00-00_31-01-2025.wav", NOON),
        ("x_20250131_120000.cu8", None),
        ("x_20251331_120000Z.cu8", None),
    ],
)
def test_start(three_hours_east, name, start):
    assert read_name(Path(name)).start_time == start


@pytest.mark.parametrize(
    ("name", "hour", "adc_rate", "origin", "words"),
    [
        ("20250131_120000.wav", 17, 48000, "the file's name", ""),
        ("renamed.wav", 15, 48000, "the header, taken as local time", ""),
        ("x_20250131_120000Z.wav", 7, 0, "the file's name", ""),
        ("x_20250131_120000Z.wav", 12, 0, "the header", ""),
        ("x_20250131_130000.wav", 12, 0, "the header", "different zones"),
    ],
)
def test_the_zone_of_auxi(tmp_path, read, three_hours_east, name, hour, adc_rate, origin, words):
    auxi = struct.pack("<8H16xII124x", 2025, 1, 5, 31, hour, 0, 0, 0, 7_100_000, adc_rate)
    found = read(put(tmp_path / name, wav(chunk(b"auxi", auxi), chunk(b"data", PCM.tobytes()))))
    assert (found.start_time, found.origins["start_time"]) == (NOON, origin)
    assert words in found.warnings
    assert bool(words) == bool(found.warnings)


def test_sdrangels_own_wav(shared, read):
    found = read(shared("recordings/sdrangel/20260304_180052.wav"))
    assert found.start_time == np.datetime64("2026-03-04T18:00:52").astype(int)
