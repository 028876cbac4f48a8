"""The programs that write rtl_power's columns, each with its own meaning for them."""

import re
from contextlib import suppress

import numpy as np
import pytest
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

NOON = 1738324800  # 2025-01-31 12:00 UTC
LOW = 99_000_000
pytestmark = pytest.mark.usefixtures("in_berlin")


def scan(bins, level=0.1, seed=0):
    return level * np.random.default_rng(seed).gamma(100, 0.01, (5, sum(bins)))


def hops(power, bins, step):
    """Yield each hop's sweep, edges and values."""
    edges = np.cumsum([0, *bins]).tolist()
    for sweep, row in enumerate(power):
        for start, stop in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            yield sweep, LOW + start * step, LOW + stop * step, row[start:stop]


def keenerd(power, bins, step=10_000, linear=False, label=None, samples=(1984,) * 5):
    text = ""
    for sweep, low, high, values in hops(power, bins, step):
        stamp = f"{NOON + 10 * sweep}, {label}" if label else f"2025-01-31, 13:00:{10 * sweep:02}"
        cells = [f"{x:.5g}" if linear else f"{10 * np.log10(x):.2f}" for x in values]
        text += f"{stamp}, {low}, {high}, {step}, {samples[sweep]}, {', '.join(cells)}\n"
    return text


def soapy(power, bins, step=7812.5, linear=False, as_fftw=False):
    text = ""
    for sweep, low, high, values in hops(power, bins, step):
        cells = list(map(str, np.float32(values if linear else 10 * np.log10(values))))
        time = f"12:00:{10 * sweep:02}"
        if as_fftw:
            text += f"# soapy_power output\n# Acquisition start: 2025-01-31 {time}.000100\n"
            text += f"# Acquisition end: 2025-01-31 {time}.9\n#\n# frequency [Hz] [dB/Hz]\n"
            text += "".join(f"{low + step * i} {cell}\n" for i, cell in enumerate(cells)) + "\n"
        else:
            text += f"2025-01-31, {time}, {low}, {high}, {step}, 16384, {', '.join(cells)}\n"
    return text


def as_a_spreadsheet_saves(text):
    return re.sub(r"(\.\d*[1-9])0+\b|\.0+\b", r"\1", text).replace(", ", ",")


@pytest.fixture
def read_text(tmp_path, read):
    def read_content(text, **options):
        (tmp_path / "scan.txt").write_text(text)
        return read(tmp_path / "scan.txt", **options)

    return read_content


def check(found, power, step, rtol):
    assert_allclose(found.power, power, rtol=rtol)
    assert_allclose(found.frequency, LOW + step * np.arange(power.shape[1]), rtol=0, atol=1e-3)
    assert found.start_time == pytest.approx(NOON, abs=1e-3, rel=0)
    assert_allclose(found.time, [0, 10, 20, 30, 40])
    assert found.warnings == ""


# Cropping leaves hops of any length, and not all alike.
BINS = st.builds(
    lambda size, more: [size + one for one in more],
    st.integers(2, 300),
    st.lists(st.integers(0, 1), min_size=1, max_size=3),
)
SAVED = st.sampled_from([str, as_a_spreadsheet_saves])


@given(
    bins=BINS,
    step=st.sampled_from([1, 100, 2441, 10_000]),
    level=st.sampled_from([1e-6, 0.1, 30, 500, 4e4]),
    linear=st.booleans(),
    label=st.sampled_from([None, "DEFAULT", "00000001", "roof 2"]),
    saved=SAVED,
    seed=st.integers(0, 99),
)
def test_keenerd(read_text, bins, step, level, linear, label, saved, seed):
    power = scan(bins, level, seed)
    found = read_text(saved(keenerd(power, bins, step, linear, label)))
    check(found, power, step, 2e-3)
    unit = "linear power" if linear else "decibels"
    assert found.origins["center_freq"].endswith(f"keenerd's rtl_power in {unit}")
    assert found.format == "rtl_power"


@given(
    bins=BINS,
    step=st.sampled_from([0.5, 7812.5, 2e6 / 300, 31250.0]),
    linear=st.booleans(),
    as_fftw=st.booleans(),
    saved=SAVED,
)
def test_soapy_power(read_text, bins, step, linear, as_fftw, saved):
    power = scan(bins, 1e-10)
    found = read_text(saved(soapy(power, bins, step, linear, as_fftw)))
    check(found, power, step, 1e-5)
    assert found.format == ("rtl_power_fftw" if as_fftw else "rtl_power")


@pytest.mark.parametrize("linear", [False, True])
def test_a_lone_wide_bin_is_centred_on_its_hop(read_text, linear):
    power = scan([1] * 3, 12.5)
    found = read_text(keenerd(power, [1] * 3, 2_000_000, linear))
    assert found.frequency.tolist() == [100e6, 102e6, 104e6]
    assert_allclose(found.power, power, rtol=2e-3)


def test_a_pipe_is_told_as_a_file_is(pipe_of, read):
    power = scan([50, 51])
    text = keenerd(power, [50, 51], linear=True, label="DEFAULT")
    check(read(pipe_of(text.encode())), power, 10_000, 1e-4)


