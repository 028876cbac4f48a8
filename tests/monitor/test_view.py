"""What the user can do to the Monitor's picture: zoom, hide, hold peaks and pause."""

import numpy as np
import pytest
from flowgraphs import tag
from gnuradio import gsk
from gnuradio.gsk.display import palette
from marks import slow

pytest.importorskip("PyQt5.QtWidgets")
from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtTest import QTest
from windows import (
    application,
    flag_classes,
    move_pointer,
    pixels,
    place_of,
    play,
    press,
    read_channel,
    shown,
)

CARRIER, LINE = 100.016, 99.990  # MHz: channels 48 and 22


def feed(monitor, gain=1.0, flash=1.0, freq=100e6):
    """Play a flagged carrier of 30 dB and a line of 1 dB. One estimate is `flash` times as high."""
    power, flags = np.full((300, 64), gain, float), np.zeros((300, 64))
    power[:, 48], flags[:, 48] = 1000 * gain, 1
    power[:, 20:25] *= 10**0.1
    power[7] *= flash
    tags = [tag(0, "rx_rate", 64e3), tag(0, "rx_freq", freq)]
    play(monitor, power, np.where(flags, 0.1, 1), flags, tags, np.where(flags, 0, power))


@pytest.fixture
def monitor():
    monitor = gsk.monitor(64, span=200 / 64e3, average=0)
    feed(monitor)
    return monitor


@pytest.fixture
def window(monitor):
    window = shown(monitor)
    window.refresh()
    yield window
    window.close()


def spans(panel):
    return np.ptp(panel.view.viewRange(), axis=1)


def scroll(window, place, modifiers=Qt.NoModifier):
    canvas, turn = window._left.viewport(), QPoint(0, 360)
    places = place, canvas.mapToGlobal(place)
    event = QtGui.QWheelEvent(
        *places, QPoint(), turn, Qt.NoButton, modifiers, Qt.NoScrollPhase, False
    )
    application().sendEvent(canvas, event)
    window.refresh()


def drag(window, start, way):
    canvas = window._left.viewport()
    QTest.mousePress(canvas, Qt.LeftButton, pos=start)
    move_pointer(window, start + way, Qt.LeftButton)
    QTest.mouseRelease(canvas, Qt.LeftButton, pos=start + way)


def count(window, panel, colour):
    area = panel.view.sceneBoundingRect().toRect().adjusted(0, 2, 0, 0)
    inside = pixels(window._left)[area.top() : area.bottom(), area.left() : area.right()]
    return (inside == palette.rgb(colour)).all(axis=2).sum()


@pytest.mark.parametrize(
    "name", [slow("waterfall"), "spectrum", slow("kurtosis"), slow("occupancy")]
)
@pytest.mark.parametrize("way", ["button", "axis", "control"])
def test_a_vertical_zoom_stays_until_auto_is_pressed(monitor, window, name, way):
    panel = getattr(window, name)
    band, height = spans(panel)
    middle = place_of(panel, 100)
    if way == "button":
        press(panel.heading, "+")
    elif way == "axis":
        scroll(window, QPoint(50, middle.y()))
    else:
        scroll(window, middle, Qt.ControlModifier)
    feed(monitor)
    window.refresh()
    assert spans(panel)[0] == pytest.approx(band)
    assert spans(panel)[1] < 0.6 * height
    press(panel.heading, "Auto")
    assert spans(panel) == pytest.approx([band, height])


def test_the_buttons_zoom_about_the_floor(window):
    before = np.array(window.spectrum.view.viewRange()[1])
    for text in "++++−":
        press(window.spectrum.heading, text)
    assert window.spectrum.view.viewRange()[1] == pytest.approx(before / 8), "the floor is 0 dB"


def test_a_drag_pans_vertically_only_after_a_vertical_zoom(window, monkeypatch):
    # Otherwise pyqtgraph drops a move that comes soon after another.
    monkeypatch.setitem(pytest.importorskip("pyqtgraph").CONFIG_OPTIONS, "mouseRateLimit", 0)
    view, middle = window.spectrum.view, place_of(window.spectrum, 100)
    scroll(window, middle)
    left = view.viewRange()[0][0]
    drag(window, middle, QPoint(20, 20))
    assert view.viewRange()[0][0] < left
    assert not view.held
    press(window.spectrum.heading, "+")
    low = view.viewRange()[1][0]
    drag(window, middle, QPoint(0, 20))
    assert view.viewRange()[1][0] > low


@pytest.mark.parametrize("way", ["button", "double click"])
def test_every_zoom_is_reset_at_once(window, way):
    whole, middle = spans(window.spectrum), place_of(window.spectrum, 100)
    scroll(window, middle)
    press(window.spectrum.heading, "+")
    assert (spans(window.spectrum) < 0.6 * whole).all()
    if way == "button":
        press(window, "Reset zoom")
    else:
        QTest.mouseDClick(window._left.viewport(), Qt.LeftButton, pos=middle)
        QTest.mouseRelease(window._left.viewport(), Qt.LeftButton, pos=middle)
    assert spans(window.spectrum) == pytest.approx(whole)


def test_a_hidden_trace_is_not_drawn_and_does_not_set_the_scale(window):
    assert count(window, window.spectrum, palette.RAW) > 50
    assert spans(window.spectrum)[1] > 30
    press(window, "Raw")
    assert count(window, window.spectrum, palette.RAW) == 0
    assert 1 < spans(window.spectrum)[1] < 1.5
    press(window, "Clean")
    assert count(window, window.spectrum, palette.CLEAN) == 0
    press(window, "Raw")
    assert spans(window.spectrum)[1] > 30


