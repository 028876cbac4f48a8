"""DADA files that are packed by hand."""

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.detect.axis import channel_frequencies
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from specimens import PACKERS, PCM, VALUES, dada, piped, put, stored

NOON = 1738324800
BITS = {"i1": 8, "u1": 8, "<i2": 16, "<u2": 16, "<i4": 32, "<u4": 32, "<f4": -32, "<f8": -64}


@pytest.fixture
def read_dada(tmp_path, read):
    def read_with(data=PCM, **changes):
        return read(put(tmp_path / "x.dada", dada(data, **changes)), every_input=True)

    return read_with


@pytest.mark.parametrize(("kind", "bits"), [*BITS.items(), ("<f4", 32)])
@pytest.mark.parametrize("parts", [1, 2])
def test_every_kind_of_number(read_dada, kind, bits, parts):
    found = read_dada(stored(kind), NBIT=bits, NDIM=parts, BW=parts)
    assert (found.inputs, found.length) == (2, 2000 // parts)
    assert found.data.shape == (found.length, 2, 2 if found.sample_type[2:] != "32" else 1)
    assert_allclose(found.samples.view("f4").ravel(), VALUES, atol=0.01 if bits == 8 else 1e-4)
    assert "offset binary" in found.warnings if "u" in kind else not found.warnings


@pytest.mark.parametrize("kind", ["<i2", "<u2", "<i4", "<f4", "<f8"])
def test_big_endian_numbers(tmp_path, read_dada, kind):
    swapped, header = stored(kind).byteswap().tobytes(), {"NBIT": BITS[kind], "ENDIAN": "BIG"}
    found = read_dada(swapped, **header)
    assert_allclose(found.samples.view("f4").ravel(), VALUES, atol=1e-4)
    found.recording.write_copy(tmp_path / "copy", [found.data])
    assert (tmp_path / "copy").read_bytes() == dada(swapped, **header)


def test_lost_packets_at_the_start_do_not_hide_the_kind(read_dada):
    found = read_dada(bytes(100_000) + stored("<i4").tobytes(), NBIT=32)
    assert_allclose(found.samples.view("f4").ravel()[-4000:], VALUES, atol=1e-6)


def test_the_first_polarisation_alone_by_default(tmp_path, read):
    found = read(put(tmp_path / "x.dada", dada(PCM)))
    assert "only the first" in found.warnings
    assert_array_equal(found.data, PCM.reshape(-1, 2, 2)[:, 0].ravel())


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("side", [1, -1])
def test_a_tone_is_at_its_frequency_on_the_sky(read_dada, parts, side):
    """The band is 1399 to 1401 MHz. The mixer is at its middle, or for real samples at an edge."""
    rate, mixer = (2e6, 1400e6) if parts == 2 else (4e6, 1400e6 - side * 1e6)
    tone = 0.5 * np.exp(2j * np.pi * side * (1400.25e6 - mixer) / rate * np.arange(64))
    data = (tone.view(float) if parts == 2 else tone.real).astype("<f4")
    found = read_dada(data, NBIT=-32, NDIM=parts, NPOL=1, BW=2 * side, TSAMP=1e6 / rate)
    samples = found.samples
    spectrum = np.fft.fftshift(np.fft.fft(samples)) if parts == 2 else np.fft.rfft(samples)
    axis = channel_frequencies(len(spectrum), found.rate, found.freq, parts == 1)
    assert (axis[0], axis[np.abs(spectrum).argmax()]) == (1399e6, 1400.25e6)


@given(
    kind=st.sampled_from(list(BITS)),
    parts=st.integers(1, 2),
    inputs=st.integers(1, 2),
    side=st.sampled_from([1, -1]),
    cut=st.integers(0, 999),
)
def test_a_copy_keeps_the_files_convention(tmp_path, read_dada, kind, parts, inputs, side, cut):
    header = {"NBIT": BITS[kind], "NDIM": parts, "NPOL": inputs, "BW": side * parts}
    numbers = stored(kind)
    numbers[0] = -1 if "f" in kind else np.iinfo(kind).min

    def copy(found, data):
        found.recording.write_copy(tmp_path / "copy", np.split(data, [cut]), overwrite=True)
        return (tmp_path / "copy").read_bytes()

    other = read_dada(np.roll(numbers, 5), **header).data
    found = read_dada(numbers, **header)
    assert copy(found, found.data) == dada(numbers, **header)
    changed = np.frombuffer(copy(found, other), kind, offset=4096)
    assert_allclose(changed, np.roll(numbers, 5), rtol=1e-6, atol=200 * (BITS[kind] == 32))


def test_a_real_lower_sideband_is_the_same_however_it_is_cut(tmp_path, read, rng):
    """Three inputs make blocks of an odd length."""
    numbers = rng.integers(-30, 30, (1_500_001, 3), np.int8)
    content = dada(numbers, NBIT=8, NDIM=1, NPOL=3, BW=-1)
    found = read(put(tmp_path / "x.dada", content), every_input=True)
    assert len(found.chunks[0].data) % 2
    assert_array_equal(found.data[..., 0] * 128, numbers * (-1) ** np.arange(len(numbers))[:, None])
    found.recording.write_copy(tmp_path / "copy", [found.data])
    assert (tmp_path / "copy").read_bytes() == content


@pytest.mark.parametrize(
    ("changes", "seconds"),
    [
        ({"OBS_OFFSET": 32_000_000}, 2),
        ({"UTC_START": "2025-01-31-12:00:00.25"}, 0.25),
        ({"PICOSECONDS": 500_000_000_000}, 0.5),
        ({"UTC_START": "unset", "MJD_START": 60706.75}, 21600),
        ({"UTC_START": "2025-31-01-12:00:00", "MJD_START": 60706.5}, 0),
    ],
)
def test_the_start(read_dada, changes, seconds):
    assert read_dada(**changes).start_time == NOON + seconds


def test_what_the_header_lacks_or_the_user_overrides(tmp_path, read, read_dada):
    bare = read_dada(TSAMP=None, FREQ="unset", UTC_START=None, HDR_SIZE=None, NCHAN=None)
    assert (bare.rate, bare.freq, bare.start_time, bare.length) == (2e6, None, None, 1000)
    assert "disagree" in read_dada(BW=3).warnings
    given = read(tmp_path / "x.dada", rate=5e6, freq=1e8)
    assert (given.rate, given.freq) == (5e6, 1e8)


@pytest.mark.parametrize("size", [512, 4096, 100_000])
def test_files_pipes_and_packed_files_agree(tmp_path, read, size):
    content = dada(PCM, size, NOTE="x" * (size - 500), ENDIAN="LITTLE")
    packed = put(tmp_path / "x.dada.gz", PACKERS["gz"](content))
    for path in put(tmp_path / "x.raw", content), packed, piped(tmp_path, content):
        assert_array_equal(read(path, every_input=True).data.ravel(), PCM)


@pytest.mark.parametrize("is_piped", [False, True])
def test_joined_files_keep_their_gaps_and_lose_their_headers(tmp_path, read, is_piped):
    def read_joined(*parts):
        content = b"".join(parts)
        path = piped(tmp_path, content) if is_piped else put(tmp_path / "x.dada", content)
        return read(path, every_input=True)

    parts = [dada(PCM, FILE_SIZE=8000, OBS_OFFSET=8000 * number) for number in (5, 6, 9)]
    found = read_joined(*parts, parts[0][:1000])
    assert_array_equal(found.data.ravel(), np.tile(PCM, 3))
    assert [(chunk.time, chunk.gap) for chunk in found.chunks] == [(None, False), (0.002, True)]
    assert "last header" in found.warnings
    with pytest.raises(InputError, match="unlike"):
        read_joined(parts[0], dada(PCM, FREQ=100))


def test_a_file_may_be_longer_or_shorter_than_it_meant_to_be(read_dada):
    longer, shorter = read_dada(FILE_SIZE=800), read_dada(FILE_SIZE=80_000)
    assert (longer.length, longer.warnings, shorter.length) == (1000, "", 1000)
    assert "FILE_SIZE" in shorter.warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"NCHAN": 64}, "channelised"),
        ({"NBIT": 2}, "2-bit"),
        ({"NBIT": None}, "NBIT"),
        ({"NDIM": 4}, "detected power"),
        ({"STATE": "PPQQ", "NDIM": 1}, "detected power"),
        ({"INSTRUMENT": "Medusa"}, "own packing"),
        ({"ORDER": "FPT"}, "ORDER FPT"),
        ({"NANT": 4}, "antennas"),
        ({"NPOL": 2000}, "inputs"),
        ({"TSAMP": "0,5"}, "plain number"),
        ({"TSAMP": -1}, "`rate`"),
        ({"HDR_SIZE": 16384}, "cut off"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        io.open_recording(put(tmp_path / "x.dada", dada(PCM, **changes)), every_input=True)