def test_unix_time_as_pandas_saves_it(read_text):
    power = scan([20])
    text = re.sub(r"\b(\d{4,}),", r"\1.0,", keenerd(power, [20], label='"roof, east"'))
    check(read_text(text), power, 10_000, 2e-3)


def test_skipped_lines_are_counted(read_text):
    found = read_text(
        keenerd(scan([20]), [20])
        .replace("2025-01-31, 13:00:", "x")
        .replace("x", "2025-01-31, 13:00:", 2)
    )
    assert found.length == 2
    assert "3 lines" in found.warnings


def tiles(seconds, high, step, samples):
    row = f"2025-01-31, 12:00:{seconds}, 2400000000, {high}, {step}, {samples}"
    return f"{row}, -70.12, -71.23, -72.34, -73.45, -74.56\n" * 3


@pytest.mark.parametrize("seconds", ["00", "00.123456"])
@pytest.mark.parametrize("step", ["1000000.00", "1000000"])
def test_hackrf_sweep_is_known_by_its_shape(read_text, seconds, step):
    text = tiles(seconds, 2405000000, step, 20)
    found, overruled = read_text(text), read_text(text, format="rtl_power")
    assert (found.format, found.frequency[0], found.warnings) == ("hackrf_sweep", 2400.5e6, "")
    assert overruled.frequency[0] == 2400.5e6
    assert "despite `format`" in overruled.warnings


@pytest.mark.parametrize(("format", "first"), [("rtl_power", 0), ("hackrf_sweep", 500)])
def test_doubt_is_spoken_and_format_settles_it(read_text, format, first):
    text = tiles("00", 2400005000, "1000.00", 99)
    assert "do not tell which program" in read_text(text).warnings
    found = read_text(text, format=format)
    assert (found.format, found.frequency[0], found.warnings) == (format, 2400e6 + first, "")


@pytest.mark.parametrize("lost", ["-1.#J", "1.#J", "-1.#IND", "1.#QNAN", "1.#R", "-nan(ind)", "0"])
def test_what_windows_loses_does_not_hide_the_unit(read_text, lost):
    power = scan([20], 30)
    lines = keenerd(power, [20], linear=True).splitlines()
    lines[0] = ", ".join(lines[0].split(", ")[:6] + [lost] * 20)
    power[0] = np.nan
    assert_allclose(read_text("\r\n".join([*lines, ""])).power, power, rtol=1e-4)


@pytest.mark.parametrize("piped", [False, True])
def test_a_row_of_few_samples_is_left_out(read_text, read, pipe_of, piped):
    power = scan([20, 20])
    text = keenerd(power, [20, 20], samples=[64, 1984, 1152, 8, 2112])
    found = read(pipe_of(text.encode())) if piped else read_text(text)
    assert_allclose(found.power, power[[1, 2, 4]], rtol=2e-3)
    assert (found.start_time, found.time.tolist()) == (NOON + 10, [0, 10, 30])
    assert "line 1 averages 64 samples" in found.warnings
    assert "2 sweeps" in found.warnings


@pytest.mark.parametrize(
    "first_column", [np.arange(50.0), 1420 + np.arange(50) / 100, 1e9 + np.arange(50) ** 3]
)
def test_any_table_of_two_columns_is_no_recording(read_text, first_column):
    with pytest.raises(InputError, match="format"):
        read_text("".join(f"{x} 0.5\n" for x in first_column) * 4)


def test_bare_hertz_are_read_with_a_word(read_text):
    text = "".join(f"{1420e6 + 1e3 * i} -60.5\n" for i in range(50)) * 4
    assert "has no heading" in read_text(text).warnings
    assert "has no heading" not in read_text(text, format="rtl_power_fftw").warnings


@given(seed=st.integers(0, 2**32), linear=st.booleans(), is_soapy=st.booleans())
def test_damage_gives_data_or_a_plain_error(read_text, seed, linear, is_soapy):
    rng, power = np.random.default_rng(seed), scan([8, 9])
    label = {} if is_soapy else {"label": "DEFAULT"}
    text = list((soapy if is_soapy else keenerd)(power, [8, 9], linear=linear, **label))
    for place in rng.integers(0, len(text) // rng.choice([1, 20]), 3):
        text[place : place + rng.integers(4)] = rng.choice(list('09e-,.\n \0";'))
    with suppress(InputError):
        found = read_text("".join(text))
        assert found.power.shape == (found.length, len(found.frequency))
        assert (np.diff(found.frequency) > 0).all()


@pytest.mark.parametrize(
    ("name", "carrier", "ratio", "rows"),
    [
        ("keenerd.csv", 100.3e6, 17, 9),
        ("keenerd_linear.csv", 100.3e6, 17, 9),
        ("keenerd_epoch.csv", 100.3e6, 17, 9),
        ("soapy_power.csv", 100.125e6, 32, 32),
        ("short_first_row.csv", 100_296_875, 19, 9),
    ],
)
def test_the_shared_cases(shared, read, name, carrier, ratio, rows):
    found = read(shared(f"cases/{name}"))
    mean = found.power.mean(axis=0)
    assert (found.format, found.length) == ("rtl_power", rows)
    assert found.frequency[mean.argmax()] == carrier
    assert mean.max() / np.median(mean) == pytest.approx(ratio, rel=0.05)
