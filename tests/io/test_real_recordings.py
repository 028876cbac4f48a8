"""Each real file against a reading made by other means."""

import struct

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from numpy.testing import assert_allclose, assert_array_equal

LTE = "lte_cell_scanner/f1815.3_s19.2_bw20_0.08s_hackrf-1.bin"
KIWI = "kiwisdr/20200813T065220Z_77500_pa0rdt_iq.wav"
WMBUS = "rtl_wmbus/rtlsdr_868.950M_1M6_samples2.cu8"


@pytest.fixture
def real(shared):
    return lambda name: shared(f"recordings/{name}")


@pytest.mark.parametrize(("name", "guess"), [("nfm_demod/capture.iq", "cu8"), (LTE, "cs8")])
def test_an_ambiguous_name_gets_the_right_advice(real, name, guess):
    with pytest.raises(InputError, match=f'format="{guess}"'):
        io.open_recording(real(name))


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        ("nfm_demod/capture.iq", "cs8", "cu8"),
        (WMBUS, "cf32", "cu8"),
        (LTE, "cu8", "cs8"),
        ("urh/esaver.complex16s", "cs16", "cs8"),
    ],
)
def test_a_wrong_format_is_noticed(real, read, name, wrong, right):
    assert f'format="{right}"' in read(real(name), format=wrong).warnings
    assert not read(real(name), format=right).warnings


def test_the_carrier_is_above_the_centre(real, read):
    samples = read(real("nfm_demod/capture.iq"), format="cu8").samples[300_000:328_000]
    peak = np.fft.fftfreq(len(samples), 1 / 280e3)[np.abs(np.fft.fft(samples)).argmax()]
    assert peak == pytest.approx(31e3, abs=2e3)


def test_names_give_rate_frequency_and_format(real, read):
    meter, lte = read(real(WMBUS)), read(real(LTE), format="cs8")
    assert (meter.rate, meter.freq, lte.rate, lte.freq) == (1.6e6, 868.95e6, 19.2e6, 1815.3e6)
    path = real("urh/esaver.complex16s")
    assert_array_equal(read(path).data, np.fromfile(path, np.int8))


def test_sigmf(real, read):
    data = real("sdrminusminus/adsb_offair_2m.sigmf-data")
    for path in data, data.with_suffix(".sigmf-meta"), data.with_suffix(""):
        found = read(path)
        assert (found.rate, found.freq, found.warnings) == (2e6, 1090e6, "")
        assert_array_equal(found.samples, np.fromfile(data, "<c8"))


def test_kiwisdr_has_all_its_chunks(real, read):
    found = read(real(KIWI))
    blocks = np.fromfile(real(KIWI), np.uint8, offset=36).reshape(696, 26 + 2048)
    assert_array_equal(found.data, blocks[:, 26:].copy().view("<i2").ravel())
    assert (found.length, found.rate, found.freq, found.warnings) == (356352, 12001, 77500, "")
    assert not any(chunk.gap for chunk in found.chunks)


@pytest.mark.parametrize(
    ("name", "rows"), [("MeasD1Az315El70a_120k.dat", 81), ("NoiseD150ohterm.dat", 8)]
)
def test_rtl_power_fftw_is_linear_despite_its_heading(real, read, name, rows):
    path = real(f"rtl_power_fftw/{name}")
    found, table = read(path), np.loadtxt(path).reshape(rows, 1024, 2)
    assert_array_equal(found.power, table[..., 1])
    assert_allclose(found.frequency, table[0, :, 0], atol=10, rtol=0)
    assert (found.N, found.warnings) == (None, "")


def test_rtl_power_drops_the_repeated_bin(real, read):
    path = real("rtl_power/test_validation.csv")
    found, decibels = read(path), np.loadtxt(path, delimiter=",", usecols=6).reshape(7, 920)
    assert_allclose(found.power, 10 ** (decibels / 10))
    assert_array_equal(found.frequency, 80.5e6 + 1e6 * np.arange(920))
    assert (found.N, found.time[1], found.warnings) == (None, 37, "")


def test_filterbank_ascends(real, read):
    path = real("sigpyproc/parkes_8bit_1.fil")
    found, content = read(path), path.read_bytes()
    stored = np.frombuffer(content[-4096 * 832 :], np.uint8).reshape(4096, 832)
    assert_array_equal(found.power, stored[:, ::-1])
    assert (
        found.frequency[-1] == 1e6 * struct.unpack_from("<d", content, content.find(b"fch1") + 4)[0]
    )
    assert (np.diff(found.frequency) == 4e6).all()


def test_two_bits_unpack_in_the_order_of_the_eight_bit_file(real, read):
    fine = read(real("sigpyproc/parkes_8bit_1.fil")).power
    coarse = read(real("sigpyproc/parkes_2bit.fil")).power
    assert np.corrcoef(fine.ravel(), coarse.ravel())[0, 1] > 0.8


@pytest.mark.parametrize("name", [KIWI, WMBUS, "sigpyproc/parkes_2bit.fil"])
def test_an_unchanged_copy_is_identical(real, read, tmp_path, name):
    found = read(real(name))
    (copy,) = found.recording.write_copy(tmp_path / "copy", (chunk[0] for chunk in found.chunks))
    assert copy.read_bytes() == real(name).read_bytes()


def test_effelsbergs_dada(real, read):
    path = real("baseband/sample.dada")
    found = read(path, every_input=True)
    assert_array_equal(found.data, np.fromfile(path, "i1", offset=4096).reshape(16000, 2, 2))
    assert (found.rate, found.freq, found.warnings) == (16e6, 320e6, "")
    assert found.start_time == np.datetime64("2013-07-02T01:39:20").astype(int)


def test_parkes_psrfits_is_power_of_the_n_that_its_header_gives(real, read):
    fits = pytest.importorskip("astropy.io.fits")

    path = real("sigpyproc/parkes_4bit.sf")
    found, table = read(path, every_input=True), fits.getdata(path, "SUBINT")
    levels = np.stack(np.divmod(table["DATA"], 16), axis=-1).reshape(2, 2048, 4, 416)
    scale, offset = (table[name].reshape(2, 1, 4, 416) for name in ("DAT_SCL", "DAT_OFFS"))
    power = ((levels - 7.5) * scale + offset).reshape(4096, 4, 416)[:, :2, ::-1]
    assert_allclose(found.power, np.maximum(power, 0), rtol=1e-4)
    assert (found.frequency[0], found.frequency[-1], found.warnings) == (708e6, 4028e6, "")
    shape = np.median(found.power.mean(axis=0) ** 2 / found.power.var(axis=0))
    assert shape == pytest.approx(found.N, rel=0.15)
    # The filterbank file is of the same observation, and starts where this one ends.
    later = io.open_recording(real("sigpyproc/parkes_8bit_1.fil"))
    assert later.start_time - found.start_time == pytest.approx(4096 * 512e-6, abs=1e-3)
