"""How a format is told, and that nothing is taken for what it is not."""

import gzip
import re
import struct
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from gnuradio.gsk.recordings.foreign import describe_foreign
from gnuradio.gsk.recordings.input import Input
from hypothesis import given
from hypothesis import strategies as st
from marks import slow
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile
from specimens import IQ, PACKERS, PCM, VALUES, piped, put, sdriq, sigmf, stored

NOISE = np.tile(stored("i1"), 8).tobytes()


def cards(**values):
    return "".join(f"{key:8}= {value!r}".ljust(80) for key, value in values.items()).encode()


def vdif(legacy=False):
    size = 16 if legacy else 32
    headers = (
        struct.pack("<4I", 9000 | legacy << 30, 40 << 24 | frame, (1000 + size) // 8, 7 << 26)
        for frame in range(9)
    )
    return b"".join(header.ljust(size, b"\0") + NOISE[:1000] for header in headers)


def vita(order):
    words = (0x10 << 24 | count % 16 << 16 | 252 for count in range(5, 30))
    return b"".join(struct.pack(order + "II", word, 77) + NOISE[:1000] for word in words)


FOREIGN = {
    "VDIF": [vdif(), vdif(legacy=True)],
    "VITA 49": [vita(">"), vita("<"), b"VRLP" + NOISE],
    "GUPPI": [cards(BACKEND="GUPPI", NPOL=4, BLOCSIZE=32000) + NOISE, cards(BLOCSIZE=8) + NOISE],
    "fold-mode PSRFITS": [cards(SIMPLE=1, FITSTYPE="PSRFITS", OBS_MODE="PSR") + NOISE],
    "e-Callisto": [
        content := cards(SIMPLE=1, CONTENT="Radio flux density, e-CALLISTO") + NOISE,
        gzip.compress(content),
    ],
    "FITS": [cards(SIMPLE=1) + NOISE],
}


@pytest.mark.parametrize("name", ["x.raw", "x.cs8"])
@pytest.mark.parametrize("what", FOREIGN)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, read, what, name):
    for content in FOREIGN[what]:
        with pytest.raises(InputError, match=f"is {what}") as refusal:
            io.open_recording(put(tmp_path / name, content))
        assert not re.search("format=|`format`", str(refusal.value))
        assert f"it is {what}" in read(tmp_path / name, format="cs8").warnings
        with pytest.raises(InputError, match=f"is {what}"):
            io.open_recording(piped(tmp_path, content))


def test_real_baseband_under_any_name(tmp_path, shared):
    (tmp_path / "x.bin").symlink_to(shared("recordings/baseband/sample.vdif"))
    with pytest.raises(InputError, match="is VDIF"):
        io.open_recording(tmp_path / "x.bin")
    (tmp_path / "x.cs16").symlink_to(shared("recordings/baseband/sample.dada"))
    assert io.open_recording(tmp_path / "x.cs16", every_input=True).format == "dada"


def test_containers_are_told_apart(tmp_path):
    np.savez(tmp_path / "a.npz", power=np.ones((4, 4)))
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as book:
        book.writestr("[Content_Types].xml", "")
    with h5py.File(tmp_path / "c.h5", "w") as listen, h5py.File(tmp_path / "d.h5", "w") as other:
        listen.attrs["CLASS"], listen["data"], other["x"] = "FILTERBANK", np.ones(4), np.ones(4)
    writer = io.ResultWriter(tmp_path / "e.h5", [1.0, 2.0], {"M": 2, "N": 1, "d": 1, "pfa": 0.1})
    with writer, pytest.raises(InputError, match="gr_gsk report"):
        io.open_recording(tmp_path / "e.h5")
    words = r"\.npz.*np\.save", "workbook", "Breakthrough", "another program's", "gr_gsk report"
    for path, expected in zip(sorted(tmp_path.glob("[a-e].*")), words, strict=True):
        with pytest.raises(InputError, match=expected):
            io.open_recording(path)


def test_an_unknown_header_gets_no_raw_format_offered(tmp_path):
    path = put(tmp_path / "x.raw", b"TELESCOPE big dish\nBITS 8\n" * 3 + NOISE)
    with pytest.raises(InputError, match="starts with text") as refusal:
        io.open_recording(path)
    assert not re.search("format=|`format`", str(refusal.value))


