"""The row above a plot: its title, its key, and what the user can change in it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import COLOUR_TABLE, Scale
from ..model.colours import SHADES
from .toolkit import QtCore, QtGui, QtWidgets, plain_label
from .zoom import ZoomBox

HEIGHT = 22
_ZOOM_STEP = 2


def bold_label(text: str) -> QtWidgets.QLabel:
    label = plain_label(text)
    label.setObjectName("heading")
    return label


def _stroke(colour: str) -> QtGui.QIcon:
    picture = QtGui.QPixmap(12, 3)
    picture.fill(QtGui.QColor(colour))
    return QtGui.QIcon(picture)


class ScaleKey(QtWidgets.QWidget):
    """The waterfall's greys, with their dB over the bandpass written on them."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(180, HEIGHT - 6)
        self._scale: Scale | None = None

    def show_scale(self, scale: Scale) -> None:
        if scale != self._scale:
            self._scale = scale
            self.update()

    def paintEvent(self, event: Any) -> None:
        if (scale := self._scale) is None:
            return
        painter, font, width = QtGui.QPainter(self), self.font(), self.width() - 20
        font.setPixelSize(10)
        painter.setFont(font)
        for shade, colour in enumerate(COLOUR_TABLE[1 : 1 + SHADES].tolist()):
            left = shade * width // SHADES
            painter.fillRect(left, 0, width - left, self.height(), QtGui.QColor(*colour))
        for level in scale.ticks(4):
            place = float(scale.position(np.array(level)))
            painter.setPen(QtCore.Qt.white if place < 0.5 else QtCore.Qt.black)
            middle = int(np.clip(place * width, 10, width - 10))
            painter.drawText(middle - 20, 0, 40, self.height(), QtCore.Qt.AlignCenter, f"{level:g}")
        painter.setPen(QtCore.Qt.black)
        painter.drawText(self.rect(), QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter, "dB")


class Heading(QtWidgets.QWidget):
    """Ordinary widgets, which lie over a strip that the plot leaves free."""

    changed = QtCore.pyqtSignal()

    def __init__(self, title: str, plot: Any) -> None:
        super().__init__()
        self._view = plot.vb
        plot.setTitle("")
        plot.titleLabel.setMaximumHeight(HEIGHT)
        plot.layout.setRowFixedHeight(0, HEIGHT)
        for item in plot, plot.vb:
            item.geometryChanged.connect(self._follow_plot)
        self._row, self._keys = QtWidgets.QHBoxLayout(self), QtWidgets.QHBoxLayout()
        self._row.setContentsMargins(2, 0, 0, 2)
        self._row.setSpacing(2)
        self._keys.setSpacing(8)
        self._keys.addWidget(bold_label(title))
        self._row.addLayout(self._keys)
        self._row.addStretch()

    def add_widget(self, widget: QtWidgets.QWidget) -> None:
        self._keys.addWidget(widget)

    def add_key(self, mark: str, colour: str, text: str) -> None:
        self._keys.addWidget(
            QtWidgets.QLabel(f'<span style="color: {colour}">{mark}</span> {text}')
        )

    def add_switch(self, text: str, colour: str = "", on: bool = True) -> QtWidgets.QCheckBox:
        switch = QtWidgets.QCheckBox(text, checked=on, focusPolicy=QtCore.Qt.TabFocus)
        if colour:
            switch.setIcon(_stroke(colour))
            switch.setIconSize(QtCore.QSize(12, 3))
        switch.toggled.connect(self.changed)
        self._keys.addWidget(switch)
        return switch

    def add_zoom(self, view: ZoomBox) -> None:
        self._add_button("+", "Zoom in vertically", lambda: view.magnify(_ZOOM_STEP))
        self._add_button("−", "Zoom out vertically", lambda: view.magnify(1 / _ZOOM_STEP))
        automatic = self._add_button("Auto", "Automatic vertical scale", lambda: view.hold(False))
        automatic.setEnabled(False)
        view.held_changed.connect(automatic.setEnabled)

    def _add_button(
        self, text: str, meaning: str, action: Callable[[], None]
    ) -> QtWidgets.QToolButton:
        # It has no tooltip, which would cover the plot.
        button = QtWidgets.QToolButton(text=text, accessibleName=meaning)
        button.setFixedSize(button.fontMetrics().horizontalAdvance(text) + 12, HEIGHT - 2)
        button.clicked.connect(action)
        button.clicked.connect(self.changed)
        self._row.addWidget(button)
        return button

    def _follow_plot(self) -> None:
        area = self._view.mapRectToScene(self._view.rect()).toRect()
        # In a narrow window it spreads over the left axis.
        left = max(0, min(area.left(), area.right() - self.sizeHint().width()))
        self.setGeometry(left, area.top() - HEIGHT, area.right() + 1 - left, HEIGHT)
