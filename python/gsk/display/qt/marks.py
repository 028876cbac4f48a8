"""Bars and dots for the monitor's plots.

pyqtgraph's scatter plots and wide lines leak a little on every frame, which adds up in a long run.
"""

from typing import Any

import numpy as np

from .toolkit import QtCore, QtGui, pg


class _Marks(pg.GraphicsObject):
    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = QtGui.QColor(colour)
        self._shapes: list[Any] = []

    def boundingRect(self) -> QtCore.QRectF:
        return self.viewRect() or QtCore.QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()


class Bars(_Marks):
    def set(self, left: np.ndarray, width: float, tops: np.ndarray, base: float = 0) -> None:
        corners = zip(left.tolist(), tops.tolist(), strict=True)
        self._shapes = [QtCore.QRectF(x, base, width, top - base) for x, top in corners]
        self.update()

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        for bar in self._shapes:
            painter.fillRect(bar, self._colour)


class Dots(_Marks):
    def set(self, x: np.ndarray, y: np.ndarray) -> None:
        self._shapes = list(map(QtCore.QPointF, x.tolist(), y.tolist()))
        self.update()

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        to_screen = painter.transform()
        painter.resetTransform()
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(self._colour)
        for point in self._shapes:
            painter.drawEllipse(to_screen.map(point), 3, 3)