def tone_in_noise(seed, kind, is_real, level, cycles, noise=0.02):
    rng = np.random.default_rng(seed)
    signal = level * np.exp(2j * np.pi * (cycles * np.arange(20000) + rng.random()))
    values = signal.real if is_real else signal.view(float)
    values = values + rng.normal(0, noise, len(values))
    dtype = np.dtype(kind)
    if dtype.kind != "f":
        values = np.rint((values + (dtype.kind == "u")) * 2.0 ** (8 * dtype.itemsize - 1))
    return values.astype(dtype)


NUMBERS = {"u1": "u8", "i1": "s8", "<i2": "s16", "<u2": "u16", "<f4": "f32"}


@given(
    seed=st.integers(0, 999),
    kind=st.sampled_from(list(NUMBERS)),
    is_real=st.booleans(),
    cycles=st.floats(0.03, 0.2) | st.floats(0.3, 0.45),
)
def test_real_samples_are_told_from_iq(tmp_path_factory, read, seed, kind, is_real, cycles):
    values = tone_in_noise(seed, kind, is_real, 0.04, cycles)
    path = put(tmp_path_factory.getbasetemp() / "told.bin", values.data)
    right, wrong = (field + NUMBERS[kind] for field in ("rc" if is_real else "cr"))
    with pytest.raises(InputError, match=f"looks like {right} "):
        io.open_recording(path)
    assert f'format="{right}"' in read(path, format=wrong).warnings
    found = read(path, format=right)
    assert found.warnings == ""
    power = np.abs(np.fft.fft(found.samples - found.samples.mean()))[:10000]
    assert power.argmax() / 20000 == pytest.approx(cycles, abs=1e-4)


def test_white_noise_could_be_either(tmp_path, read):
    path = put(tmp_path / "x.bin", PCM.data)
    with pytest.raises(InputError, match=r'format="cs16" \(or rs16'):
        io.open_recording(path)
    assert read(path, format="rs16").warnings == read(path, format="cs16").warnings == ""


@given(
    seed=st.integers(0, 2**32),
    kind=st.sampled_from(list(NUMBERS)),
    level=st.sampled_from([0, 0.01, 0.5]),
    cycles=st.sampled_from([0, 0.125, 0.25, 0.013]),
    noise=st.sampled_from([0, 1e-4, 0.003, 0.1]),
)
def test_samples_are_not_taken_for_frames(tmp_path_factory, seed, kind, level, cycles, noise):
    values = tone_in_noise(seed, kind, False, level, cycles, noise)
    path = put(tmp_path_factory.getbasetemp() / "framed.bin", values.data)
    assert describe_foreign(Input(path)) is None


@pytest.mark.parametrize(
    ("gains", "words"), [((1, 1), "are the same"), ((1, 0), "silent"), ((0, 1), "silent")]
)
def test_stereo_with_one_signal_is_real(tmp_path, read, gains, words):
    wavfile.write(tmp_path / "x.wav", 48000, np.outer(PCM, gains).astype("i2"))
    found = read(tmp_path / "x.wav")
    assert_allclose(found.samples, VALUES, atol=3e-5)
    assert words in found.warnings
    found.recording.write_copy(tmp_path / "copy.wav", [-found.samples])
    assert_array_equal(wavfile.read(tmp_path / "copy.wav")[1], np.outer(-PCM, gains))


def test_stereo_that_is_only_alike_is_doubted(tmp_path, read):
    wavfile.write(tmp_path / "x.wav", 48000, np.outer(PCM, [1, 0.5]).astype("i2"))
    assert "much alike" in read(tmp_path / "x.wav").warnings


@pytest.mark.parametrize("start", [1738324800, 1738324800_000])
@pytest.mark.parametrize("bits", [16, 24])
def test_sdriq(tmp_path, read, bits, start):
    content = sdriq((PCM if bits == 16 else stored("<i4") >> 8).tobytes(), bits, start)
    for path in piped(tmp_path, content), put(tmp_path / "x.bin", content):
        found = read(path)
        assert_allclose(found.samples, IQ, atol=2.0 ** (2 - bits))
        assert (found.rate, found.freq, found.start_time) == (48000, 5.76e9, 1738324800)
    found.recording.write_copy(tmp_path / "copy.sdriq", [-found.data])
    assert_array_equal(read(tmp_path / "copy.sdriq").data, -found.data)
    assert "looks like sdriq" in read(path, format="cs16").warnings


