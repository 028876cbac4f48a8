"""The monitor's widget: it lays out the panels, and redraws them on a timer."""

import math
import time
from typing import Any

import numpy as np

from ..io.summary import printable
from ..stats import Law
from . import monitor_panels as panels
from .monitor_history import Frame, History, decibels
from .monitor_law import LawFinder
from .monitor_qt import QtCore, QtWidgets, pg, plain_label
from .monitor_status import Status, flagged_shares

# Drawing holds the interpreter's lock, which the Detector needs too, so it rests this much longer.
_REST = 4
_STYLE = f"""
    #monitor, QPlainTextEdit {{ background: white; border: none }}
    QLabel, QPlainTextEdit {{ color: {panels.INK}; font-size: 9pt; background: white }}
    #heading {{ font-weight: bold }}
"""


def usual_size() -> QtCore.QSize:
    """Return the size for a window with a monitor in it, leaving room for its title bar."""
    screen = QtWidgets.QApplication.primaryScreen().availableSize()
    return QtCore.QSize(1280, 800).boundedTo(screen - QtCore.QSize(0, 30))


def _heading(text: str) -> QtWidgets.QLabel:
    label = plain_label(text)
    label.setObjectName("heading")
    return label


def _yielding(label: QtWidgets.QLabel) -> QtWidgets.QLabel:
    """A long text would otherwise widen the window."""
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    return label


class _Canvas(pg.GraphicsLayoutWidget):
    """Knows how long it takes to paint."""

    def __init__(self, *stack: tuple[panels.Panel, int]) -> None:
        super().__init__()
        self.paint_seconds = 0.0
        self.setBackground("w")
        self.ci.setContentsMargins(0, 0, 12, 0)
        self.ci.setSpacing(2)
        for row, (panel, stretch) in enumerate(stack):
            self.addItem(panel.plot, row, 0)
            self.ci.layout.setRowStretchFactor(row, stretch)

    def paintEvent(self, event: Any) -> None:
        start = time.thread_time()
        super().paintEvent(event)
        self.paint_seconds = time.thread_time() - start


