"""A slow stream into the stock QT GUI Vector Sink, judged by the pixels that it draws."""

import numpy as np
import pytest
from flowgraphs import Graph
from gnuradio import gsk

pytest.importorskip("PyQt5.QtWidgets")
from gnuradio import qtgui
from PyQt5 import QtGui, QtWidgets, sip
from windows import application, show_until

SIZE, M = 64, 8


def height_of_trace(widget):
    """Return the median height of the blue pixels, as a share of the widget's."""
    image = widget.grab().toImage().convertToFormat(QtGui.QImage.Format_RGBA8888)
    pixels = np.frombuffer(image.bits().asstring(image.byteCount()), "u1")
    pixels = pixels.reshape(image.height(), -1, 4).astype(int)
    rows, _ = np.nonzero(pixels[..., 2] - pixels[..., :2].max(axis=2) > 150)
    return 1 - np.median(rows) / image.height() if len(rows) > 200 else 0


def chain(graph, kind):
    """Return the block that takes power, and the port to plot."""
    if kind == "detector":
        block = gsk.detector(SIZE, M, plain=True)
        return block, (block, 1)
    sums, estimator = gsk.accumulator_f(SIZE, M), gsk.estimator(SIZE, M)
    flagger, integrator = gsk.threshold_flag(SIZE, -1, 9), gsk.integrator(SIZE, 1, blank=0)
    graph.chain(sums, estimator, flagger, ports=2)
    graph.connect((flagger, 1), (integrator, 0))
    graph.connect((flagger, 0), (integrator, 1))
    graph.sinks(integrator, "f4")
    ports = {"estimator": (estimator, 1), "flagger": (flagger, 1), "integrator": (integrator, 0)}
    return sums, ports[kind]


@pytest.mark.parametrize("kind", ["estimator", "flagger", "integrator", "detector"])
def test_the_very_first_item_is_drawn(kind):
    application()
    graph, plot = Graph(), qtgui.vector_sink_f(SIZE, 0, 1, "", "", "", 1, None)
    plot.set_y_axis(0, 10)
    plot.set_update_time(0)
    first, port = chain(graph, kind)
    source = graph.source(np.full((2 * M, SIZE), 8, "f4"), pause_at=M)
    graph.connect(source, first)
    graph.connect(port, plot)
    widget = sip.wrapinstance(plot.qwidget(), QtWidgets.QWidget)
    widget.show()
    graph.start()
    try:
        show_until(lambda: height_of_trace(widget) > 0.7)
        assert plot.nitems_read(0) <= 1
    finally:
        source.resume.set()
        graph.finish()
        widget.close()


@pytest.mark.parametrize("blank", [None, 0, -1.5])
def test_the_integrator_has_a_choice_for_none_kept(blank, capfd):
    application()
    graph, plot = Graph(), qtgui.vector_sink_f(2, 0, 1, "", "", "", 1, None)
    integrator = gsk.integrator(2, 2, **({} if blank is None else {"blank": blank}))
    graph.connect(graph.source(np.float32([[1, 5], [3, 5]])), (integrator, 0), plot)
    graph.connect(graph.source(np.uint8([[0, 1], [0, 2]])), (integrator, 1))
    (mean,) = graph.sinks(integrator, "f4")
    graph.run()
    np.testing.assert_array_equal(mean.data, [[2, np.nan if blank is None else blank]])
    assert ("None Kept" in "".join(capfd.readouterr())) == (blank is None)
