"""A recording gives one result through gsk.flag_file, the command and a flowgraph."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from commands import gr_gsk
from flowgraphs import noise
from gnuradio import blocks, gr, gsk
from gnuradio.gsk import io
from hypothesis import given, settings
from hypothesis import strategies as st
from marks import slow
from numpy.testing import assert_allclose, assert_array_equal
from specimens import sigmf

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
EXACT = "flags", "sk", "raw", "power", "reasons", "blanked", "impulse", "d_used", "tuning", "weight"
EXACT += "share", "clean", "single_power", "single_mask", "input_power", "input_clean"
SOURCES = {
    "cu8": (blocks.vector_source_b, 2),
    "cs8": (blocks.vector_source_b, 2),
    "cs16": (blocks.vector_source_s, 2),
    "cf32": (blocks.vector_source_c, 1),
}


def assert_same(one, other):
    for name in EXACT:
        assert_array_equal(getattr(one, name), getattr(other, name), name)
    assert_allclose(one.spectrum, other.spectrum, rtol=1e-12)
    assert_allclose(one.input_spectrum, other.input_spectrum, rtol=1e-12)


def run(sources, flagger, channels):
    graph, sink = gr.top_block(), gsk.file_sink(channels, "flowgraph.h5", overwrite=True)
    for port, source in enumerate(sources):
        graph.connect(source, (flagger, port))
    for port in range(4):
        graph.connect((flagger, port), (sink, port))
    graph.run()
    return gsk.load("flowgraph.h5")


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value)})


def through_rfi_flagger(recording, like, **options):
    """Only stock sources, with the tags that a receiver would send."""
    chunks, tags, offset = list(recording.chunks()), [], 0
    for chunk in chunks:
        tags += [tag(offset, "rx_freq", chunk.freq)] if chunk.freq else []
        tags += [tag(offset, "rx_time", chunk.time)] if chunk.time else []
        offset += recording.records_in(chunk)
    data = np.concatenate([chunk.data for chunk in chunks]).reshape(offset, recording.inputs, -1)
    data = data.view("u1") if data.itemsize == 1 else data
    make, width = SOURCES[recording.sample_type]
    sources = [make(own.ravel().tolist(), False, width, tags) for own in data.swapaxes(0, 1)]
    about = {"sample_type": recording.sample_type, "inputs": recording.inputs}
    options = {"samp_rate": recording.rate, "settle": 0, **about, **options}
    return run(sources, gsk.rfi_flagger(like.fft_size, like.M, like.N, **options), like.channels)


def through_detector(power, M, N, **options):
    power = power.reshape(len(power), -1, power.shape[-1]).astype("f4")
    channels = power.shape[-1]
    sources = [blocks.vector_source_f(own.ravel(), False, channels) for own in power.swapaxes(0, 1)]
    return run(sources, gsk.detector(channels, M, N, inputs=len(sources), **options), channels)


def by_python_and_command(path, **options):
    words = [f"{'-' * min(len(name), 2)}{name}={value}" for name, value in options.items()]
    gr_gsk("flag", path, "-o", "command.h5", *(word.removesuffix("=True") for word in words))
    result, commands = gsk.flag_file(path, "python.h5", **options), gsk.load("command.h5")
    assert_same(result, commands)
    assert_array_equal(result.time, commands.time)
    assert_array_equal(result.frequency, commands.frequency)
    assert {**result.settings, "created": 0} == {**commands.settings, "created": 0}
    assert len(result.warnings) == len(commands.warnings)
    assert result.flags.any() and not result.flags.all()
    return result


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("nfm_demod/capture.iq", {"format": "cu8", "rate": 280e3, "freq": 144.47e6}),
        ("portapack/Q1.C16", {"channels": 256, "plain": True}),
        ("baseband/sample.dada", {"channels": 16, "M": 16}),
        slow("nfm_demod/capture.iq", {"format": "cu8", "rate": 280e3, "N": 32, "M": 8}),
        slow("sdrminusminus/adsb_offair_2m.sigmf-meta", {"channels": 128, "keep": "nothing"}),
        slow("kiwisdr/20200813T065220Z_77500_pa0rdt_iq.wav", {"channels": 64}),
    ],
)
def test_real_samples(shared, name, options):
    path = shared(f"recordings/{name}")
    result = by_python_and_command(path, **options)
    told = {key: options[key] for key in options.keys() & {"format", "rate", "freq"}}
    chosen = {key: options[key] for key in options.keys() & {"plain", "keep"}}
    recording = gsk.open_recording(path, every_input=True, **told)
    flowgraphs = through_rfi_flagger(recording, result, **chosen)
    assert_same(result, flowgraphs)
    assert_allclose(result.time, flowgraphs.time, atol=1e-9)
    assert_allclose(result.single_time, flowgraphs.single_time, atol=1e-9)
    assert_array_equal(result.frequency, flowgraphs.frequency)


@pytest.mark.filterwarnings("ignore::gnuradio.gsk.errors.DataWarning")
@pytest.mark.parametrize(
    "name", ["sigpyproc/parkes_8bit_1.fil", slow("rtl_power_fftw/MeasD1Az315El70a_120k.dat")]
)
def test_real_spectra(shared, name):
    recording = gsk.open_recording(shared(f"recordings/{name}"))
    power = np.concatenate([chunk.power for chunk in recording.chunks()]).astype("f4")
    itself = by_python_and_command(recording.path)
    # A stream holds float32, so the file of a flowgraph is held against a file of those.
    np.save("x.npy", power)
    result = gsk.flag_file("x.npy", M=itself.M, N=itself.N)
    assert (result.flags != itself.flags).mean() < 1e-3
    assert_same(result, through_detector(power, itself.M, itself.N, d="auto"))
    found = gsk.flag(power, itself.M, itself.N, "auto")
    assert_array_equal(found.flags, result.flags)
    assert_allclose(found.spectrum, result.spectrum, rtol=1e-5)


@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize("rate", [6.4e6, 6.4e3])
def test_what_lies_between_pulses_is_in_every_clean_spectrum(inputs, rate):
    """At the lower rate the spectra are slow, and each is kept."""
    M, N = 32, 100
    power = (np.random.default_rng(1).gamma(N, size=(40 * M + 9, inputs, 64)) / N).astype("f4")
    power[::8, :, 20] *= 3
    np.save("x.npy", power := power.squeeze())
    result = by_python_and_command("x.npy", M=M, N=N, d=1, rate=rate)
    assert result.flags[:, 20].all()
    assert result.spectrum[20] == pytest.approx(inputs, rel=0.02)
    assert result.singles == (len(power) if rate < 1e6 else 0)
    assert_same(result, through_detector(power, M, N, samp_rate=rate))
    assert_allclose(gsk.flag(power, M, N).spectrum, result.input_spectrum.squeeze(), rtol=1e-5)


@settings(max_examples=12)
@given(
    captures=st.lists(st.tuples(st.integers(50, 9000), st.booleans(), st.booleans()), max_size=3),
    size=st.sampled_from([16, 24]),
    N=st.integers(1, 3),
    settle=st.sampled_from([0, 0.0123]),
)
@pytest.mark.filterwarnings("ignore::gnuradio.gsk.errors.DataWarning")
def test_a_file_is_cut_at_gaps_and_retunes_as_a_stream_is(captures, size, N, settle):
    marks, start, lost, freq = [], 0, 0, 1e8
    for length, is_lost, is_retuned in [(3000, False, False), *captures]:
        lost, freq = lost + 777 * is_lost, freq + 5e3 * is_retuned
        marks.append({"sample_start": start, "global_index": start + lost, "frequency": freq})
        start += length
    path = sigmf(Path(), noise(start) + np.float32(0.5), "cf32_le").with_suffix(".sigmf-meta")
    meta = json.loads(path.read_text())
    meta["global"]["core:sample_rate"] = 1e4
    meta["captures"] = [{f"core:{key}": value for key, value in one.items()} for one in marks]
    path.write_text(json.dumps(meta))
    result = gsk.flag_file(path, channels=size, M=8, N=N, settle=settle, overwrite=True)
    flowgraphs = through_rfi_flagger(gsk.open_recording(path), result, settle=settle)
    assert_same(result, flowgraphs)
    # A File Sink counts time from its first estimate.
    assert_allclose(result.time - result.time[0], flowgraphs.time, atol=1e-9)
    assert result.time[0] == pytest.approx(settle)


def test_the_released_imports_are_the_same_things():
    assert (io.open_recording, io.load) == (gsk.open_recording, gsk.load)
    assert all(getattr(io, name) for name in io.__all__) and len(io.__all__) == 23
