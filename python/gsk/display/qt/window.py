"""The monitor's widget: it lays out the panels, and redraws them on a timer."""

import math
import time
from typing import Any

import numpy as np

from ...errors import printable
from .. import palette
from ..model import Live, View
from ..model.history import History
from ..model.status import Status
from . import panels as panels
from .heading import bold_label
from .picture import PictureSaver
from .table import TransmitterTable
from .toolkit import QtCore, QtWidgets, pg, plain_label

# Drawing holds the interpreter's lock, which the Detector needs too, so it rests this much longer.
_REST = 4
_ROOMY = 640  # pixels high
_RIGHT = QtCore.Qt.AlignRight
_STYLE = f"""
    #monitor, QPlainTextEdit {{ background: white; border: none }}
    QLabel, QPlainTextEdit {{ color: {panels.INK}; font-size: 9pt; background: white }}
    Heading QCheckBox {{ color: {panels.INK}; font-size: 9pt; spacing: 3px }}
    Heading QToolButton {{ font-size: 9pt }}
    QTreeWidget, QHeaderView {{ font-size: 8pt; background: white; border: none }}
    QTreeWidget {{ color: {panels.INK} }}
    QHeaderView::section {{ color: #666666; font-size: 8pt; background: white }}
    QHeaderView::section {{ border: none; padding: 0 3px }}
    QPushButton {{ font-size: 9pt }}
    #heading {{ font-weight: bold }}
    #hint {{ color: #666666; font-size: 8pt }}
"""
_HINT = (
    "Scroll to zoom in frequency, and drag to pan. To zoom vertically, use + and −, or scroll on "
    "the left axis."
)


def usual_size() -> QtCore.QSize:
    """Return the size for a window with a monitor in it, leaving room for its title bar."""
    screen = QtWidgets.QApplication.primaryScreen().availableSize()
    return QtCore.QSize(1280, 800).boundedTo(screen - QtCore.QSize(0, 30))


def _button(text: str) -> QtWidgets.QPushButton:
    button = QtWidgets.QPushButton(text, focusPolicy=QtCore.Qt.TabFocus)
    button.setMinimumWidth(7 * len(text) + 4)
    button.setMaximumHeight(23)
    return button


def _yielding(label: QtWidgets.QLabel) -> QtWidgets.QLabel:
    """A long text would otherwise widen the window."""
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    return label


class _PlotArea(pg.GraphicsLayoutWidget):
    """Knows how long it takes to paint, and where the pointer is."""

    # The scene's own signal skips quick moves, and so may miss where the pointer came to rest.
    pointed = QtCore.pyqtSignal(QtCore.QPointF)

    def __init__(self, *stack: tuple[panels.Panel, int]) -> None:
        super().__init__()
        self.paint_seconds = 0.0
        self.setBackground("w")
        self.ci.setContentsMargins(0, 0, 12, 0)
        self.ci.setSpacing(2)
        for row, (panel, stretch) in enumerate(stack):
            self.addItem(panel.plot, row, 0)
            self.ci.layout.setRowStretchFactor(row, stretch)
            panel.heading.setParent(self)

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        self.pointed.emit(self.mapToScene(event.pos()))

    def paintEvent(self, event: Any) -> None:
        start = time.thread_time()
        super().paintEvent(event)
        self.paint_seconds = time.thread_time() - start


