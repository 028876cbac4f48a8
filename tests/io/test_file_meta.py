"""Files from the real File Meta Sink."""

import numpy as np
import pmt
import pytest
from flowgraphs import tag
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from gnuradio.gsk.recordings.pmt_header import read_dictionary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from specimens import IQ, PCM, VALUES, file_meta, put, stored

SAMPLES = IQ.astype(np.complex64)
START = 1738324800.5
both_ways = pytest.mark.parametrize("detached", [False, True])


def tuned():
    return [tag(0, "rx_time", START), tag(0, "rx_freq", 1e8), tag(0, "rx_rate", 2e3)]


def breaks(found):
    starts = np.cumsum([0, *(len(chunk.data) for chunk in found.chunks)])
    return [(start, *chunk[1:]) for start, chunk in zip(starts, found.chunks, strict=False)]


@both_ways
@pytest.mark.parametrize("name", ["x.cfile", "x.dat", "x"])
def test_all_comes_from_the_headers(tmp_path, read, detached, name):
    found = read(file_meta(tmp_path / name, SAMPLES, tuned(), detached))
    assert_array_equal(found.samples, SAMPLES)
    assert (found.rate, found.freq, found.start_time, found.warnings) == (2e3, 1e8, START, "")
    assert breaks(found) == [(0, 1e8, None, False)]
    assert set(found.origins.values()) == {"the header"}


@both_ways
def test_a_stale_time_is_no_gap_and_a_fresh_one_is(tmp_path, read, detached):
    others = [tag(250, "burst", True), tag(900, "rx_freq", 2e8), tag(1100, "burst", False)]
    times = [tag(1300, "rx_time", START + 0.65), tag(1700, "rx_time", START + 10)]
    found = read(file_meta(tmp_path / "x", SAMPLES, tuned() + others + times, detached))
    assert_array_equal(found.samples, SAMPLES)
    assert breaks(found) == [
        (0, 1e8, None, False),
        (900, 2e8, None, False),
        (1700, 2e8, pytest.approx(10), True),
    ]
    assert [chunk.freq for chunk in read(found.path, freq=5e8).chunks] == [5e8, 6e8, 6e8]


def test_a_clock_from_zero_is_no_date_and_a_later_tag_gives_one(tmp_path, read):
    assert read(file_meta(tmp_path / "x", SAMPLES)).start_time is None
    found = read(file_meta(tmp_path / "y", SAMPLES, [tag(1000, "rx_time", START)]))
    assert (found.start_time, len(found.chunks)) == (START - 1, 1)


@pytest.mark.parametrize(
    ("items", "is_complex", "expected", "words"),
    [
        (VALUES.astype("f4"), False, VALUES, ""),
        (VALUES, False, VALUES, ""),
        (PCM, False, VALUES, ""),
        (stored("i1"), False, VALUES, ""),
        (stored("<i4"), False, VALUES, ""),
        (PCM.reshape(-1, 2), True, IQ, ""),
        (PCM.reshape(-1, 2), False, IQ, "read as I and Q"),
        (SAMPLES.reshape(-1, 100), True, IQ, "vectors of 100"),
    ],
)
def test_every_type(tmp_path, read, items, is_complex, expected, words):
    found = read(file_meta(tmp_path / "x", items, is_complex=is_complex, segment=7))
    assert_allclose(found.samples, expected, atol=0.004 if items.itemsize == 1 else 3e-5)
    assert words in found.warnings
    assert bool(words) == bool(found.warnings)


def test_float_vectors_are_rows_of_power(tmp_path, read, rng):
    power = rng.random((20, 8), np.float32)
    found = read(file_meta(tmp_path / "x", power, tuned(), segment=7), rate=800, N=10)
    assert_array_equal(found.power, power)
    assert (found.frequency[5], found.time[9], found.start_time) == (1e8 + 100, 0.9, START)


@both_ways
def test_a_run_that_was_killed(tmp_path, read, detached):
    path = file_meta(tmp_path / "x", SAMPLES[:1800], detached=detached)
    put(path, path.read_bytes() + SAMPLES[1800:].tobytes())
    found = read(path)
    assert_array_equal(found.samples, SAMPLES)
    assert "not closed" in found.warnings


def test_a_new_rate_ends_it(tmp_path, read):
    found = read(file_meta(tmp_path / "x", SAMPLES, [tag(700, "rx_rate", 5e3)]))
    assert_array_equal(found.samples, SAMPLES[:700])
    assert "changes its rate" in found.warnings


@both_ways
def test_a_cleaned_copy_keeps_its_headers(tmp_path, read, detached):
    found = read(file_meta(tmp_path / "x", SAMPLES, tuned(), detached))
    names = found.recording.write_copy(tmp_path / "copy", [-SAMPLES])
    copy = read(names[-1])
    assert_array_equal(copy.samples, -SAMPLES)
    assert (len(names), copy.freq, copy.warnings) == (1 + detached, 1e8, "")


def test_headers_alone_and_data_alone(tmp_path, read):
    path = file_meta(tmp_path / "x.cfile", SAMPLES, detached=True)
    assert "x.cfile.hdr beside it" in read(path, format="cf32").warnings
    path.rename(tmp_path / "y.cfile")
    with pytest.raises(InputError, match=r"put x\.cfile beside it"):
        io.open_recording(tmp_path / "x.cfile.hdr")
    with pytest.raises(InputError, match=r"put y\.cfile\.hdr beside"):
        io.open_recording(tmp_path / "y.cfile", format="file_meta")


plain = st.booleans() | st.integers(-(2**62), 2**62) | st.floats(allow_nan=False)
arrays = st.sampled_from(["u1", "i2", "f4", "f8", "c8", "c16"]).map(lambda kind: np.ones(3, kind))
others = st.recursive(
    plain | arrays | st.text("abc") | st.none() | st.complex_numbers(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("abc"), inner, max_size=3),
    max_leaves=5,
)


@given(plain, others)
def test_any_tag_can_stand_beside_those_that_are_read(wanted, other):
    data = pmt.serialize_str(pmt.to_pmt({"a": other, "wanted": wanted, "z": (other,)}))
    found, length = read_dictionary(data + b"samples")
    assert (found["wanted"], length) == (wanted, len(data))


def test_a_count_that_would_fill_the_memory_never_reaches_the_parser():
    data = bytearray(pmt.serialize_str(pmt.to_pmt({"rx_time": (1, 0.5)})))
    data[data.index(b"rx_time") + 8] = 0x7F
    with pytest.raises(ValueError, match="not a whole"):
        read_dictionary(bytes(data))
