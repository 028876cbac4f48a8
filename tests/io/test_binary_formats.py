"""Files built here from each format's description: whole, cut off and damaged."""

import struct
import tarfile
import zipfile

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from gnuradio.gsk.units import format_hz, parse_hz, parse_hz_over, parse_range, parse_seconds
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile
from specimens import IQ, PCM, VALUES, chunk, filterbank, piped, put, sigmf, stored, wav


@pytest.mark.parametrize("text", ["2.4M", "2.4e6", "2400 kHz", "2.4MS/s", "2400000", 2.4e6])
def test_a_rate_in_any_spelling(text):
    assert parse_hz(text) == 2.4e6


@pytest.mark.parametrize("text", ["", "2,4M", "nan", "1e999", "2.4X", "M"])
def test_what_is_no_rate(text):
    with pytest.raises(ValueError, match="write it like"):
        parse_hz(text)


@given(st.floats(1e3, 1e11), st.floats(0.1, 10))
def test_a_number_typed_over_a_frequency_keeps_its_unit_or_is_in_hertz(shown, ratio):
    number, unit = format_hz(shown).split()
    typed = float(number) * ratio
    for text in repr(typed), f"{typed} {unit}", repr(shown * ratio):
        assert parse_hz_over(text, shown) == pytest.approx(shown * ratio)


@pytest.mark.parametrize("text", ["28800", "2.88e4", "8h", "8 Hours", "480m", "7h 59min 60s"])
def test_a_duration_in_any_spelling(text):
    assert parse_seconds(text) == 8 * 3600


@pytest.mark.parametrize("text", ["", "h", "8x", "5ms", "1h30", "-8h", "8,5h"])
def test_what_is_no_duration(text):
    with pytest.raises(ValueError, match="write it like"):
        parse_seconds(text)


def test_ranges():
    assert parse_range("-5k:1420.405MHz") == (-5e3, 1420405000)
    with pytest.raises(ValueError, match="one end only"):
        parse_range("1420.35:1420.55M")


@pytest.mark.parametrize(
    ("suffix", "kind"),
    [
        *[("cu8", "u1"), ("cs8", "i1"), ("cs16", "<i2"), ("CF32", "<f4"), ("cfile", "<f4")],
        *[("complex16u", "u1"), ("complex32s", "<i2"), ("complex32u", "<u2"), ("complex", "<f4")],
    ],
)
def test_raw_samples_cut_off(tmp_path, read, suffix, kind):
    found = read(put(tmp_path / f"x.{suffix}", stored(kind).tobytes()[:-1]))
    assert_allclose(found.samples, IQ[:-1], atol=0.013)
    assert "cut off" in found.warnings
    assert "looks like" not in found.warnings


@pytest.mark.parametrize(
    ("kind", "guess"), [("u1", "cu8"), ("i1", "cs8"), ("<i2", "cs16"), ("<f4", "cf32")]
)
def test_ambiguous_content_is_named(tmp_path, kind, guess):
    with pytest.raises(InputError, match=f'format="{guess}"'):
        io.open_recording(put(tmp_path / "x.bin", stored(kind).data))


def test_a_pipe_is_cu8(tmp_path, read):
    content = np.tile(stored("u1"), 50)
    assert_array_equal(read(piped(tmp_path, content.data)).data, content)


def test_text_in_a_pipe_is_noticed(tmp_path, read):
    row = b"2025-01-31, 12:46:57, 88000000, 89000000, 1000000.00, 1, -17.44, -17.44\n"
    assert read(piped(tmp_path, row * 1000)).power.shape == (1000, 1)
    assert 'format="rtl_power"' in read(piped(tmp_path, row * 1000), format="cu8").warnings


@pytest.mark.parametrize("field", "cr")
@pytest.mark.parametrize(
    "number",
    ["i8", "u8", *(f"{n}_{o}e" for n in ("f32", "f64", "i16", "i32", "u16", "u32") for o in "lb")],
)
def test_sigmf_datatypes_and_their_copies(tmp_path, read, field, number):
    size = int(number[1:].partition("_")[0]) // 8
    kind = f"{'>' if number.endswith('be') else '<'}{number[0]}{size}"
    found = read(sigmf(tmp_path, stored(kind).tobytes(), field + number))
    assert_allclose(found.samples, IQ if field == "c" else VALUES, atol=max(1e-7, 3.3 / 256**size))
    turned = io.from_float(found.samples[::-1], found.sample_type)
    meta, _ = found.recording.write_copy(tmp_path / "copy", [turned])
    assert_allclose(read(meta).samples, found.samples[::-1], atol=1e-7)


def test_sigmf_captures_retune_and_skip(tmp_path, read):
    captures = [
        {"sample_start": 0, "frequency": 1e8, "datetime": "2025-01-31T12:00:00.000Z"},
        {"sample_start": 500, "frequency": 2e8, "header_bytes": 6},
        {"sample_start": 1000, "datetime": "2025-01-31T12:00:10.000Z"},
    ]
    content = PCM[:1000].tobytes() + b"header" + PCM[1000:].tobytes()
    found = read(sigmf(tmp_path, content, captures=captures))
    assert_array_equal(found.data, PCM)
    assert [chunk[1:] for chunk in found.chunks] == [
        (1e8, None, False),
        (2e8, None, False),
        (2e8, 10, True),
    ]
    assert found.start_time == 1738324800


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_sigmf_archives(tmp_path, read, suffix):
    meta, archive = sigmf(tmp_path, PCM.data), tmp_path / f"a.sigmf{suffix}"
    is_zip = suffix == ".zip"
    with zipfile.ZipFile(archive, "w") if is_zip else tarfile.open(archive, f"w:{suffix[1:]}") as f:
        for path in meta, meta.with_suffix(".sigmf-data"):
            (f.write if is_zip else f.add)(path, f"x/{path.name}")
    found = read(archive)
    assert_array_equal(found.data, PCM)
    (copy,) = found.recording.write_copy(tmp_path / f"b.sigmf{suffix}", [-PCM])
    assert_array_equal(read(copy).data, -PCM)


