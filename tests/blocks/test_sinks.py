"""GSK File Sink and RFI Events, behind real flaggers."""

import time

import h5py
import numpy as np
import pmt
import pytest
from flowgraphs import Graph, noise, power_of, reference_spectra, tag, wait_until
from gnuradio import blocks, gsk

M, CHANNELS, RATE = 64, 32, 2048.0  # so that an estimate lasts a second


def power(estimates=20):
    spectra = noise((M * estimates, CHANNELS))
    spectra[M * 5 : M * 9, 7] += 10
    return power_of(spectra).astype("f4")


def into_file(path, data, tags=(), sink_options=None, pause_at=None, **options):
    graph = Graph()
    source = graph.source(data, tags, pause_at=pause_at)
    detector = gsk.detector(CHANNELS, M, samp_rate=RATE, center_freq=1e6, **options)
    sink = gsk.file_sink(CHANNELS, path, **sink_options or {})
    graph.connect(source, detector)
    graph.chain(detector, sink, ports=4)
    return graph, source, detector, sink


def test_the_file_holds_what_the_detector_found(tmp_path):
    data, path = power(), tmp_path / "out.h5"
    data[700] *= 30
    into_file(path, data, [tag(0, "rx_time", 1.7e9 + 0.5)], pfa=0.002, d="auto")[0].run()
    result, expected = gsk.load(path), gsk.flag(data, M, d="auto", pfa=0.002)
    np.testing.assert_array_equal(result.flags, expected.flags)
    np.testing.assert_allclose(result.sk, expected.sk, rtol=1e-4)
    np.testing.assert_allclose(result.spectrum, expected.spectrum, rtol=5e-3)
    np.testing.assert_allclose(result.time, np.arange(20), atol=1e-6)
    np.testing.assert_array_equal(result.frequency, 1e6 + 64 * np.arange(-16, 16))
    assert result.blanked[700 // M] == 1 / M
    with h5py.File(path) as file:
        assert [file.attrs[name] for name in ("M", "N", "pfa")] == [M, 1, 0.002]
        assert file.attrs["d"] == pytest.approx(expected.d, rel=0.05)
        assert file.attrs["start_time"] == 1.7e9 + 0.5
        assert file.attrs["start_time_source"] == "rx_time tag"


@pytest.mark.parametrize("tags", [[], [tag(0, "rx_time", 5000.0)]])
def test_a_stream_that_tells_no_utc_is_dated_by_the_host(tmp_path, tags):
    graph, source, *_ = into_file(tmp_path / "out.h5", power(), tags, pause_at=0)
    began = time.time()
    graph.start()
    source.resume.set()
    graph.finish()
    settings = gsk.load(tmp_path / "out.h5").settings
    assert began <= settings["start_time"] < time.time()
    assert settings["start_time_source"] == "host clock"


def test_a_start_that_the_user_gives_wins(tmp_path):
    options = {"settings": {"start_time": 1.6e9}}
    into_file(tmp_path / "out.h5", power(), sink_options=options)[0].run()
    settings = gsk.load(tmp_path / "out.h5").settings
    assert (settings["start_time"], settings["start_time_source"]) == (1.6e9, "user")


def test_the_basic_chain_records_its_settings_too(tmp_path):
    graph = Graph()
    line = gsk.accumulator_f(CHANNELS, M, 3), gsk.estimator(CHANNELS, M, 3, 0.5)
    flagger = gsk.threshold_flag(CHANNELS, *gsk.thresholds(M, 3, 0.5, 0.01))
    sink = gsk.file_sink(CHANNELS, tmp_path / "out.h5")
    graph.connect(graph.source(power()), line[0])
    graph.chain(*line, flagger, ports=2)
    for number, port in enumerate([(flagger, 1), (line[1], 1), (line[1], 0), (flagger, 0)]):
        graph.connect(port, (sink, number))
    graph.run()
    result = gsk.load(tmp_path / "out.h5")
    assert (result.M, result.N, result.d, result.pfa) == (M, 3, 0.5, pytest.approx(0.01, rel=1e-3))
    np.testing.assert_allclose(result.power, power().reshape(20, M, -1).mean(1), rtol=1e-5)
    assert "sample rate is unknown" in result.warnings[0]


def test_retunes_gaps_and_changed_settings_are_recorded(tmp_path):
    tags = [tag(0, "rx_time", 50.0), tag(M * 4 - 1, "rx_freq", 2e6), tag(M * 9, "rx_time", 150.0)]
    tags.append(tag(M * 15, "rx_time", 3.0))
    graph, source, detector, _ = into_file(
        tmp_path / "out.h5", power(), tags, pause_at=M * 13, plain=True
    )
    graph.start()
    wait_until(lambda: (tmp_path / "out.h5").exists() and source.paused.is_set())
    detector.set_pfa(0.01)
    source.resume.set()
    graph.finish()
    result = gsk.load(tmp_path / "out.h5")
    assert result.tuning.tolist() == [0] * 3 + [1] * 14
    assert [tuning.frequency[16] for tuning in result.tunings] == [1e6, 2e6]
    assert result.time[[3, 8]] == pytest.approx([4, 100 + 1 / M])
    assert np.all(np.diff(result.time) > 0)
    assert result.pfa == 0.01
    assert any("clock went back" in text for text in result.warnings)


def test_an_existing_file_is_replaced_only_when_told(tmp_path):
    path = tmp_path / "out.h5"
    path.write_text("a night's observing")
    with pytest.raises(FileExistsError, match="Overwrite"):
        gsk.file_sink(CHANNELS, path)
    into_file(path, power()[: M - 1], sink_options={"overwrite": True})[0].run()
    assert path.read_text() == "a night's observing"
    into_file(path, power(), sink_options={"overwrite": True})[0].run()
    assert gsk.load(path).estimates == 20


def test_a_fresh_name_leaves_every_earlier_file_alone(tmp_path):
    options = {"fresh_name": True, "rotate_seconds": 12}
    (tmp_path / "o[u]t_2_0001.h5").write_text("what is left of a night")
    runs = [into_file(tmp_path / "o[u]t.h5", power(), sink_options=options) for _ in range(2)]
    for graph, *_ in runs:
        graph.run()
    names = [path.name for *_, sink in runs for path in sink.paths]
    assert names == ["o[u]t.h5", "o[u]t_0001.h5", "o[u]t_3.h5", "o[u]t_3_0001.h5"]
    assert (tmp_path / "o[u]t_2_0001.h5").read_text() == "what is left of a night"


def test_files_rotate(tmp_path):
    graph, *_, sink = into_file(tmp_path / "out.h5", power(), sink_options={"rotate_seconds": 8})
    graph.run()
    assert [gsk.load(path).estimates for path in sink.paths] == [8, 8, 4]


def test_a_reconfigured_flowgraph_loses_no_file(tmp_path):
    graph, source, _, sink = into_file(tmp_path / "out.h5", power(), pause_at=M * 8, plain=True)
    graph.start()
    wait_until(lambda: sink.paths and gsk.load(sink.paths[0]).estimates == 8)
    graph.lock()
    graph.unlock()
    source.resume.set()
    graph.finish()
    assert [path.name for path in sink.paths] == ["out.h5", "out_part2.h5"]
    times = np.concatenate([gsk.load(path).time for path in sink.paths])
    np.testing.assert_allclose(times, np.arange(20), atol=1e-6)


def events_in(data, **options):
    graph, store = Graph(), blocks.message_debug()
    detector = gsk.detector(CHANNELS, M, plain=True, pfa=1e-6, samp_rate=RATE, center_freq=1e6)
    events = gsk.rfi_events(CHANNELS, **options)
    graph.connect(graph.source(data), detector)
    graph.connect((detector, 1), (events, 0))
    graph.connect((detector, 3), (events, 1))
    graph.msg_connect(events, "events", store, "store")
    graph.run()
    return [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]


def test_an_event_is_described():
    (event,) = events_in(power(), update_seconds=100)
    assert (event["start"], event["duration"]) == pytest.approx((5, 4))
    assert (event["low"], event["high"]) == (1e6 - 9.5 * 64, 1e6 - 8.5 * 64)
    assert event["strength"] == pytest.approx(20, abs=1)
    assert (event["kind"], event["ended"], event["dropped"]) == ("steady", True, 0)


def test_a_lasting_event_is_reported_meanwhile_and_at_the_end():
    data = power()
    data[:, 7] += 100
    events = events_in(data, update_seconds=8)
    expected = [(8, False), (16, False), (20, True)]
    assert [(round(event["duration"]), event["ended"]) for event in events] == expected


def test_messages_are_rate_limited_and_the_loss_is_counted():
    data = power(60)
    for start in range(2, 54, 10):
        data[M * start : M * (start + 2), 10::4] += 100
    every = events_in(data, max_rate=100, update_seconds=100)
    few = events_in(data, max_rate=0.1, update_seconds=100)
    assert len(every) >= 36
    assert 3 <= len(few) <= 7
    assert len(every) - 6 <= len(few) + sum(event["dropped"] for event in few) <= len(every)


def test_spurs_and_impulses_reach_the_file_and_the_events_by_tag(tmp_path):
    samples = noise(64 * 64 * 100)
    index = np.arange(len(samples))
    samples += (0.1 * 1.5 / 64) ** 0.5 * np.exp(0.5j * np.pi * index)
    samples[64 * 3000 : 64 * 3001] *= 10
    graph, seen = Graph(), blocks.message_debug()
    flagger = gsk.rfi_flagger(64, 64, samp_rate=64 * 64, settle=0)
    sink, events = gsk.file_sink(64, tmp_path / "r.h5"), gsk.rfi_events(64)
    graph.connect(graph.source(samples), flagger)
    for port in range(4):
        graph.connect((flagger, port), (sink, port))
    graph.connect((flagger, 1), (events, 0))
    graph.connect((flagger, 3), (events, 1))
    graph.msg_connect(events, "events", seen, "store")
    graph.run()
    result, expected = gsk.load(tmp_path / "r.h5"), gsk.flag(reference_spectra(samples, 64), 64)
    np.testing.assert_array_equal(result.flags, expected.flags)
    assert np.isnan(result.spectrum[48])
    np.testing.assert_allclose(result.spectrum, expected.spectrum, rtol=1e-3)
    assert np.flatnonzero(result.impulse).tolist() == [3000 // 64]
    messages = [pmt.to_python(seen.get_message(index)) for index in range(seen.num_messages())]
    (impulse,) = (one for one in messages if one["ended"] and one["high"] - one["low"] > 4000)
    assert (impulse["start"], impulse["strength"]) == (3000 // 64, pytest.approx(20, abs=1.5))
