"""Folders and lists of files that hold one spectrum each."""

import gzip
import tracemalloc
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from marks import slow
from numpy.testing import assert_allclose, assert_array_equal
from series_files import FREQUENCY, START, if_average, moment_of, noise, radio_astro, save

POWER = noise(12)
WRITERS = pytest.mark.parametrize("writer", [if_average, radio_astro])
MANY_TRIES = pytest.mark.parametrize("writer", [if_average, slow(radio_astro)])
pytestmark = pytest.mark.usefixtures("in_berlin")


def check(found, rows=slice(None)):
    assert_allclose(found.power, POWER[rows], rtol=1e-7)
    assert_allclose(found.frequency, FREQUENCY, rtol=0, atol=1e-3)
    assert found.length == len(found.power)


def check_without_fourth(found, said):
    check(found, np.arange(12) != 3)
    assert found.time[2:4].tolist() == [60, 120]
    assert "sky_4." in found.warnings
    assert said in found.warnings


@WRITERS
def test_a_folder_is_one_recording(tmp_path, read, writer):
    paths = save(tmp_path, writer, POWER)
    (tmp_path / "LICENSE.txt").write_text("1. Free\n")
    (tmp_path / f"._{paths[0].name}").write_bytes(b"\0\5\26\7")
    (tmp_path / "plots").mkdir()
    found = read(tmp_path)
    check(found)
    start = START.replace(tzinfo=timezone.utc).timestamp() - (7200 if writer is if_average else 0)
    assert (found.start_time, found.time.tolist()) == (start, list(range(0, 360, 30)))
    assert (found.N, found.row_seconds, found.format) == (1000, 30, writer.__name__)
    assert (found.rate, found.freq) == pytest.approx((2e6, 1420e6), rel=1e-9)
    assert (found.path, set(found.files), found.warnings) == (tmp_path, set(paths), "")


@MANY_TRIES
@given(names=st.permutations(range(12)), order=st.permutations(range(12)))
def test_time_gives_the_order(tmp_path, read, writer, names, order):
    paths = [tmp_path / f"{name}.txt" for name in names]
    for index, path in enumerate(paths):
        path.write_text(writer(POWER[index], moment_of(index)))
    found = read([paths[index] for index in order])
    check(found)
    assert found.path == paths[0]


def test_names_give_it_where_there_is_no_time(tmp_path, read):
    for index, row in enumerate(POWER):
        text = if_average(row, None, heading=f"{index}000(902000)")
        (tmp_path / f"test{index}.txt").write_text(text.replace(".", ","))
    found = read(tmp_path)
    check(found)
    assert (found.N, found.start_time) == (902000, None)
    assert "order of their names" in found.warnings


@pytest.mark.parametrize(
    "form",
    ["%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S", "%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S\u202f%p"],
)
def test_local_dates(tmp_path, read, form):
    for index, row in enumerate(POWER):
        heading = f"{moment_of(index):{form}}  Counts:1000"
        (tmp_path / f"{20 - index}.txt").write_text(if_average(row, None, heading=heading))
    found = read(tmp_path)
    check(found)
    assert (found.start_time, found.warnings) == (START.timestamp(), "")


def test_a_date_in_doubt_gives_no_start(tmp_path, read):
    for index, row in enumerate(POWER):
        heading = f"09/05/2021 17:{index:02}:00  Counts:1000"
        (tmp_path / f"{index}.txt").write_text(if_average(row, None, heading=heading))
    found = read(tmp_path)
    assert (found.start_time, found.row_seconds) == (None, 60)
    assert "day or month first" in found.warnings


def test_the_hour_that_comes_twice(tmp_path, read):
    for index, row in enumerate(POWER):
        moment = datetime(2021, 10, 31, 0, 5, tzinfo=timezone.utc) + timedelta(minutes=13 * index)
        (tmp_path / f"{index}.txt").write_text(if_average(row, moment.astimezone()))
    found = read(tmp_path)
    check(found)
    assert set(np.diff(found.time)) == {780}


