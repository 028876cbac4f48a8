"""The Detector and RFI Flagger blocks give the flags of `gsk.flag`."""

import gc
import weakref
from itertools import pairwise

import numpy as np
import pytest
from flowgraphs import Graph, head_of, noise, power_of, reference_spectra, tag, through
from gnuradio import blocks, gr, gsk
from gnuradio.gsk.detect.receiver_check import CLIPPING, FEW_LEVELS, ReceiverCheck
from gnuradio.gsk.errors import Warnings
from hypothesis import given
from hypothesis import strategies as st

TYPES = "f4", "f4", "f4", "u1"


def scene(rows=64 * 40 + 9, channels=48):
    spectra = noise((rows, channels))
    spectra[:, 5] += 3
    spectra[::23, 17] += 9
    spectra[np.arange(rows) % 16 < 8, 30] += 3
    spectra[1000] *= 8
    return power_of(spectra).astype("f4")


@pytest.mark.parametrize("cuts", [None, [7, 150, 1]])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"d": "auto"},
        {"keep": "nothing"},
        {"keep": "transients"},
        {"plain": True},
        {"disable": ["skirt", "impulse"], "pfa": 0.01},
    ],
)
def test_the_block_and_the_function_agree(options, cuts):
    power = scene()
    clean, raw, sk, flags = through(gsk.detector(48, 64, **options), power, *TYPES, cuts=cuts)
    expected = gsk.flag(power, 64, **options)
    np.testing.assert_array_equal(flags.data, expected.flags)
    np.testing.assert_allclose(sk.data, expected.sk, rtol=1e-4)
    np.testing.assert_allclose(clean.data, expected.power * (expected.flags == 0), rtol=1e-5)
    np.testing.assert_allclose(raw.data, power[:-9].reshape(40, 64, 48).mean(1), rtol=1e-5)


def test_M_may_be_set_before_the_start():
    block = gsk.detector(48, 16)
    block.set_M(64)
    flags = through(block, scene(), *TYPES)[3]
    np.testing.assert_array_equal(flags.data, gsk.flag(scene(), 64).flags)


def test_ranges_are_in_hertz_and_follow_a_retune():
    ranges = {"never_flag": [(980.5, 981.5)], "always_flag": [(1010, 1011)]}
    block = gsk.detector(48, 64, **ranges, samp_rate=48, center_freq=1000)
    *_, flags = through(block, scene(), *TYPES, tags=[tag(1280, "rx_freq", 1005.0)])
    before, after = flags.data[:20], flags.data[20:]
    assert not before[:, 5].any()
    assert after[:, 5].all()
    assert np.flatnonzero(before.min(0) >= 128).tolist() == [34, 35]
    assert np.flatnonzero(after.min(0) >= 128).tolist() == [29, 30]


def test_a_failure_ends_the_flowgraph_with_its_reason(capfd):
    graph, block = Graph(), gsk.detector(8, 16, never_flag=[(1, 2)])
    graph.connect(blocks.null_source(8 * gr.sizeof_float), block)
    graph.run(30)
    assert "the sample rate is unknown" in "".join(capfd.readouterr())


def test_a_different_N_upstream_is_reported(capfd):
    graph, block = Graph(), gsk.detector(16, 8)
    graph.connect(graph.source(noise(16 * 8 * 4 * 3)), gsk.power_spectra(16, 4), block)
    *_, flags = graph.sinks(block, *TYPES)
    graph.run()
    assert flags.data.shape == (3, 16)
    assert np.all(flags.data & 4)
    assert "N is 1 here but 4" in "".join(capfd.readouterr())


