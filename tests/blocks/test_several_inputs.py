"""RFI Flagger, the Detector and Excise with several inputs, in real flowgraphs."""

import numpy as np
import pytest
from flowgraphs import Graph, noise, power_of, reference_spectra, tag, through, wait_until
from gnuradio import gsk
from internals import detector_for

SIZE, M = 64, 32
OUTPUTS = np.float32, np.float32, np.float32, np.uint8


def scene(rows=M * 60 + 5, inputs=3):
    field = noise((rows, inputs, SIZE)) * np.float32(4.0 ** np.arange(inputs))[:, None]
    field[:, 0, 10] += 3
    field[::40, -1, 30] *= 9
    return field


def each(array):
    return list(array.swapaxes(0, 1))


@pytest.mark.parametrize("cuts", [None, [1, 77, 300]])
def test_the_detector_gives_what_flag_does(cuts):
    power = power_of(scene()).astype("f4")
    block = gsk.detector(SIZE, M, inputs=3, blank=-1)
    clean, raw, sk, flags, *own = through(
        block, each(power), *OUTPUTS, *[np.float32] * 3, cuts=cuts
    )
    found = gsk.flag(power, M)
    np.testing.assert_array_equal(flags.data, found.flags)
    np.testing.assert_array_equal(sk.data, found.sk)
    usable = found.flags == 0
    for input, sink in enumerate(own):
        np.testing.assert_array_equal(sink.data, np.where(usable, found.power[:, input], -1))
    np.testing.assert_allclose(clean.data, np.where(usable, found.power.sum(axis=1), -1), 1e-6)
    total = power[: 60 * M].reshape(60, -1, SIZE).sum(axis=1, dtype=float) / M
    np.testing.assert_allclose(raw.data, total, 1e-5)
    limits = [sk.tags("gsk_limits")[0][side] for side in ("lower", "upper")]
    assert limits == pytest.approx(gsk.thresholds(M, pfa=0.0013499 * 0.425, inputs=3))


@pytest.mark.parametrize("lengths", [(700, 1000), (1000, 700), (700, 0)])
def test_the_shortest_input_ends_the_run(lengths):
    power = power_of(scene(1000, 2)).astype("f4")
    graph, block = Graph(), gsk.detector(SIZE, M, inputs=2)
    for port, length in enumerate(lengths):
        graph.connect(graph.source(power[:length, port], cuts=[50 + 400 * port]), (block, port))
    *_, flags = graph.sinks(block, *OUTPUTS)
    graph.run(30)
    assert len(flags.data) == min(lengths) // M


def record(samples, path, stop=False):
    graph, flagger = Graph(), gsk.rfi_flagger(SIZE, M, inputs=2, samp_rate=1e6, settle=0)
    pause = {"pause_at": samples.shape[1], "repeat": 2} if stop else {}
    sources = [graph.source(own, **pause) for own in samples]
    for port, source in enumerate(sources):
        graph.connect(source, (flagger, port))
    graph.chain(flagger, gsk.file_sink(SIZE, path), ports=4)
    graph.start()
    if stop:
        wait_until(lambda: all(source.paused.is_set() for source in sources))
        graph.stop()
    graph.finish()
    return gsk.load(path)


@pytest.mark.parametrize("stop", [False, True])
def test_the_flagger_puts_each_inputs_spectrum_in_the_file(stop, tmp_path):
    samples = noise((2, SIZE * M * 50)) * np.float32([[0.01], [0.1]])
    samples[0] += 0.01 * np.exp(0.5j * np.pi * np.arange(samples.shape[1]))
    result = record(samples, tmp_path / "two.h5", stop)
    found = gsk.flag(np.stack([reference_spectra(own, SIZE) for own in samples], axis=1), M)
    assert (result.inputs, result.input_power.shape, result.warnings) == (2, (50, 2, SIZE), [])
    assert (result.flags != found.flags).mean() < 0.005
    assert result.flags[:, 48].all()
    ratio = result.input_spectrum / found.spectrum
    assert np.nanmedian(ratio[0]) == pytest.approx(np.nanmedian(ratio[1]), rel=1e-3)
    np.testing.assert_allclose(result.input_spectrum.sum(axis=0), result.spectrum, rtol=0.01)


@pytest.mark.parametrize("value", [0, 0.01])
def test_a_dead_receiver_is_named_and_left_out(value, tmp_path):
    samples = 0.1 * noise((2, SIZE * M * 50))
    samples[0] = value
    result = record(samples, tmp_path / "two.h5")
    assert any(text.startswith("Input 0 is dead") for text in result.warnings)
    assert all(text.startswith("Input 0") for text in result.warnings)
    assert (result.flags != 0).mean() < 0.01
    np.testing.assert_allclose(result.spectrum, result.input_spectrum[1])


@pytest.mark.parametrize("value", [0, 1, np.nan])
def test_a_dead_first_input_is_not_taken_for_wrong_wiring(value):
    power = power_of(noise((M * 40, 2, SIZE))).astype("f4")
    power[:, 0] = value
    *_, flags = through(gsk.detector(SIZE, M, inputs=2), each(power), *OUTPUTS)
    assert [text[:15] for _, key, text in flags.seen if key == "gsk_warning"] == ["Input 0 is dead"]


def test_excise_takes_the_same_cells_from_each_and_keeps_their_tags():
    field, graph = scene(), Graph()
    block = gsk.excise(SIZE, M, inputs=3)
    for port, own in enumerate(each(field)):
        source = graph.source(own, [tag(100 + port, "mark", port)], cuts=[10 + 200 * port])
        graph.connect(source, (block, port))
    *outputs, mask = graph.sinks(block, *[np.complex64] * 3, np.uint8)
    graph.run()
    expected = detector_for(SIZE, M, inputs=3, cell_mask=True).push(field, last=True).mask
    np.testing.assert_array_equal(mask.data, expected)
    assert expected[:, 10].all() and expected[::40, 30].mean() > 0.8
    for port, sink in enumerate(outputs):
        np.testing.assert_array_equal(sink.data, np.where(expected, 0, field[:, port]))
        assert sink.tags("mark") == {100 + port: port}
    assert mask.tags("mark") == {100: 0}


def test_the_noise_that_fills_each_input_has_its_level_and_does_not_correlate():
    field = scene(inputs=2)
    sinks = through(gsk.excise(SIZE, M, fill="noise", inputs=2), each(field), *[np.complex64] * 2)
    first, second = (sink.data[:, 10] for sink in sinks)
    assert [power_of(first).mean(), power_of(second).mean()] == pytest.approx([1, 16], rel=0.15)
    assert abs(np.mean(first * second.conj())) < 0.1 * 4


@pytest.mark.parametrize("block", [gsk.detector, gsk.rfi_flagger, gsk.excise])
@pytest.mark.parametrize("inputs", [0, 1.5, 1025, "2"])
def test_a_bad_number_of_inputs_is_refused(block, inputs):
    with pytest.raises(ValueError, match="inputs must be a whole number from 1 to 1024"):
        block(SIZE, M, inputs=inputs)