@pytest.mark.parametrize(
    ("about", "words"),
    [
        ({"sample_rate": -1}, "limits"),
        ({"num_channels": 10**9}, "limits"),
        ({"datatype": "ci12"}, "does not define"),
        ({"dataset": "../other"}, "no folder"),
    ],
)
def test_absurd_sigmf(tmp_path, about, words):
    with pytest.raises(InputError, match=words):
        io.open_recording(sigmf(tmp_path, PCM.data, **about))


@pytest.mark.parametrize("kind", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav_as_scipy_writes_it(tmp_path, read, kind):
    wavfile.write(tmp_path / "x.wav", 96000, stored(kind).reshape(-1, 2))
    found = read(tmp_path / "x.wav")
    assert (found.rate, found.warnings) == (96000, "")
    assert_allclose(found.samples, IQ, atol=0.013 if kind == "u1" else 3e-5)


def test_wav_of_24_bits(tmp_path, read):
    data = stored("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()
    found = read(put(tmp_path / "x.wav", wav(chunk(b"data", data), bits=24)))
    assert_allclose(found.samples, IQ, atol=3e-7)


def test_rf64_with_auxi(tmp_path, read):
    ds64 = chunk(b"ds64", struct.pack("<QQQI", 0, PCM.nbytes, len(IQ), 0))
    auxi = chunk(b"auxi", struct.pack("<8H16xI128x", 2025, 1, 5, 31, 12, 0, 0, 0, 7_100_000))
    data = chunk(b"data", PCM.tobytes(), 0xFFFFFFFF)
    content = wav(auxi, data, chunk(b"LIST", bytes(40)), magic=b"RF64", first=ds64)
    found = read(put(tmp_path / "x.wav", content))
    assert_array_equal(found.data, PCM)
    assert (found.freq, found.start_time, found.warnings) == (7.1e6, 1738324800, "")


@pytest.mark.parametrize(("size", "words"), [(0, "not closed"), (10**6, "cut off")])
def test_wav_with_a_wrong_size(tmp_path, read, size, words):
    found = read(put(tmp_path / "x.wav", wav(chunk(b"data", PCM.tobytes(), size))))
    assert_array_equal(found.data, PCM)
    assert words in found.warnings


@pytest.mark.parametrize("bits", [1, 2, 4, 8, 16, 32])
def test_filterbank_depths_and_their_copies(tmp_path, read, rng, bits):
    values = rng.integers(0, 2 ** min(bits, 20), (30, 16))
    if bits == 32:
        data = values.astype("<f4").tobytes()
    else:
        number = sum(int(value) << (bits * place) for place, value in enumerate(values.flat))
        data = number.to_bytes(values.size * bits // 8, "little")
    found = read(put(tmp_path / "x.fil", filterbank(data + b"\1", nbits=bits, novel_key=2.0)))
    assert_array_equal(found.power, values[:, ::-1])
    assert (found.frequency[0], found.time[3]) == (1485e6, 1.5)
    assert "cut off" in found.warnings
    (copy,) = found.recording.write_copy(tmp_path / "copy.fil", [found.power[::-1]])
    assert_array_equal(read(copy).power, found.power[::-1])
    with pytest.raises(InputError, match="never written over"):
        found.recording.write_copy(found.path, [found.power], overwrite=True)


@pytest.mark.parametrize(
    "changes", [{"nchans": 2**31 - 1}, {"nchans": 0}, {"nbits": 7}, {"tsamp": float("nan")}]
)
def test_absurd_filterbank(tmp_path, changes):
    with pytest.raises(InputError, match="limits"):
        io.open_recording(put(tmp_path / "x.fil", filterbank(bytes(64), **changes)))


@pytest.mark.parametrize(("kind", "order"), [("<f4", "C"), (">f8", "C"), ("<u2", "F")])
def test_npy(tmp_path, read, rng, kind, order):
    power = np.asarray(rng.integers(1, 999, (20, 8)), kind, order)
    np.save(tmp_path / "x.npy", power)
    found = read(tmp_path / "x.npy", rate=800, freq=1e6, N=10)
    assert_array_equal(found.power, power)
    assert (found.frequency[4], found.frequency[5], found.row_seconds) == (1e6, 1e6 + 100, 0.1)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "x.npy", np.array([[{}]]))
    with pytest.raises(InputError, match="object"):
        io.open_recording(tmp_path / "x.npy")


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_virgo(tmp_path, read, rng, encoding):
    power = rng.random((5, 2048), np.float32)
    header = (
        "mjd=60706.5\ndev_args=\nfrequency=1420405751.0\nbandwidth=2400000.0\nchannels=2048\n"
        "t_sample=1\nduration=5\nloc=\naz_alt="
    )
    put(tmp_path / "x.header", header.encode(encoding))
    found = read(put(tmp_path / "x.dat", power.data))
    assert_array_equal(found.power, power)
    assert (found.N, found.frequency[1024], found.start_time) == (1171, 1420405751, 1738324800)


def test_rows_need_their_length(tmp_path, read):
    path = put(tmp_path / "x.f32", np.arange(1, 65, dtype="<f4").data)
    with pytest.raises(InputError, match="`channels`"):
        io.open_recording(path)
    assert read(path, channels=16).power[2, 0] == 33
