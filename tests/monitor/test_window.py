"""The Monitor in real flowgraphs, and what it puts on the screen."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from companion import generate, load_platform, new_flowgraph
from flowgraphs import Graph, head_of, noise, tag
from gnuradio import gsk
from gnuradio.gsk.blocks import estimate_sink
from gnuradio.gsk.display.model import law_finder as monitor_law
from marks import slow

pytest.importorskip("PyQt5.QtWidgets")
from PyQt5 import QtCore
from windows import application, flag_classes, pixels, play, show_until, shown


def test_a_carrier_and_pulses_are_drawn_in_their_colours_at_their_frequencies():
    graph, monitor = Graph(), gsk.monitor(256, span=2)
    sky = gsk.rfi_simulator(1e6, level=15, line_level=None, fft_size=256, center_freq=100e6)
    flagger = gsk.rfi_flagger(256, 128, plain=True, settle=0)
    graph.connect(head_of(graph, sky, 256 * 128 * 64), flagger)
    graph.chain(flagger, monitor, ports=4)
    graph.run()
    window = shown(monitor)
    screen, view = pixels(window._left), window.waterfall.plot.vb
    for megahertz, kind in (99.6484, 1), (99.7813, 2):
        point = view.mapViewToScene(QtCore.QPointF(megahertz, 1)).toPoint()
        assert flag_classes(screen[point.y(), point.x()]) == kind
    window._point_at(view.mapViewToScene(QtCore.QPointF(99.7813, 1)))
    window.refresh()
    assert window.readout.text().startswith("99.7812 MHz")
    assert "100.0% flagged" in window.readout.text()
    assert "100 MHz  ·  M = 128" in window.status.text()
    assert window.status.text().endswith("64 estimates  ·  the stream has ended")


def test_one_flagged_channel_of_many_stays_in_sight():
    monitor, flags = gsk.monitor(8192), np.zeros((100, 8192))
    flags[:, 4001] = 1
    play(monitor, np.ones(flags.shape), np.ones(flags.shape), flags)
    blue = flag_classes(pixels(shown(monitor)._left)[25:70]) == 1
    assert blue.all(axis=0).any()


def test_the_basic_chain_meets_a_law_that_no_stream_waits_for(monkeypatch):
    threads, release = [], threading.Event()

    def slow_law(*arguments, **named):
        threads.append(threading.current_thread())
        assert release.wait(60)
        return gsk.distribution(*arguments, **named)

    for module in estimate_sink, monitor_law:
        monkeypatch.setattr(module, "distribution", slow_law)
    graph, monitor = Graph(), gsk.monitor(64, average=0)
    sums, estimator = gsk.accumulator_c(64, 16), gsk.estimator(64, 16)
    flagger = gsk.threshold_flag(64, *gsk.thresholds(16, pfa=0.02))
    graph.connect(graph.source(noise((16 * 1000, 64))), sums)
    graph.chain(sums, estimator, flagger, ports=2)
    for number, port in enumerate([(flagger, 1), (estimator, 1), (estimator, 0), (flagger, 0)]):
        graph.connect(port, (monitor, number))
    # The window is never given an event meanwhile, and so is as slow as can be.
    window = shown(monitor)
    graph.run()
    assert not threads
    window.refresh()
    assert "1,000 estimates" in window.status.text()
    release.set()
    show_until(window.histogram.law.isVisible)
    assert threads[0] is not threading.current_thread()
    for measured, expected in window.shares[:2]:
        assert expected.text() == "2.000%"
        assert float(measured.text()[:-1]) == pytest.approx(2, abs=0.25)
    data, law = (10**curve.yData for curve in (window.histogram.bars, window.histogram.law))
    assert np.abs((data - law) / np.sqrt(law))[law > 20].max() < 4.5


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("channels", [slow(1), slow(2), 300])
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, 3e38, 1e-44])
def test_nonsense_is_drawn_without_a_fault(channels, value, monkeypatch):
    faults = []
    monkeypatch.setattr("sys.excepthook", lambda *fault: faults.append(fault))
    monitor, cells = gsk.monitor(channels), np.full((5, channels), value)
    monitor.on_failure = faults.append
    play(monitor, cells, cells, np.full(cells.shape, 4 * (channels == 2)))
    window = shown(monitor)
    window._point_at(QtCore.QPointF(300, 100))
    window.refresh()
    window.grab()
    window.close()
    assert "5 estimates" in window.status.text()
    assert not faults


def test_text_stays_text_and_the_window_fits_a_small_screen():
    markup = "<b>bold</b> <img src=x>" + "long" * 200
    monitor, cells = gsk.monitor(4, markup), np.ones((2, 4))
    play(monitor, cells, cells, 0 * cells, [tag(0, "gsk_warning", markup)])
    window = shown(monitor)
    assert (window.title.text(), window.title.textFormat()) == (markup, QtCore.Qt.PlainText)
    assert markup in window.warnings.toPlainText()
    assert (window.width(), window.height()) == (1280, 650)


def test_the_widget_is_refused_to_another_thread():
    application()
    with ThreadPoolExecutor() as pool, pytest.raises(ValueError, match="QApplication"):
        pool.submit(gsk.monitor(4).qwidget).result()


@pytest.mark.parametrize("bad", [{"span": 0}, {"average": -1}, {"update_time": "soon"}])
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        gsk.monitor(4, **bad)


def companion_graph(generate_options="qt_gui", **values):
    graph = new_flowgraph(load_platform(), generate_options)
    wanted = [
        ("variable", {"id": "span", "value": "20"}),
        ("variable", {"id": "average", "value": "0"}),
        ("qtgui_tab_widget", {"id": "tabs", "num_tabs": "2"}),
        ("blocks_null_source", {"id": "source"}),
        ("gsk_rfi_flagger", {"id": "flagger", "samp_rate": "1e6", "plain": "True"}),
        ("gsk_monitor", {"id": "monitor", **values}),
    ]
    made = []
    for key, parameters in wanted:
        made.append(graph.new_block(key))
        for name, value in parameters.items():
            made[-1].params[name].set_value(value)
    graph.rewrite()
    source, flagger, monitor = made[-3:]
    for ports in zip(
        source.sources + flagger.active_sources, flagger.sinks[:1] + monitor.sinks, strict=True
    ):
        graph.connect(*ports)
    graph.rewrite()
    graph.validate()
    return graph


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"name": "'It\\'s 100%'", "update_time": "1"},
        {"gui_hint": "1,2,1,3"},
        {"gui_hint": "tabs@1: 0,0"},
        {"span": "span", "average": "average"},
    ],
    ids=str,
)
def test_companion_builds_it(values, tmp_path):
    application()
    graph = companion_graph(**values)
    assert graph.is_valid(), graph.get_error_messages()
    top = generate(load_platform(), graph, tmp_path)()
    top.start()
    top.set_span(30)
    top.set_average(3)
    top.stop()
    top.wait()
    history = top.monitor.model
    assert (history.span, history.average) == ((30, 3) if "span" in values else (10, 5))
    if not values:
        top.resize(300, 200)
        top.show()
        assert top.width() >= min(900, application().primaryScreen().size().width())
        top.hide()
    holder = top.tabs if "tabs" in str(values) else top
    assert holder.isAncestorOf(top.monitor.qwidget())


def test_several_inputs_are_named_and_expected_to_use_the_whole_budget():
    graph, monitor = Graph(), gsk.monitor(64, average=0)
    flagger = gsk.rfi_flagger(64, 16, pfa=0.02, plain=True, inputs=3)
    for port in range(3):
        graph.connect(graph.source(noise(64 * 16 * 300, port)), (flagger, port))
    graph.chain(flagger, monitor, ports=4)
    window = shown(monitor)
    graph.run()
    show_until(lambda: window.histogram.law.isVisible() and "300 est" in window.status.text())
    assert "inputs = 3" in window.status.text()
    assert [expected.text() for _, expected in window.shares] == ["", "", "", "4.000%"]
    assert 2.5 < float(window.shares[-1][0].text()[:-1]) < 4.3


def test_it_says_how_long_the_first_verdict_will_take():
    graph, monitor = Graph(), gsk.monitor(16)
    flagger = gsk.rfi_flagger(16, 512, samp_rate=16 * 512 / 20, settle=0)  # 20 s an estimate
    source = graph.source(noise(16 * 512 * 9), pause_at=16 * 512 * 3)
    graph.connect(source, flagger)
    graph.chain(flagger, monitor, ports=4)
    graph.start()
    try:
        status = shown(monitor).status
        show_until(lambda: status.text() == "Calibrating: first flags in 99 s", 30)
    finally:
        source.resume.set()
        graph.finish()
    assert "alibrating" not in shown(monitor).status.text()


def test_companion_says_that_it_needs_qt():
    assert "no_gui" in str(companion_graph("no_gui").get_block("monitor").get_error_messages())
