"""Mistakes of wiring are named, once, and right wiring draws nothing."""

import numpy as np
import pytest
from flowgraphs import Graph, noise, power_of, reference_spectra, reference_sums, through
from gnuradio import blocks, fft, gr, gsk
from gnuradio.gsk.io import open_recording
from hypothesis import given
from hypothesis import strategies as st

SIZE = 64
SCALES = {
    "power": (lambda power: power, None),
    "magnitude": (np.sqrt, "looks like magnitudes"),
    "dB below 0": (lambda power: 10 * np.log10(power) - 60, "looks like dB"),
    "dB about 0": (lambda power: 10 * np.log10(power) + 2.5, "looks like dB"),
    "dB above 0": (lambda power: 10 * np.log10(power) + 60, "looks like dB"),
}


def said(sink):
    return [text for _, key, text in sink.seen if key == "gsk_warning"]


def assert_said(found, wanted):
    assert len(found) == bool(wanted), found
    assert not wanted or wanted in found[0]


def power(spectra, N=1, size=SIZE, seed=1):
    rows = power_of(noise((spectra, N, size), seed)).mean(axis=1)
    rows[:, size // 4] += 30 * (size > 8)
    return rows


def basic_chain(path, rows, M, N=1, sums=(0, 1), estimates=(0, 1), second_M=None):
    """Return the warnings in the file. The pairs say which output feeds each input."""
    graph, size = Graph(), rows.shape[1]
    accumulator = gsk.accumulator_f(size, M, N, samp_rate=1e6)
    estimator = gsk.estimator(size, second_M or M, N)
    flagger = gsk.threshold_flag(size, *gsk.thresholds(M, N))
    sink = gsk.file_sink(size, path / "out.h5")
    graph.connect(graph.source(rows.astype("f4")), accumulator)
    for port in range(2):
        graph.connect((accumulator, sums[port]), (estimator, port))
        graph.connect((estimator, estimates[port]), (flagger, port))
    for number, port in enumerate([(flagger, 1), (estimator, 1), (estimator, 0), (flagger, 0)]):
        graph.connect(port, (sink, number))
    graph.run()
    return gsk.load(path / "out.h5").warnings


@pytest.mark.parametrize(("M", "N", "size"), [(128, 1, SIZE), (8, 1, 4), (32, 16, SIZE)])
@pytest.mark.parametrize("scale", SCALES)
def test_the_basic_chain_names_a_wrong_scale(tmp_path, capfd, scale, M, N, size):
    convert, wanted = SCALES[scale]
    rows = convert(power(M * 80, N, size) / (1.8 if N > 1 else 1))
    assert_said(basic_chain(tmp_path, rows, M, N), wanted)
    assert "".join(capfd.readouterr()).count(":warning:") == bool(wanted)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("scale", SCALES)
def test_the_detector_names_a_wrong_scale(scale, plain):
    convert, wanted = SCALES[scale]
    rows = convert(power(64 * 40)).astype("f4")
    *_, flags = through(gsk.detector(SIZE, 64, plain=plain), rows, None, None, None, "u1")
    assert_said(said(flags), wanted)


def test_a_wrong_N_is_named_but_not_a_bad_start(tmp_path):
    assert_said(basic_chain(tmp_path, power(640, N=20), 64), "SK is near 0.05")
    rows = power(640)
    rows[:50] = 1e-6
    (tmp_path / "out.h5").unlink()
    assert_said(basic_chain(tmp_path, rows, 64), None)


# At the middle levels, swapped streams look much like the right ones.
@pytest.mark.parametrize("level", [1e-6, 0.5, 1, 1e6])
def test_swapped_wires_are_named(tmp_path, level):
    rows = level * power(640)
    assert_said(basic_chain(tmp_path, rows, 64, sums=(1, 0)), "S1 and S2 are swapped")
    (tmp_path / "out.h5").unlink()
    assert_said(basic_chain(tmp_path, rows, 64, estimates=(1, 0)), "sk and power are swapped")


@pytest.mark.parametrize("level", [1e-6, 20, 1e6])
def test_streams_swapped_further_up_are_told_by_their_values(level):
    s1, s2 = reference_sums(level * power(640), 64)
    sk, _ = through(gsk.estimator(SIZE, 64), [s2, s1], "f4", None)
    assert_said(said(sk), "S1 and S2 are swapped")
    right = [np.float32(gsk.estimate(s1, s2, 64)), np.float32(s1 / 64)]
    for inputs, wanted in (right, None), (right[::-1], "swapped"), (right[1:], "not power"):
        (flags,) = through(gsk.threshold_flag(SIZE, *gsk.thresholds(64)), inputs, "u1")
        assert_said(said(flags), wanted)


def test_a_sink_with_raw_and_sk_swapped_says_so(tmp_path):
    graph, detector = Graph(), gsk.detector(SIZE, 64, samp_rate=1e6)
    sink = gsk.file_sink(SIZE, tmp_path / "out.h5")
    graph.connect(graph.source(power(640).astype("f4")), detector)
    for number, port in enumerate([0, 2, 1, 3]):
        graph.connect((detector, port), (sink, number))
    graph.run()
    assert_said(gsk.load(tmp_path / "out.h5").warnings, "power and sk are swapped")


def test_a_mismatch_of_M_reaches_the_file(tmp_path):
    assert_said(basic_chain(tmp_path, power(640), 64, second_M=32), "M is 32 here but 64")


def order_warnings(samples, shift, block="accumulator", size=256):
    graph = Graph()
    line = [graph.source(samples), blocks.stream_to_vector(gr.sizeof_gr_complex, size)]
    line.append(fft.fft_vcc(size, True, fft.window.hann(size), shift))
    if block == "accumulator":
        line.append(gsk.accumulator_c(size, 64))
        sink, _ = graph.sinks(line[-1], "f8", "f8")
    else:
        line += blocks.complex_to_mag_squared(size), gsk.detector(size, 64)
        *_, sink = graph.sinks(line[-1], None, None, None, "u1")
    graph.connect(*line)
    graph.run()
    return [text for text in said(sink) if "Shift" in text]


@pytest.mark.parametrize("block", ["accumulator", "detector"])
@pytest.mark.parametrize("mark", ["spike", "filter"])
def test_an_unshifted_fft_is_told_by_the_receivers_marks(block, mark):
    samples = noise(256 * 640)
    samples = samples + 0.3 if mark == "spike" else samples + 0.3 * np.roll(samples, 1)
    assert len(order_warnings(samples, False, block)) == 1
    assert not order_warnings(samples, True, block)


def test_an_unshifted_fft_of_a_real_receiver(shared):
    recording = open_recording(shared("recordings/nfm_demod/capture.iq"), format="cu8")
    numbers = next(recording.chunks()).data[: 2 * 256 * 640]
    samples = ((numbers - 127.4) / 128).astype("f4").view("c8")
    assert len(order_warnings(samples, False)) == 1
    assert not order_warnings(samples, True)


def test_a_carrier_that_leaks_into_every_channel_is_no_wrong_scale(shared):
    (path,) = shared("recordings/kiwisdr").glob("*.wav")
    numbers = np.concatenate([chunk.data for chunk in open_recording(path).chunks()])
    rows = power_of(reference_spectra(numbers.astype("f4").view("c8"), SIZE)).astype("f4")
    *_, flags = through(gsk.detector(SIZE, 64, plain=True), rows, None, None, None, "u1")
    assert not any("looks like" in text for text in said(flags))


@given(st.integers(2, 200), st.sampled_from([1, 5, 64, 300]), st.integers(-12, 12), st.integers(0))
def test_noise_draws_no_warning(M, size, exponent, seed):
    spectra = max(4 * M, 300) if size > 5 else 300 * M
    rows = reference_spectra(noise(spectra * size, seed), size, [10.0**exponent] * size)
    graph, sums, estimator = Graph(), gsk.accumulator_c(size, M), gsk.estimator(size, M)
    graph.connect(graph.source(rows.astype("c8")), sums)
    graph.chain(sums, estimator, ports=2)
    (sk,) = graph.sinks(estimator, "f4")
    graph.run()
    assert not said(sk)