@pytest.mark.parametrize("names", [("A.C16", "A.TXT"), ("a.c16", "a.txt"), ("a.c16.gz", "A.Txt")])
def test_portapack(tmp_path, read, names):
    path = put(tmp_path / names[0], PACKERS["gz"](PCM.data) if "gz" in names[0] else PCM.data)
    notes = put(tmp_path / names[1], b"sample_rate=500000\r\ncenter_frequency=433920000\r\nlat=0")
    found = read(path, freq=1e6)
    assert (found.rate, found.freq, found.warnings) == (5e5, 1e6, "")
    assert found.origins == {"sample_rate": names[1], "center_freq": "--freq"}
    put(notes, b"my sample_rate = about the usual\nsample_rate=high")
    assert "is not used" in read(path).warnings
    put(notes, b"A sunny day")
    assert (read(path).rate, read(path).warnings) == (None, "")


@pytest.mark.parametrize(
    "names", [("X.SIGMF-META", "X.SIGMF-DATA"), ("x.Sigmf-Meta", "X.sigmf-data.zst")]
)
def test_a_sigmf_pair_in_any_case(tmp_path, read, names):
    sigmf(tmp_path, PCM.data).rename(tmp_path / names[0])
    (tmp_path / "x.sigmf-data").unlink()
    put(tmp_path / names[1], PACKERS["zst"](PCM.data) if "zst" in names[1] else PCM.data)
    for name in *names, names[0][0]:
        found = read(tmp_path / name)
        assert_array_equal(found.data, PCM)
        assert found.rate == 1e3


@pytest.mark.parametrize("name", ["OBS.DAT", "OBS.HEADER"])
def test_a_virgo_pair_in_any_case(tmp_path, read, name):
    put(tmp_path / "OBS.HEADER", b"frequency=1e9\nbandwidth=8e3\nchannels=8\nt_sample=1")
    put(tmp_path / "OBS.DAT", np.ones(80, "<f4").data)
    assert read(tmp_path / name).power.shape == (10, 8)


def test_metadata_that_would_fill_the_memory_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.sigmf-meta", b'{"global":{},"annotations":[' + b"{}," * 6_000_000)
    with pytest.raises(InputError, match="GB of memory"):
        io.open_recording(tmp_path / "x.sigmf.zip")


@pytest.mark.parametrize("suffix", PACKERS)
def test_packed_files_and_pipes_are_as_the_plain_ones(tmp_path, read, suffix):
    pack, plain = PACKERS[suffix], stored("u1").tobytes() * 100
    joined = pack(plain[:1001]) + pack(plain[1001:])
    found = read(put(tmp_path / f"g001_433.92M_100k.cu8.{suffix.upper()}", joined))
    assert (found.data.tobytes(), found.length) == (plain, len(plain) // 2)
    assert (found.rate, found.freq, found.warnings) == (1e5, 433.92e6, "")
    assert read(put(tmp_path / "misnamed.cu8", joined), format="cu8").data.tobytes() == plain
    assert read(piped(tmp_path, joined)).data.tobytes() == plain
    with pytest.raises(InputError, match=r"name it .*copy\.cu8$"):
        found.recording.check_copy(tmp_path / f"copy.cu8.{suffix}")
    found.recording.write_copy(tmp_path / "copy.cu8", [found.data[::-1]])
    assert (tmp_path / "copy.cu8").read_bytes() == plain[::-1]
    row = b"2025-01-31, 12:46:57, 88000000, 89000000, 1000000.00, 1, -20.00, -20.00\n"
    assert_allclose(read(piped(tmp_path, pack(row * 9))).power, np.full((9, 1), 0.01))


@pytest.mark.parametrize("suffix", [slow("gz"), slow("xz"), "zst"])
def test_unpacking_takes_bounded_memory(tmp_path, suffix):
    path = put(tmp_path / f"x.cs8.{suffix}", PACKERS[suffix](bytes(1 << 24)) * 32)
    tracemalloc.start()
    try:
        assert Input(path).size == 1 << 29
        assert tracemalloc.get_traced_memory()[1] < 1 << 27
    finally:
        tracemalloc.stop()


def test_without_zstandard_the_remedy_is_named(tmp_path, monkeypatch):
    path = put(tmp_path / "x.cu8.zst", PACKERS["zst"](NOISE))
    monkeypatch.setitem(sys.modules, "zstandard", None)
    with pytest.raises(InputError, match=r"(apt|conda) install .*zstandard"):
        io.open_recording(path)
