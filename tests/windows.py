"""Qt for tests: an application that needs no display, and a Monitor to work by its events."""

import time
from functools import cache

import numpy as np
from flowgraphs import Graph
from gnuradio.gsk.display.model.colours import COLOUR_TABLE, SHADES
from PyQt5 import QtCore, QtGui
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAbstractButton, QApplication


@cache
def application():
    return QApplication.instance() or QApplication(["tests", "-platform", "offscreen"])


def show_until(condition, seconds=120):
    """Run Qt's events until a condition holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        application().processEvents()
        time.sleep(0.01)


def shown(monitor, size=(1280, 650)):
    application()
    window = monitor.qwidget()
    window.resize(*size)
    window.show()
    application().processEvents()
    window.refresh()
    return window


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QtGui.QImage.Format_RGBX8888)
    data = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(data, np.uint8).reshape(image.height(), image.width(), 4)[..., :3]


def flag_classes(colours):
    """Return the class of flag that each of a waterfall's colours stands for; -1 if it is none."""
    index = (colours[..., None, :] == COLOUR_TABLE[1 : 1 + 4 * SHADES]).all(axis=-1)
    return np.where(index.any(axis=-1), index.argmax(axis=-1) // SHADES, -1)


def play(monitor, power, sk, flags, tags=(), clean=None):
    graph = Graph()
    for port, array in enumerate([power if clean is None else clean, power, sk]):
        graph.connect(graph.source(np.float32(array)), (monitor, port))
    graph.connect(graph.source(np.uint8(flags), tags), (monitor, 3))
    graph.run()


def press(parent, text):
    """Click the one button or tick box with this text."""
    (button,) = (one for one in parent.findChildren(QAbstractButton) if one.text() == text)
    QTest.mouseClick(button, Qt.LeftButton, pos=QtCore.QPoint(7, button.height() // 2))
    application().processEvents()


def place_of(panel, x, y=None):
    """Return the pixel of a point in a plot, by default half way up."""
    y = np.mean(panel.view.viewRange()[1]) if y is None else y
    return panel.view.mapViewToScene(QtCore.QPointF(x, y)).toPoint()


def move_pointer(window, place, buttons=Qt.NoButton):
    # QTest.mouseMove moves the real cursor, and there is none.
    canvas = window._left.viewport()
    places = place, canvas.mapToGlobal(place)
    event = QtGui.QMouseEvent(QtCore.QEvent.MouseMove, *places, Qt.NoButton, buttons, Qt.NoModifier)
    application().sendEvent(canvas, event)
    window.refresh()


def read_channel(window, frequency):
    move_pointer(window, place_of(window.spectrum, frequency))
    return window.readout.text()
