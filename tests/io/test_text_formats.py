"""Sweeps as rtl_power, hackrf_sweep and rtl_power_fftw print them, and as people save them."""

import re
from contextlib import suppress

import numpy as np
import pytest
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

DECIBELS = np.random.default_rng(2).normal(-40, 3, (5, 4, 16)).round(2)  # sweep, hop, bin
POWER = 10 ** (DECIBELS.reshape(5, -1) / 10)


def cells(values):
    return ", ".join(f"{value:.2f}" for value in values)


def rtl_power(crop=0.0):
    skip, half = int(16 * crop / 2), int(16 * (1 - crop)) * 62500
    lines = []
    for sweep, hop in np.ndindex(5, 4):
        centre, kept = (
            89_000_000 + hop * int(2e6 * (1 - crop)),
            DECIBELS[sweep, hop, skip : 16 - skip],
        )
        lines.append(
            f"2025-01-31, 12:00:{10 * sweep:02}, {centre - half}, {centre + half}, 125000.00, 99, "
            f"{cells([*kept, kept[-1]])}\n"
        )
    return "".join(lines)


def hackrf_sweep():
    return "".join(
        f"2025-01-31, 12:00:{10 * sweep:02}.{1234 + hop % 2:06}, {(2400 + 5 * hop) * 10**6}, "
        f"{(2405 + 5 * hop) * 10**6}, 312500.00, 64, {cells(DECIBELS[sweep, hop])}\n"
        for sweep in range(5)
        for hop in (0, 2, 1, 3)
    )


def rtl_power_fftw():
    return "".join(
        "# rtl-power-fftw output\n"
        f"# Acquisition start: 2025-01-31 12:00:{10 * sweep + hop:02} UTC\n"
        "#\n# frequency [Hz] power spectral density [dB/Hz]\n"
        + "".join(
            f"{1420e6 + 125e3 * (16 * hop + place):.9g} {value:.6g}\n"
            for place, value in enumerate(DECIBELS[sweep, hop])
        )
        + "\n"
        for sweep, hop in np.ndindex(5, 4)
    )


WRITERS = {rtl_power: 88e6, hackrf_sweep: 2400e6 + 156250, rtl_power_fftw: 1420e6}


def continental(text):
    text = text.replace(", ", ";") if ", " in text else re.sub(r"(?m)^(\d\S*) ", r"\1;", text)
    return text.replace(".", ",")


SAVED = {
    "as written": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no BOM": lambda text: text.encode("utf-16-be"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: continental(text).encode(),
    "tabs": lambda text: text.replace(", ", "\t").encode(),
    "title": lambda text: f"Messung Süd 2025\ndate, time, hz_low\n{text}".encode("cp1252"),
    "blank rows": lambda text: text.replace("\n", "\n,,,\n\n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "day first": lambda text: text.replace("2025-01-31", "31/01/2025").encode(),
}


@pytest.fixture
def read_text(tmp_path, read):
    def read_content(content):
        (tmp_path / "scan.txt").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read(tmp_path / "scan.txt")

    return read_content


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("writer", WRITERS)
def test_every_way_of_saving_gives_the_clean_result(read_text, writer, saved):
    found = read_text(SAVED[saved](writer()))
    assert_allclose(found.power, POWER)
    assert_allclose(found.time, [0, 10, 20, 30, 40])
    assert (found.format, found.frequency[0]) == (writer.__name__, WRITERS[writer])
    assert (found.N, found.warnings) == (None, "")


@pytest.mark.parametrize("lost", ["nan", "-nan", "-inf", "-1.#J", "-nan(ind)", "#NAME?", ""])
@pytest.mark.parametrize("writer", WRITERS)
def test_a_lost_cell_is_nan(read_text, writer, lost):
    value = DECIBELS[2, 1, 5]
    found = read_text(re.sub(rf"{value}0?\b", lost, writer()))
    assert_allclose(found.power, np.where(DECIBELS.reshape(5, -1) == value, np.nan, POWER))


@pytest.mark.parametrize("writer", WRITERS)
def test_a_cut_anywhere_keeps_the_whole_sweeps(read_text, writer):
    text = writer().rstrip()
    for cut in range(1, 130):
        found = read_text(text[:-cut])
        # Only rtl_power's spare value, or a last digit that others lack too, can go unnoticed.
        if len(found.power) == 5:
            assert_allclose(found.power, POWER, rtol=0.03 if writer is rtl_power_fftw else 1e-9)
        else:
            assert_allclose(found.power, POWER[:4])
            assert "cut off" in found.warnings


@pytest.mark.parametrize("writer", [rtl_power, hackrf_sweep])
@pytest.mark.parametrize("row", [8, 9, 11])
def test_a_missing_row_shifts_nothing(read_text, writer, row):
    lines = writer().splitlines(keepends=True)
    found = read_text("".join(lines[:row] + lines[row + 1 :]))
    lost = np.isnan(found.power)
    assert lost.sum(axis=1).tolist() == [0, 0, 16, 0, 0]
    assert_allclose(found.power[~lost], POWER[~lost])


@pytest.mark.parametrize("crop", [0.2, 0.25, 0.3, 0.5])
def test_cropped_hops_keep_their_frequencies(read_text, crop):
    found = read_text(rtl_power(crop))
    centres = 89e6 + int(2e6 * (1 - crop)) * np.arange(4)
    truth = dict(zip((centres[:, None] + 125e3 * np.arange(-8, 8)).flat, POWER[0], strict=True))
    assert (np.diff(found.frequency) > 0).all()
    assert set(found.frequency) <= set(truth)
    assert_allclose(found.power[0, np.isin(found.frequency, centres)], POWER[0, 8::16])


def test_midnight(read_text):
    text = rtl_power().replace("01-31, 12:00:00", "01-31, 23:59:50")
    found = read_text(text.replace("01-31, 12", "02-01, 00"))
    assert_array_equal(found.time, [0, 20, 30, 40, 50])


def test_a_word_among_the_numbers_names_its_line(read_text):
    with pytest.raises(InputError, match="line 1: 'oops'"):
        read_text(hackrf_sweep().replace(f"{DECIBELS[0, 0, 3]:.2f}", "oops", 1))


@pytest.mark.parametrize("writer", WRITERS)
@given(seed=st.integers(0, 2**32))
def test_damage_gives_data_or_a_plain_error(tmp_path, read, writer, seed):
    rng, content = np.random.default_rng(seed), bytearray(writer().encode())
    for place in rng.integers(0, len(content) // rng.choice([1, 20]), 3):
        content[place : place + rng.integers(4)] = rng.choice(list('09e-,.\n \0";')).encode()
    (tmp_path / "scan.csv").write_bytes(content)
    with suppress(InputError):
        found = read(tmp_path / "scan.csv")
        assert found.power.shape == (found.length, len(found.frequency))
        assert (np.diff(found.frequency) > 0).all()


def test_a_stated_time_zone_is_obeyed(read_text):
    found = read_text(re.sub(r"(12:00:\d\d)", r"\1+05:30", rtl_power()))
    assert found.start_time == 1738324800 - 5.5 * 3600


@pytest.mark.parametrize("date", ["45688", "31 January 2025", '"Jan 31, 2025"'])
def test_a_rewritten_date_is_named(tmp_path, read, date):
    (tmp_path / "scan.csv").write_text(rtl_power().replace("2025-01-31", date))
    with pytest.raises(InputError, match="not with a date and time"):
        read(tmp_path / "scan.csv")