@WRITERS
def test_packed_and_repeated_files(tmp_path, read, writer):
    paths = save(tmp_path, writer, POWER)
    for path in paths[:3]:
        path.with_name(path.name + ".gz").write_bytes(gzip.compress(path.read_bytes()))
    paths[0].unlink()
    found = read([tmp_path, paths[5]])
    check(found)
    assert "3 files are left out" in found.warnings
    assert "came twice" in found.warnings


@MANY_TRIES
@given(share=st.floats(0, 1), packed=st.booleans())
def test_a_file_cut_anywhere_is_whole_or_left_out(tmp_path, read, writer, share, packed):
    path = save(tmp_path, writer, POWER)[3]
    content = gzip.compress(path.read_bytes()) if packed else path.read_bytes()
    path.write_bytes(content[: int(len(content) * share**0.3)])
    found = read(tmp_path)
    if found.length == 12:
        check(found)
    else:
        check_without_fourth(found, "left out")


@MANY_TRIES
@given(seed=st.integers(0, 2**32))
def test_a_damaged_file_spoils_no_other(tmp_path, read, writer, seed):
    rng, path = np.random.default_rng(seed), save(tmp_path, writer, POWER)[3]
    content = bytearray(path.read_bytes())
    for place in rng.integers(0, len(content) // rng.choice([1, 6, 40]), 3):
        content[place : place + rng.integers(4)] = rng.choice(list('09e-,.\n \0";')).encode()
    path.write_bytes(content)
    found = read(tmp_path)
    kept = [np.isclose(found.power, row, rtol=1e-7).all(axis=1).any() for row in POWER]
    assert all(np.delete(kept, 3))
    assert found.length == 12 or "sky_4" in found.warnings


@pytest.mark.parametrize(
    ("writer", "change", "said"),
    [
        (if_average, {"shift": 1e6}, "another tuning than 64 channels from 1419 to"),
        (if_average, {"N": 100}, "far fewer spectra"),
        (radio_astro, {"shift": 1e6}, "another tuning"),
        (radio_astro, {"GAIN1": 30.0}, "other gains than GAIN1 = 40.0"),
        (radio_astro, {"EL": -90.0}, "hot load"),
    ],
)
def test_another_setup_is_left_out(tmp_path, read, writer, change, said):
    save(tmp_path, writer, POWER)[3].write_text(writer(POWER[3], moment_of(3), **change))
    check_without_fourth(read(tmp_path), said)


@pytest.mark.parametrize(
    ("writer", "change", "said"),
    [(if_average, {"N": 500}, "500 to 1,000 spectra"), (radio_astro, {"AZ": 0}, "2 pointings")],
)
def test_a_smaller_difference_gets_a_word(tmp_path, read, writer, change, said):
    save(tmp_path, writer, POWER)[3].write_text(writer(POWER[3], moment_of(3), **change))
    found = read(tmp_path)
    check(found)
    assert said in found.warnings


def test_a_growing_average_gets_a_word(tmp_path, read):
    for index, path in enumerate(save(tmp_path, if_average, POWER)):
        path.write_text(if_average(POWER[index], moment_of(index), N=1000 + 10 * index))
    assert "growing average" in read(tmp_path).warnings


def test_two_names_get_a_word_and_a_background_is_left_out(tmp_path, read):
    paths = save(tmp_path, if_average, POWER)
    paths[0].rename(tmp_path / "load_1.txt")
    paths[-1].rename(tmp_path / "background.txt")
    found = read(tmp_path)
    check(found, slice(11))
    assert "2 series (load_*, sky_*)" in found.warnings


@pytest.mark.parametrize("suffix", [".hot", ".cld"])
def test_the_sky_goes_before_a_load_however_many(tmp_path, read, suffix):
    loads = [
        path.rename(path.with_suffix(suffix)) for path in save(tmp_path, radio_astro, POWER)[3:]
    ]
    (tmp_path / "Watch.not").write_text(radio_astro(0 * POWER[0], START))
    found = read(tmp_path)
    check(found, slice(3))
    assert "9 files are left out" in found.warnings
    check(read(loads), slice(3, None))


def test_an_early_radio_astro_header(tmp_path, read):
    for index, row in enumerate(POWER):
        head = "# File: x.ast\n3 LNAs + horn\n# LNA= 6.0; MIX= 3.0;\n# Count = 4498\n"
        head += f"# CenterFreq= 1420000000.0\n# UTC = {moment_of(index)}.25\n"
        lines = [f"{i:04} {FREQUENCY[i]:.0f} {x}\n" for i, x in enumerate(row)]
        (tmp_path / f"{index}.ast").write_text(head + "".join(lines))
    found = read(tmp_path)
    check(found)
    assert (found.N, found.row_seconds, found.warnings) == (4498, 30, "")


def test_the_csv_of_radio_astro(tmp_path, read):
    for index, row in enumerate(POWER):
        name = f"horn{moment_of(index):%Y-%m-%d_%H.%M.%S}.0_home_180_45_spectrum.csv"
        np.savetxt(tmp_path / name, np.c_[FREQUENCY / 1e6, row], delimiter=",")
    found = read(tmp_path)
    check(found)
    assert (found.start_time, found.row_seconds, found.warnings) == (START.timestamp(), 30, "")


def test_what_is_no_series_is_refused(tmp_path):
    (tmp_path / "a.cu8").write_bytes(bytes(100))
    one, two = save(tmp_path / "both", if_average, POWER[:2])
    save(tmp_path / "both", radio_astro, POWER[:3])
    for given_, said in [
        (one, "give the folder"),
        ("", "has no name"),
        ([], "list of files is empty"),
        (tmp_path, "a folder with no files of one spectrum"),
        ([one, two, tmp_path / "a.cu8"], "a.cu8 is one of several inputs"),
        ([one, "-"], "a pipe cannot be"),
        (tmp_path / "both", "choose with `format`"),
    ]:
        with pytest.raises(InputError, match=said):
            io.open_recording(given_)
    with pytest.raises(FileNotFoundError):
        io.open_recording([one, two, tmp_path / "mistyped.txt"])
    assert io.open_recording(tmp_path / "both", format="radio_astro").length == 3


def test_no_spectrum_is_held(tmp_path):
    lines = "".join(f"{1419 + i / 1e3:.3f}  0.5\n" for i in range(1024))
    paths = [tmp_path / f"{index}.txt" for index in range(60)]
    for index, path in enumerate(paths):
        path.write_text(f"{moment_of(index)}  Counts:9\n{lines}")

    def peak(count):
        tracemalloc.start()
        try:
            assert io.open_recording(paths[:count]).length == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert (peak(60) - peak(10)) / 50 < 4 * 1024  # half of a spectrum


def test_real_files(shared, read):
    found = read(shared("recordings/radio_astro"))
    tables = np.array([np.loadtxt(path) for path in sorted(found.path.glob("*.ast"))])
    assert_array_equal(found.power, tables[..., 2])
    assert_allclose(found.frequency, tables[0, :, 1], rtol=0, atol=1)
    assert found.start_time == pytest.approx(1590771906.393671, rel=0, abs=1e-5)
    # The header's N, for all its medians, is the one that the scatter shows.
    shapes = found.power / found.power.mean(axis=1, keepdims=True)
    scatter = np.mean(shapes.var(axis=0, ddof=1) / shapes.mean(axis=0) ** 2)
    assert scatter * found.N == pytest.approx(1, abs=0.15)

    found = read(shared("recordings/if_average"))
    table = np.loadtxt(found.files[0], skiprows=1)
    assert_allclose(found.power, [table[:, 1] ** 2])
    assert_allclose(found.frequency, table[:, 0] * 1e6, rtol=0, atol=0.01)
    assert (found.N, found.start_time) == (902000, datetime(2021, 5, 9, 17, 0, 35).timestamp())