def test_sk_fits_its_traces_once_the_limits_are_hidden(window):
    assert spans(window.kurtosis)[1] > 3
    press(window, "Limits:")
    assert 0.9 < spans(window.kurtosis)[1] < 1.3
    for text, colour in ("Latest", palette.LOW), ("Mean", "#222222"):
        before = count(window, window.kurtosis, colour)
        press(window, text)
        assert count(window, window.kurtosis, colour) < before / 2


def test_flags_leave_the_level_in_sight_and_can_be_hidden(window):
    carrier, floor = (place_of(window.waterfall, x) for x in (CARRIER, 100))
    for kind in 1, 0:
        row = pixels(window._left)[carrier.y()].astype(int)
        assert flag_classes(row[[carrier.x(), floor.x()]]).tolist() == [kind, 0]
        assert row[carrier.x()].min() > row[floor.x()].max() + 100
        press(window, "Flags:")


@pytest.mark.parametrize("clearing", ["restart", "retune"])
def test_peak_hold_keeps_one_estimate_that_was_never_drawn(monitor, window, clearing):
    feed(monitor, flash=100)
    feed(monitor)
    assert count(window, window.spectrum, palette.PEAK) == 0
    press(window, "Peak hold")
    assert count(window, window.spectrum, palette.PEAK) > 500
    assert read_channel(window, LINE).endswith("peak 21.00 dB")
    assert window.spectrum.view.viewRange()[1][1] > 50
    if clearing == "restart":
        press(window, "Restart averages")
    feed(monitor, freq=100e6 + 1000 * (clearing == "retune"))
    window.refresh()
    assert read_channel(window, LINE).endswith("peak 1.00 dB")


def test_pause_freezes_the_picture_and_not_the_stream(monitor, window):
    press(window, "Pause")
    frozen = pixels(window._left).copy()
    feed(monitor, gain=10, freq=200e6)
    monitor.model.warn("Too loud")
    window.refresh()
    assert np.array_equal(pixels(window._left), frozen)
    assert window.status.text().startswith("PAUSED")
    assert "100 MHz" in window.status.text()
    assert "300 estimates  ·  300 more since" in window.status.text()
    assert "Too loud" in window.warnings.toPlainText()

    scroll(window, place_of(window.spectrum, LINE))
    assert spans(window.spectrum)[1] < 1.5, "the carrier is out of view"
    assert read_channel(window, LINE).endswith("raw 1.00 dB, clean 1.00 dB")

    press(window, "Resume")
    assert "200 MHz" in window.status.text()
    assert read_channel(window, 100 + LINE).endswith("raw 11.00 dB, clean 11.00 dB")


def test_every_control_works_before_the_first_estimate(monkeypatch):
    faults = []
    monkeypatch.setattr("sys.excepthook", lambda *fault: faults.append(fault))
    monitor = gsk.monitor(64)
    window = shown(monitor)
    press(window.waterfall.heading, "+")
    for text in "Pause", "Peak hold", "Flags:", "Restart averages", "Reset zoom":
        press(window, text)
    feed(monitor)
    press(window, "Resume")
    assert read_channel(window, LINE).endswith("peak 1.00 dB")
    assert not faults


def test_no_tooltip_covers_a_plot(window):
    place, canvas = place_of(window.spectrum, LINE), window._left.viewport()
    event = QtGui.QHelpEvent(QtCore.QEvent.ToolTip, place, canvas.mapToGlobal(place))
    application().sendEvent(canvas, event)
    assert not QtWidgets.QToolTip.isVisible()
    assert not any(widget.toolTip() for widget in window.findChildren(QtWidgets.QWidget))


def test_no_heading_is_cut_short_or_covers_its_plot_in_the_smallest_window(monitor):
    window = shown(monitor, (1, 1))
    for panel in *window._stack, window.histogram:
        assert panel.heading.width() >= panel.heading.sizeHint().width()
        assert 0 <= panel.heading.y() < panel.heading.geometry().bottom()
        assert panel.heading.geometry().bottom() <= panel.plot.vb.sceneBoundingRect().top() + 1


def test_the_table_lists_the_carrier_and_fits_the_smallest_window(monitor):
    window = shown(monitor, (1, 1))
    table = window.transmitters
    row = table.topLevelItem(0)
    assert table.topLevelItemCount() == 1
    assert [row.text(column) for column in range(3)] == ["100.0160 MHz", "30.0 dB", "100%"]
    assert not table.isColumnHidden(2)
    assert table.header().length() <= table.viewport().width()
    assert table.viewport().height() >= 3 * table.visualItemRect(row).height()
    assert (
        window.save.geometry().bottom()
        < table.y()
        < table.geometry().bottom()
        < window.warnings.y()
    )
    assert window.rect().contains(window.warnings.geometry())
    QTest.mouseClick(table.viewport(), Qt.LeftButton, pos=table.visualItemRect(row).center())
    assert window.readout.text().startswith("100.0160 MHz")
    press(window, "Restart averages")
    play(monitor, *np.ones((2, 9, 64)), np.zeros((9, 64)))
    window.refresh()
    assert table.topLevelItemCount() == 0
