"""The Spectrometer equals NumPy, and the chain of separate blocks."""

import numpy as np
import pytest
from flowgraphs import Graph, noise, power_of, reference_spectra, reference_sums, through
from gnuradio import blocks, fft, gr, gsk
from hypothesis import given
from hypothesis import strategies as st


def assert_sums(sinks, samples, size, M, N=1, window=None):
    expected = reference_sums(power_of(reference_spectra(samples, size, window)), M, N)
    for sink, sums in zip(sinks, expected, strict=True):
        np.testing.assert_allclose(sink.data, sums, rtol=1e-4)


@given(
    size=st.sampled_from([3, 4, 15, 64, 100]),
    M=st.integers(2, 9),
    N=st.integers(1, 3),
    cuts=st.lists(st.integers(20, 500), min_size=1, max_size=4),
)
def test_equals_numpy_however_the_stream_is_cut(size, M, N, cuts):
    samples = noise(size * M * N * 2 + 5)
    sinks = through(gsk.spectrometer(size, M, N), samples, "f8", "f8", cuts=cuts)
    assert_sums(sinks, samples, size, M, N)


@pytest.mark.parametrize("nthreads", [1, 3])
@pytest.mark.parametrize("size", [1024, 65536])
def test_equals_the_chain_of_stock_blocks(size, nthreads):
    window, graph = fft.window.blackmanharris(size), Graph()
    source = graph.source(noise(1 << 20))
    fast = gsk.spectrometer(size, 4, 2, window, nthreads=nthreads)
    slow = gsk.accumulator_c(size, 4, 2)
    graph.connect(source, fast)
    vectors = blocks.stream_to_vector(gr.sizeof_gr_complex, size)
    graph.connect(source, vectors, fft.fft_vcc(size, True, window, True), slow)
    pairs = zip(graph.sinks(fast, "f8", "f8"), graph.sinks(slow, "f8", "f8"), strict=True)
    graph.run()
    for ours, theirs in pairs:
        assert len(ours.data) == (1 << 20) // size // 8
        np.testing.assert_allclose(ours.data, theirs.data, rtol=1e-4)


@pytest.mark.parametrize(
    ("sample_type", "dtype", "zero", "scale"),
    [("cu8", "u1", 127.4, 128), ("cs8", "i1", 0, 128), ("cs16", "i2", 0, 32768)],
)
def test_integer_samples_need_no_converter(sample_type, dtype, zero, scale):
    limits = np.iinfo(dtype)
    pairs = np.random.default_rng(1).integers(limits.min, limits.max + 1, (5000, 2)).astype(dtype)
    sinks = through(gsk.spectrometer(50, 16, sample_type=sample_type), pairs, "f8", "f8")
    assert_sums(sinks, ((pairs - zero) / scale) @ [1, 1j], 50, 16)


def test_real_samples_have_half_the_d_at_dc_and_nyquist():
    size, M, pfa = 16, 32, 0.02
    samples, graph = noise(size * M * 6000).real.copy(), Graph()
    sums = gsk.spectrometer(size, M, window=[1] * size, sample_type="rf32")
    estimator = gsk.estimator(9, M)
    flagger = gsk.threshold_flag(9, *gsk.thresholds(M, pfa=pfa))
    flagger.set_edge_limits(*gsk.thresholds(M, d=0.5, pfa=pfa))
    graph.connect(graph.source(samples), sums)
    graph.chain(sums, estimator, ports=2)
    graph.connect(estimator, flagger)
    sum_sinks, (sk,), (flags,) = (
        graph.sinks(sums, "f8", "f8"),
        graph.sinks(estimator, "f4"),
        graph.sinks(flagger, "u1"),
    )
    graph.run()
    assert_sums(sum_sinks, samples, size, M, window=np.ones(size))
    np.testing.assert_allclose(sk.data.mean(0), 1, atol=0.02)
    np.testing.assert_allclose((flags.data != 0).mean(0), 2 * pfa, atol=0.01)


@pytest.mark.parametrize(("N", "nthreads"), [(1, 1), (1, 2), (5, 1)])
def test_power_spectra_are_the_values_that_the_spectrometer_sums(N, nthreads):
    samples = noise(300_000)
    (power,) = through(gsk.power_spectra(128, N, nthreads=nthreads), samples, "f4")
    expected = reference_sums(power_of(reference_spectra(samples, 128)), 1, N)[0]
    np.testing.assert_allclose(power.data, expected, rtol=1e-4, atol=1e-4)