class MonitorWindow(QtWidgets.QFrame):
    """Takes copies from a History. The stream never calls it, so a slow window skips frames."""

    def __init__(self, history: History, update_time: float) -> None:
        super().__init__()
        self._history, self._update_time = history, update_time
        self._view: View | None = None
        self._pictured = Status()  # as it stood for that view
        self._drawn: tuple[Any, ...] = ()
        self._band: tuple[float, float] | None = None
        self._pointer: float | None = None
        self._hertz = 1.0  # in a unit of the frequency axis
        self.waterfall, self.spectrum = panels.WaterfallPanel(), panels.SpectrumPanel()
        self.kurtosis, self.occupancy = panels.KurtosisPanel(), panels.OccupancyPanel()
        self.histogram = panels.HistogramPanel()
        self._stack: list[panels.BandPanel]
        self._stack = [self.waterfall, self.spectrum, self.kurtosis, self.occupancy]
        for panel in self._stack[1:]:
            panel.plot.setXLink(self.waterfall.plot)
        self.occupancy.label("bottom", "Frequency")
        self._left = _PlotArea(*zip(self._stack, (9, 7, 5, 5), strict=True))
        self._right = _PlotArea((self.histogram, 1))
        for panel in self._stack:
            panel.heading.changed.connect(self._redraw)
        self._left.pointed.connect(self._point_at)
        self._left.scene().sigMouseClicked.connect(self._clicked)

        self.title, self.status = bold_label(printable(history.title)), _yielding(plain_label())
        self.title.setMaximumWidth(400)
        self.title.setVisible(bool(history.title))
        self.shares = [[plain_label() for _ in range(2)] for _ in range(4)]
        self.limits = [plain_label() for _ in range(2)]
        self.averaged, self.readout = _yielding(plain_label()), _yielding(plain_label(" \n "))
        self.readout.setWordWrap(True)
        self.warnings = QtWidgets.QPlainTextEdit(readOnly=True, placeholderText="None.")
        self.warnings.document().setDocumentMargin(0)
        self.warnings.setMinimumHeight(32)
        self.transmitters, self._hint = TransmitterTable(), _yielding(plain_label(_HINT))
        self.transmitters.chosen.connect(self._point_at_frequency)
        self.restart, self.pause = _button("Restart averages"), _button("Pause")
        self.reset, self.save = _button("Reset zoom"), _button("Save picture…")
        self.restart.clicked.connect(lambda: history.restart_averages())
        self.pause.setCheckable(True)
        self.pause.toggled.connect(self._pause)
        self.reset.clicked.connect(self._reset_zoom)
        self.saved, self._saver = _yielding(plain_label()), PictureSaver(self)
        self.save.clicked.connect(self._save_picture)
        self._saver.saved.connect(self.saved.setText)
        self._lay_out()

        self._timer = QtCore.QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._tick)
        self._timer.start(0)

    def _lay_out(self) -> None:
        self.setObjectName("monitor")
        self.setStyleSheet(_STYLE)
        self.setMinimumSize(950, 520)
        self._right.setMinimumHeight(90)
        self.saved.setAlignment(_RIGHT)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        table = QtWidgets.QGridLayout()
        table.setVerticalSpacing(1)
        table.setHorizontalSpacing(8)
        for column, name in enumerate(("Flagged", "Limit", "Measured", "Noise alone")):
            table.addWidget(bold_label(name), 0, column, _RIGHT if column else QtCore.Qt.AlignLeft)
        for row, name in enumerate((*palette.FLAG_NAMES, "All"), 1):
            table.addWidget(plain_label(name), row, 0)
            for column, cell in enumerate(self.shares[row - 1], 2):
                table.addWidget(cell, row, column, _RIGHT)
        for row, limit in enumerate(self.limits, 1):
            table.addWidget(limit, row, 1, _RIGHT)
        averaging, buttons = QtWidgets.QHBoxLayout(), QtWidgets.QHBoxLayout()
        averaging.addWidget(self.averaged, 1)
        averaging.addWidget(self.restart, 1)
        for button in self.pause, self.reset, self.save:
            buttons.addWidget(button)
        self._hint.setObjectName("hint")
        self._hint.setWordWrap(True)
        heading = QtWidgets.QHBoxLayout()
        heading.addWidget(bold_label("Transmitters"))
        heading.addWidget(self.saved, 1)
        side = self._side = QtWidgets.QVBoxLayout()
        side.setSpacing(3)
        side.addWidget(self._right, 8)
        side.addLayout(table)
        side.addWidget(self.readout)
        side.addLayout(averaging)
        side.addLayout(buttons)
        side.addWidget(self._hint)
        side.addLayout(heading)
        side.addWidget(self.transmitters, 6)
        side.addWidget(bold_label("Warnings"))
        side.addWidget(self.warnings, 1)
        for widget in self._left, self._right, self.transmitters, self.warnings:
            widget.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        top, body = QtWidgets.QHBoxLayout(), QtWidgets.QHBoxLayout()
        top.setSpacing(16)
        top.addWidget(self.title)
        top.addWidget(self.status, 1)
        body.addWidget(self._left, 7)
        body.addLayout(side, 3)
        page = QtWidgets.QVBoxLayout(self)
        page.addLayout(top)
        page.addLayout(body, 1)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1200, 600)

    def resizeEvent(self, event: Any) -> None:
        # A low window needs the room for its tables.
        self._hint.setVisible(self.height() >= _ROOMY)
        self.histogram.plot.showLabel("bottom", self.height() >= _ROOMY)

    def showEvent(self, event: Any) -> None:
        # Companion's window scrolls, and so would open too small for the plots.
        window, least = self.window(), self.minimumSize()
        if self._view is None and window.size().expandedTo(least) != window.size():
            window.resize(window.size().expandedTo(usual_size()))

    def _tick(self) -> None:
        start = time.thread_time()
        if self.isVisible() and not self.window().isMinimized():
            self.refresh()
        cost = time.thread_time() - start + self._left.paint_seconds + self._right.paint_seconds
        self._timer.start(round(1000 * min(max(self._update_time, _REST * cost), 1e6)))

    def refresh(self) -> None:
        """Draw the stream as it stands, or as it stood when it was paused."""
        status = self._history.status()
        is_behind = status.progress != self._pictured.progress and not self.pause.isChecked()
        if is_behind and (newer := self._history.view()) and newer.live:
            self._view, self._pictured = newer, newer.live.status
        self._show_status(status)
        if (view := self._view) is None or view.live is None:
            return
        law = view.histogram.law = view.histogram.law or self._history.law(self._pictured)
        ranges = [panel.view.viewRange() for panel in self._stack]
        drawn = self._pictured.progress, law, ranges, self.size(), self._pointer
        if drawn != self._drawn:
            self._drawn = drawn
            with np.errstate(all="ignore"):
                self._draw(view, view.live)

    def _redraw(self) -> None:
        self._drawn = ()
        self.refresh()

    def _pause(self, paused: bool) -> None:
        self.pause.setText("Resume" if paused else "Pause")
        self.refresh()

    def _save_picture(self) -> None:
        self.saved.clear()
        self._saver.start()

    def _show_status(self, status: Status) -> None:
        facts = None
        if self.pause.isChecked():
            # The facts must be those of the picture, whatever has been retuned since.
            newer = status.estimates - self._pictured.estimates
            facts = ["PAUSED", *self._pictured.facts(), f"{newer:,} more since"]
        self.status.setText("  ·  ".join(status.headline(facts)))
        text = "\n".join(f"• {printable(warning)}" for warning in reversed(status.warnings))
        if text != self.warnings.toPlainText():
            self.warnings.setPlainText(text)
            self._side.setStretchFactor(self.warnings, 5 if text else 1)

    def _draw(self, view: View, live: Live) -> None:
        (band,) = view.bands
        reach = np.abs(band.frequency[[0, -1]]).max()
        scale, unit = (1e6, "MHz") if reach >= 1e6 else (1e3, "kHz")
        if view.frequency_unit != "Hz":
            scale, unit = 1, "cycles a sample"
        self._hertz = scale
        x, (low, high) = band.frequency / scale, (band.low / scale, band.high / scale)
        step = (high - low) / len(x)
        if (low, high) != self._band and step > 0:
            self._band = low, high
            for panel in self._stack:
                panel.plot.setLimits(xMin=low, xMax=high, minXRange=min(8, len(x)) * step)
            self._show_whole_band()
        self.occupancy.label("bottom", f"Frequency ({unit})")
        self.waterfall.draw(view, live, scale)
        self.spectrum.draw(x, band)
        self.kurtosis.draw(x, live, view.histogram)
        self.occupancy.draw(x, band, step)
        self.histogram.draw(view.histogram)
        self.transmitters.draw(view)
        self._show_shares(view, live)
        if self._pointer is None:
            self.readout.setText("Point at a channel to read it.\n ")
            return
        at = int(np.abs(x - self._pointer).argmin())
        for panel in self._stack[1:]:
            panel.mark(x[at], step)
        levels = {"raw": band.raw[at], "clean": band.clean[at]}
        if self.spectrum.show_peak.isChecked():
            levels["peak"] = band.peak[at]
        words = [
            f"{name} {dB:.2f} dB" if dB == dB else f"{name} none" for name, dB in levels.items()
        ]
        flagged, sk = band.occupancy[:, at].sum(), live.mean_sk[at]
        self.readout.setText(
            f"{x[at]:.4f} {unit}: mean SK {sk:.3f}, {flagged:.1%} flagged\n{', '.join(words)}"
        )

    def _show_shares(self, view: View, live: Live) -> None:
        status, law = live.status, view.histogram.law
        limits = view.histogram.lower, view.histogram.upper
        for label, limit in zip(self.limits, limits, strict=True):
            label.setText(f"{limit:.3f}" if abs(limit) < 1e6 else "")
        measured = view.bands[0].occupancy.mean(axis=1)
        # The Detector shares its false alarms among its tests and inputs: only the sum is known.
        expected = [math.nan, math.nan, math.nan, 2 * status.settings["pfa"]]
        if law is not None and status.settings.get("plain") and "inputs" not in status.settings:
            tails = float(law.cdf(limits[0])), float(law.sf(limits[1]))
            expected = [*tails, 0, sum(tails)]
        for labels, *shares in zip(self.shares, [*measured, measured.sum()], expected, strict=True):
            for label, share in zip(labels, shares, strict=True):
                label.setText(f"{share:.3%}" if math.isfinite(share) else "")
        seconds, fade = live.averaged_seconds, live.fade_seconds
        over = f"Over about {round(fade, 1):,g} s" if seconds > fade else f"Over {seconds:,.0f} s"
        self.averaged.setText(over if status.has_rate else "")

    def _show_whole_band(self) -> None:
        if self._band:
            self.waterfall.plot.setXRange(*self._band, padding=0)

    def _reset_zoom(self) -> None:
        self._show_whole_band()
        for panel in self._stack:
            panel.view.hold(False)
        self._redraw()

    def _clicked(self, event: Any) -> None:
        if event.double():
            self._reset_zoom()

    def _point_at_frequency(self, frequency: float) -> None:
        self._pointer = frequency / self._hertz
        self.refresh()

    def _point_at(self, place: QtCore.QPointF) -> None:
        view = self.waterfall.view
        pointer, (low, high) = view.mapSceneToView(place).x(), view.viewRange()[0]
        if low <= pointer <= high:
            self._pointer = pointer
