"""The Detector as a stream: how it is cut up, latency, memory and bad values."""

import ctypes
from dataclasses import fields

import numpy as np
import pytest
from gnuradio import gsk
from gnuradio.gsk import _kernel
from gnuradio.gsk.detect import Estimates, Flag
from gnuradio.gsk.detect.estimates import join
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from internals import detector_for


def noise(rows, channels):
    return np.random.default_rng(5).standard_exponential((rows, channels), np.float32)


def busy(rows, channels):
    """Return noise with something for every test."""
    power, time = noise(rows, channels), np.arange(rows)
    power[:, 0] += 1
    power[time % 10 < 5, channels // 2] += 6
    power[rows // 2 : rows // 2 + rows // 9, channels // 4 : channels // 2] *= 2.2
    power[time, time // 40 % channels] += 2
    power[time % 333 == 7] *= 4
    power[rows // 3, -1] = np.nan
    return power * np.linspace(1, 1.5, rows, dtype=np.float32)[:, None]


@given(
    M=st.sampled_from([2, 7, 32, 128, 300]),
    channels=st.sampled_from([1, 19, 70]),
    d=st.sampled_from([1.0, "auto"]),
    plain=st.booleans(),
    sizes=st.lists(st.integers(0, 900), min_size=1, max_size=6),
)
def test_results_do_not_depend_on_how_the_stream_is_cut(M, channels, d, plain, sizes):
    power = busy(max(80 * M, 1200) + 1, channels)
    detector = detector_for(channels, M, d=d, plain=plain, cell_mask=True)
    whole = join([detector.push(power), detector.flush()])
    warnings = detector.warnings

    detector = detector_for(channels, M, d=d, plain=plain, cell_mask=True)
    parts, pushed, returned = [], 0, 0
    while pushed < len(power):
        for size in [*sizes, 37]:
            piece = power[pushed : pushed + size].astype(float if size % 2 else np.float32)
            parts.append(detector.push(piece))
            piece[:] = -1  # a flowgraph reuses its buffers
            pushed, returned = pushed + len(piece), returned + len(parts[-1])
            assert pushed // M - returned <= detector.latency
    cut = join([*parts, detector.flush()])
    for field in fields(Estimates):
        np.testing.assert_array_equal(getattr(cut, field.name), getattr(whole, field.name))
    assert sorted(detector.warnings) == sorted(warnings)
    np.testing.assert_array_equal(gsk.flag(power, M, d=d, plain=plain).flags, whole.flags)


@pytest.mark.parametrize(("M", "first", "later"), [(16, 32, 12), (128, 32, 12), (1024, 8, 4)])
def test_latency_is_as_documented(M, first, later):
    detector, power = detector_for(20, M), noise(M, 20)
    counts = [len(detector.push(power)) for _ in range(first + 2)]
    assert np.flatnonzero(counts)[0] + 1 == first == detector.first_wait
    assert len(counts) - sum(counts) == later == len(detector.flush())


def test_a_flush_starts_afresh():
    power, detector = busy(5000, 40), detector_for(40, 32, d="auto")
    detector.push(noise(3010, 40) * 50)
    detector.flush()
    again = join([detector.push(power), detector.flush()])
    np.testing.assert_array_equal(again.flags, gsk.flag(power, 32, d="auto").flags)


def test_pfa_can_change_on_the_way():
    detector, power = detector_for(256, 32), noise(32 * 200, 256)
    before = detector.push(power).flags
    detector.set_pfa(0.05)
    after = detector.push(power).flags[12:]
    assert (before != 0).mean() < 0.004
    assert 0.075 < (after != 0).mean() < 0.1


class MallocInfo(ctypes.Structure):
    _fields_ = tuple((f"field{index}", ctypes.c_size_t) for index in range(10))


def allocated():
    """Return the bytes that malloc has given out, to C++ and NumPy alike."""
    mallinfo2 = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if mallinfo2 is None or hasattr(ctypes.CDLL(None), "__asan_init"):
        pytest.skip("this needs the allocator of glibc 2.33 or later")
    mallinfo2.restype = MallocInfo
    info = mallinfo2()
    return info.field4 + info.field7  # mapped, and in use on the heap


def bytes_a_channel(M, estimates, channels=512):
    power = busy(1000, channels)
    gsk.flag(noise(2 * M, 1), M)  # fills the caches of the laws
    before, most = allocated(), 0
    detector = detector_for(channels, M)
    for _ in range(M * estimates // len(power)):
        detector.push(power)
        most = max(most, allocated() - before)
    return most / channels


@pytest.mark.slow
def test_memory_grows_neither_with_M_nor_with_time():
    short = bytes_a_channel(128, 100)
    assert 5000 < short < 18_000
    assert bytes_a_channel(128, 1500) < 1.05 * short
    assert bytes_a_channel(8192, 30) < short


@pytest.mark.parametrize("simd", _kernel.simd_runnable())
def test_gsk_simd_chooses_the_detectors_loops(monkeypatch, simd):
    power = busy(5000, 70)
    expected = gsk.flag(power, 64)
    monkeypatch.setenv("GSK_SIMD", simd)
    assert detector_for(70, 64)._setup.simd == simd
    result = gsk.flag(power, 64)
    np.testing.assert_array_equal(result.flags, expected.flags)
    np.testing.assert_allclose(result.sk, expected.sk, rtol=1e-5)


@given(
    M=st.sampled_from([2, 7, 64, 300]),
    estimates=st.sampled_from([0, 1, 3, 45]),
    share=st.floats(0, 0.99),
    plain=st.booleans(),
)
def test_a_flush_masks_every_spectrum_as_the_function_does(M, estimates, share, plain):
    power = busy(M * 46, 20)[: M * estimates + int(M * share)]
    detector = detector_for(20, M, plain=plain, cell_mask=True)
    pieces = [detector.push(piece.copy()) for piece in np.array_split(power, 5)]
    mask = join([*pieces, detector.flush()]).mask
    expected = gsk.flag(power, M, plain=plain).mask if estimates else np.ones(power.shape, bool)
    np.testing.assert_array_equal(mask, expected)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -1])
def test_a_bad_value_spoils_only_its_own_estimate(bad):
    power = noise(4096, 64)
    expected = gsk.flag(power, 128).flags
    power[700, 9], expected[5, 9] = bad, Flag.UNDEFINED
    result = gsk.flag(power, 128)
    np.testing.assert_array_equal(result.flags, expected)
    assert result.mask[700, 9]
    assert np.isfinite(result.spectrum).all()
    assert any("negative" in warning for warning in result.warnings) == (bad < 0)


def test_zeros_are_masked_and_harm_nothing_else():
    power = noise(8192, 64)
    power[:, 20] = power[3000:3300] = 0
    result = gsk.flag(power, 128)
    assert result.mask[power == 0].all()
    assert result.mask[power != 0].mean() < 0.012
    assert np.isnan(result.spectrum).tolist() == [channel == 20 for channel in range(64)]


@pytest.mark.parametrize("exponent", [-900, -140, 100, 900])
def test_the_scale_of_power_does_not_matter(exponent):
    power = busy(4096, 64).astype(float)
    expected, result = gsk.flag(power, 128), gsk.flag(power * 2.0**exponent, 128)
    np.testing.assert_array_equal(result.flags, expected.flags)
    np.testing.assert_allclose(result.spectrum, expected.spectrum * 2.0**exponent, rtol=1e-5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    power=arrays(float, st.tuples(st.integers(32, 100), st.sampled_from([1, 20]))),
    M=st.sampled_from([2, 32]),
    d=st.sampled_from([1.0, "auto"]),
)
def test_any_numbers_give_a_mask(power, M, d):
    mask = gsk.flag(power, M, d=d).mask
    assert mask.shape == power.shape
    assert mask[~(np.isfinite(power) & (power >= 0))].all()


@pytest.mark.parametrize(
    ("power", "options", "words"),
    [
        (np.ones(64), {}, "shape"),
        (np.ones((64, 4), complex), {"N": 2}, "N must be 1"),
        (np.ones((64, 4)), {"keep": "all"}, "keep must be one of lines, transients, nothing"),
        (np.ones((64, 4)), {"keep": "nothing", "plain": True}, "pass plain=False"),
        (np.ones((8, 4)), {}, "lower M"),
        (np.ones((64, 4)), {"d": "fit"}, "auto"),
        (np.ones((64, 4)), {"d": [1, 1]}, "each of the 4"),
        (np.ones((64, 4)), {"disable": ["all"]}, "choose from"),
        (np.ones((64, 4)), {"never_flag": [(2, 1)]}, "low <= high"),
    ],
)
def test_bad_arguments_are_named(power, options, words):
    with pytest.raises(InputError, match=words):
        gsk.flag(power, 32, **options)


@pytest.mark.parametrize("options", [{"d": 0.1}, {"pfa": 1e-14}])
def test_limits_that_cannot_be_had_are_refused(options):
    with pytest.raises(InputError, match="exact law"):
        gsk.flag(noise(64, 16), 32, **options)


def test_the_input_may_end_between_two_batches_of_an_estimate():
    power = np.random.default_rng(1).exponential(size=(256 + 128, 4))
    assert gsk.flag(power, 256).mask.mean() < 0.3