class MonitorWindow(QtWidgets.QFrame):
    """Takes copies from a History. The stream never calls it, so a slow window skips frames."""

    def __init__(self, history: History, title: str, update_time: float) -> None:
        super().__init__()
        self._history, self._update_time = history, update_time
        self._laws = LawFinder()
        self._drawn: tuple[Any, ...] = ()
        self._band: tuple[float, float] | None = None
        self._pointer: float | None = None
        self.waterfall, self.spectrum = panels.WaterfallPanel(), panels.SpectrumPanel()
        self.kurtosis, self.occupancy = panels.KurtosisPanel(), panels.OccupancyPanel()
        self.histogram = panels.HistogramPanel()
        self._stack = self.waterfall, self.spectrum, self.kurtosis, self.occupancy
        for panel in self._stack[1:]:
            panel.plot.setXLink(self.waterfall.plot)
        self.occupancy.label("bottom", "Frequency")
        self._left = _Canvas(*zip(self._stack, (10, 5, 5, 5), strict=True))
        self._right = _Canvas((self.histogram, 1))
        self._left.setToolTip("Scroll to zoom, drag to pan, double-click for the whole band")
        self._left.scene().sigMouseMoved.connect(self._point_at)
        self._left.scene().sigMouseClicked.connect(self._clicked)

        self.title, self.status = _heading(printable(title)), _yielding(plain_label())
        self.title.setMaximumWidth(400)
        self.title.setVisible(bool(title))
        self.shares = [[plain_label() for _ in range(2)] for _ in range(4)]
        self.averaged, self.readout = _yielding(plain_label()), _yielding(plain_label(" \n "))
        self.warnings = QtWidgets.QPlainTextEdit(readOnly=True, placeholderText="None.")
        self.warnings.document().setDocumentMargin(0)
        self.warnings.setMinimumHeight(40)
        self.restart = QtWidgets.QPushButton("Restart averages", focusPolicy=QtCore.Qt.TabFocus)
        self.restart.clicked.connect(lambda: history.restart_averages())
        self._lay_out()

        self._timer = QtCore.QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._tick)
        self._timer.start(0)

    def _lay_out(self) -> None:
        self.setObjectName("monitor")
        self.setStyleSheet(_STYLE)
        self.setMinimumSize(900, 520)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        table = QtWidgets.QGridLayout()
        table.setVerticalSpacing(1)
        names = "Flagged", "SK low", "SK high", "Other", "All"
        for row, name in enumerate(names):
            cells = self.shares[row - 1] if row else map(_heading, ("Measured", "Noise alone"))
            table.addWidget(plain_label(name) if row else _heading(name), row, 0)
            for column, cell in enumerate(cells, 1):
                table.addWidget(cell, row, column, QtCore.Qt.AlignRight)
        averaging = QtWidgets.QHBoxLayout()
        averaging.addWidget(self.averaged, 1)
        averaging.addWidget(self.restart)
        side = QtWidgets.QVBoxLayout()
        side.addWidget(self._right, 3)
        side.addLayout(table)
        side.addLayout(averaging)
        side.addWidget(self.readout)
        side.addWidget(_heading("Warnings"))
        side.addWidget(self.warnings, 2)
        for widget in self._left, self._right, self.warnings:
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

    def showEvent(self, event: Any) -> None:
        # Companion's window scrolls, and so would open too small for the plots.
        window, least = self.window(), self.minimumSize()
        if not self._drawn and window.size().expandedTo(least) != window.size():
            window.resize(window.size().expandedTo(usual_size()))

    def _tick(self) -> None:
        start = time.thread_time()
        if self.isVisible() and not self.window().isMinimized():
            self.refresh()
        cost = time.thread_time() - start + self._left.paint_seconds + self._right.paint_seconds
        self._timer.start(round(1000 * min(max(self._update_time, _REST * cost), 1e6)))

    def refresh(self) -> None:
        """Draw the stream as it stands."""
        status = self._history.status()
        self._show_status(status)
        M, N, d = (status.settings.get(name, 0) for name in "MNd")
        law = self._laws.get(M, N, d, bool(status.settings.get("fit_d")))
        view = *self.waterfall.plot.vb.viewRange()[0], self.width(), self.height()
        drawn = status.estimates, law, view, self._pointer
        if drawn != self._drawn and (frame := self._history.frame()):
            self._drawn = drawn
            with np.errstate(all="ignore"):
                self._draw(frame, status, law)

    def _show_status(self, status: Status) -> None:
        facts = status.facts() if status.estimates else ["Waiting for the first estimates…"]
        if waiting := status.waiting():
            facts = [*facts, waiting] if status.estimates else [waiting.capitalize()]
        if status.ended:
            facts.append("the stream has ended")
        elif silence := status.silence():
            facts.append(f"nothing for {silence:.0f} s")
        self.status.setText("  ·  ".join(facts))
        text = "\n".join(f"• {printable(warning)}" for warning in reversed(status.warnings))
        if text != self.warnings.toPlainText():
            self.warnings.setPlainText(text)

    def _draw(self, frame: Frame, status: Status, law: Law | None) -> None:
        reach = np.abs(frame.frequency[[0, -1]]).max()
        scale, unit = (1e6, "MHz") if reach >= 1e6 else (1e3, "kHz")
        if not status.has_rate:
            scale, unit = 1, "cycles a sample"
        x = frame.frequency / scale
        step = x[1] - x[0] if len(x) > 1 else status.settings.get("sample_rate", 1) / scale
        if (band := (x[0] - step / 2, x[-1] + step / 2)) != self._band and step > 0:
            self._band = band
            for panel in self._stack:
                panel.plot.setLimits(xMin=band[0], xMax=band[1], minXRange=min(8, len(x)) * step)
            self._show_whole_band()
        self.occupancy.label("bottom", f"Frequency ({unit})")
        clean, raw, sk = frame.averages.means()
        self.waterfall.draw(frame, x, step, status.seconds if status.has_rate else None)
        self.spectrum.draw(x, clean, raw)
        self.kurtosis.draw(frame, x, sk)
        self.occupancy.draw(frame, x, step)
        self.histogram.draw(frame, law)
        self._show_shares(frame, status, law)
        if self._pointer is None:
            self.readout.setText("Point at a channel to read it.\n ")
            return
        at = int(np.abs(x - self._pointer).argmin())
        levels = [
            f"{level:.2f} dB" if level == level else "none"
            for level in decibels(np.array([raw[at], clean[at]]))
        ]
        flagged = flagged_shares(frame.averages.cells[:, at]).sum()
        self.readout.setText(
            f"{x[at]:.4f} {unit}: mean SK {sk[at]:.3f}, {flagged:.1%} flagged\n"
            f"raw {levels[0]}, clean {levels[1]}"
        )

    def _show_shares(self, frame: Frame, status: Status, law: Law | None) -> None:
        measured = flagged_shares(frame.averages.cells.sum(axis=1))
        # The Detector shares its false alarms among its tests, so only their sum is known.
        expected = [math.nan, math.nan, math.nan, 2 * status.settings["pfa"]]
        if law is not None and status.settings.get("plain"):
            tails = float(law.cdf(frame.limits["lower"])), float(law.sf(frame.limits["upper"]))
            expected = [*tails, 0, sum(tails)]
        for labels, *shares in zip(self.shares, [*measured, measured.sum()], expected, strict=True):
            for label, share in zip(labels, shares, strict=True):
                label.setText(f"{share:.3%}" if math.isfinite(share) else "")
        seconds, fade = frame.averages.seconds, frame.averages.fade_seconds
        over = f"Over about {round(fade, 1):,g} s" if seconds > fade else f"Over {seconds:,.0f} s"
        self.averaged.setText(over if status.has_rate else "")

    def _show_whole_band(self) -> None:
        if self._band:
            self.waterfall.plot.setXRange(*self._band, padding=0)

    def _clicked(self, event: Any) -> None:
        if event.double():
            self._show_whole_band()

    def _point_at(self, place: QtCore.QPointF) -> None:
        self._pointer = self.waterfall.plot.vb.mapSceneToView(place).x()
