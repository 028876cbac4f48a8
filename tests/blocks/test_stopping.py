"""Stopping a flowgraph loses no estimate that had come in."""

import numpy as np
import pytest
from flowgraphs import Graph, noise, power_of, reference_spectra, tag, wait_until
from gnuradio import analog, blocks, gr, gsk

M, CHANNELS, RATE = 64, 32, 2048.0  # so that an estimate lasts a second


def spectra(estimates):
    cells = noise((M * estimates + 9, CHANNELS))
    cells[:, 7] += 3
    cells[-2 * M : -M, 20:24] *= 3
    return power_of(cells).astype("f4")


def stalled(path, data, flagger, tags=(), between=None):
    """Return a started flowgraph whose source has given `data`, and then neither gives nor ends."""
    graph, sink = Graph(), gsk.file_sink(CHANNELS, path)
    source = graph.source(np.concatenate([data, data]), tags, pause_at=len(data))
    graph.connect(source, flagger)
    for port in range(4):
        size = flagger.output_signature().sizeof_stream_item(port)
        graph.connect((flagger, port), *[between(size)] if between else [], (sink, port))
    graph.start()
    assert source.paused.wait(30)
    return graph, source, sink


def stop(graph):
    graph.stop()
    graph.finish()


@pytest.mark.parametrize("estimates", [1, 5, 32, 75])
def test_every_whole_estimate_reaches_the_file(tmp_path, estimates):
    data = spectra(estimates)
    stop(stalled(tmp_path / "a.h5", data, gsk.detector(CHANNELS, M, samp_rate=RATE))[0])
    result = gsk.load(tmp_path / "a.h5")
    assert result.complete
    np.testing.assert_array_equal(result.flags, gsk.flag(data, M).flags)
    np.testing.assert_allclose(result.time, np.arange(estimates), atol=1e-6)


def test_rfi_flagger_too_with_its_tuning_and_its_warnings(tmp_path):
    samples = noise(CHANNELS * M * 9 + 5) + 3
    flagger = gsk.rfi_flagger(CHANNELS, M, samp_rate=RATE, center_freq=1e6, settle=0)
    retune = tag(CHANNELS * M * 5, "rx_freq", 2e6)
    stop(stalled(tmp_path / "a.h5", samples, flagger, [retune])[0])
    result = gsk.load(tmp_path / "a.h5")
    assert result.tuning.tolist() == [0] * 5 + [1] * 4
    expected = gsk.flag(power_of(reference_spectra(samples, CHANNELS))[5 * M :], M)
    np.testing.assert_array_equal(result.flags[5:], expected.flags)
    assert any("DC spike" in text for text in result.warnings)


@pytest.mark.parametrize("run", range(3))
def test_nothing_is_lost_or_repeated_at_full_speed(tmp_path, run):
    graph, sink = Graph(), gsk.file_sink(CHANNELS, tmp_path / "a.h5")
    source = analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, run + 1)
    flagger = gsk.rfi_flagger(CHANNELS, M, samp_rate=RATE, settle=0)
    graph.connect(source, flagger)
    graph.chain(flagger, sink, ports=4)
    graph.start()
    wait_until(lambda: sink.paths)
    given = source.nitems_written(0) // (CHANNELS * M)
    stop(graph)
    result = gsk.load(tmp_path / "a.h5")
    assert given <= result.estimates <= source.nitems_written(0) // (CHANNELS * M)
    np.testing.assert_allclose(result.time, np.arange(result.estimates), atol=1e-6)


@pytest.mark.parametrize("change", ["lock", "stop"])
def test_a_flowgraph_that_resumes_has_each_estimate_once(tmp_path, change):
    data, detector = spectra(40)[:-9], gsk.detector(CHANNELS, M, samp_rate=RATE)
    graph, source, sink = stalled(tmp_path / "a.h5", data, detector)
    if change == "lock":
        graph.lock()
        graph.connect((detector, 3), stock := blocks.vector_sink_b(CHANNELS))
        graph.unlock()
    else:
        stop(graph)
        graph.start()
    source.resume.set()
    graph.finish()
    results = [gsk.load(path) for path in sink.paths]
    assert [result.estimates for result in results] == [40, 40]
    np.testing.assert_allclose(np.r_[results[0].time, results[1].time], np.arange(80), atol=1e-6)
    # A stock block cannot fetch what was held back, and so gets it afterwards.
    assert change == "stop" or len(stock.data()) >= (12 + 40) * CHANNELS


def test_a_sink_out_of_reach_says_what_is_missing(tmp_path):
    detector = gsk.detector(CHANNELS, M, samp_rate=RATE)
    graph, _, sink = stalled(tmp_path / "a.h5", spectra(40), detector, between=blocks.copy)
    wait_until(lambda: sink.paths and gsk.load(sink.paths[0]).estimates == 28)
    stop(graph)
    assert any("are missing" in text for text in gsk.load(tmp_path / "a.h5").warnings)


def test_two_sinks_both_get_the_rest(tmp_path):
    graph, detector = Graph(), gsk.detector(CHANNELS, M, samp_rate=RATE)
    source = graph.source(spectra(9), pause_at=M * 7)
    graph.connect(source, detector, blocks.null_sink(CHANNELS * gr.sizeof_float))
    for name in "ab":
        graph.chain(detector, gsk.file_sink(CHANNELS, tmp_path / f"{name}.h5"), ports=4)
    graph.start()
    assert source.paused.wait(30)
    stop(graph)
    assert [gsk.load(tmp_path / f"{name}.h5").estimates for name in "ab"] == [7, 7]