def test_a_block_that_nothing_refers_to_runs_and_is_freed_afterwards():
    graph, sink = Graph(), blocks.vector_sink_b(32)
    source, flagger = gsk.rfi_simulator(), gsk.rfi_flagger(32, 16, settle=0)
    graph.connect(head_of(graph, source, 32 * 16 * 9), flagger)
    graph.connect((flagger, 3), sink)
    alive = weakref.ref(source)
    del source, flagger
    gsk.rfi_simulator()
    gc.collect()
    graph.run()
    assert len(sink.data()) == 32 * 9
    del graph, sink
    for _ in range(2):
        gc.collect()
        gsk.rfi_simulator()
    assert alive() is None


def test_rfi_flagger_is_an_fft_and_the_detector():
    samples = noise(64 * 64 * 30) + np.exp(0.5j * np.arange(64 * 64 * 30), dtype="c8")
    *_, sk, flags = through(gsk.rfi_flagger(64, 64), samples, *TYPES)
    expected = gsk.flag(power_of(reference_spectra(samples, 64)), 64)
    np.testing.assert_allclose(sk.data, expected.sk, rtol=1e-3, atol=1e-4)
    assert np.mean(flags.data != expected.flags) < 0.002
    assert flags.data[:, 37].all()


def test_real_samples_are_not_over_flagged_at_dc_and_nyquist():
    block = gsk.rfi_flagger(16, 32, window=[1] * 16, sample_type="rf32")
    *_, flags = through(block, noise(16 * 32 * 1500).real.copy(), *TYPES)
    assert flags.data.shape == (1500, 9)
    assert np.mean(flags.data[:, [0, -1]] != 0) < 0.015


def quantised(sigma, dtype):
    zero, limits = 127.4 * (dtype == "u1"), np.iinfo(dtype)
    values = np.random.default_rng(1).normal(zero, sigma, 200_000)
    return np.clip(np.rint(values), limits.min, limits.max).astype(dtype)


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        (quantised(20, "u1"), []),
        (quantised(1.2, "u1"), []),
        (quantised(60, "u1"), [CLIPPING]),
        (quantised(60, "i1"), [CLIPPING]),
        (np.clip(quantised(900, "i2"), -2048, 2047), [CLIPPING]),
        ((quantised(60, "u1") - np.float32(127.4)) / 128, [CLIPPING]),
        (quantised(0.3, "u1"), [FEW_LEVELS]),
        (noise(100_000), []),
        (np.exp(0.25j * np.pi * np.arange(100_000)).astype("c8"), []),
        (np.zeros(100_000, "i1"), []),
        (np.full(100_000, np.nan, "f4"), []),
    ],
)
def test_receiver_faults_are_named_once(numbers, expected):
    told = []
    check = ReceiverCheck(Warnings(told.append))
    for _ in range(2):
        check.gather(numbers.view(numbers.real.dtype))
    assert told == expected


def test_rfi_flagger_passes_receiver_warnings_downstream():
    pairs = np.tile(quantised(60, "u1"), 40).reshape(-1, 2)
    *_, flags = through(gsk.rfi_flagger(64, 64, sample_type="cu8"), pairs, *TYPES)
    assert [text for _, _, text in flags.seen].count(CLIPPING) == 1


@given(
    channels=st.sampled_from([2, 3, 20]),
    M=st.sampled_from([2, 16, 130]),
    retunes=st.lists(st.integers(1, 2999), max_size=4, unique=True),
    cuts=st.lists(st.integers(30, 900), min_size=1, max_size=3),
)
def test_every_stretch_between_retunes_is_judged_by_itself(channels, M, retunes, cuts):
    power = power_of(noise((3000, channels))).astype("f4")
    tags = [tag(row, "rx_freq", float(row)) for row in retunes]
    *_, flags = through(gsk.detector(channels, M), power, *TYPES, tags=tags, cuts=cuts)
    # The tagged vector itself is skipped.
    edges = [-1, *sorted(retunes), len(power)]
    stretches = [power[start + 1 : end] for start, end in pairwise(edges) if end - start > M]
    expected = np.concatenate([gsk.flag(rows, M).flags for rows in stretches])
    np.testing.assert_array_equal(flags.data, expected)
