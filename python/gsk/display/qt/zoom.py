"""How the user moves about a plot of the monitor."""

import math
from typing import Any

from .toolkit import QtCore, pg

_FREQUENCY, _VERTICAL = 0, 1


class ZoomBox(pg.ViewBox):
    """Its vertical scale is automatic until the user takes hold of it.

    Within the plot the wheel zooms in frequency. On the left axis, or with Ctrl, it zooms
    vertically.
    """

    held_changed = QtCore.pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.held = False
        self.anchor = 0.0  # the value that `magnify` keeps in its place

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if axis is None:
            axis = _VERTICAL if event.modifiers() & QtCore.Qt.ControlModifier else _FREQUENCY
        if axis == _VERTICAL:
            self.hold(True)
        super().wheelEvent(event, axis)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if axis == _VERTICAL:
            self.hold(True)
        # No hand drags quite level, and that must not end the automatic scale.
        super().mouseDragEvent(event, axis if self.held else _FREQUENCY)

    def magnify(self, factor: float) -> None:
        low, high = self.viewRange()[_VERTICAL]
        anchor = self.anchor if low <= self.anchor <= high else (low + high) / 2
        self.hold(True)
        self.scaleBy(y=1 / factor, center=(0, anchor))

    def hold(self, held: bool) -> None:
        self.held = held
        self.held_changed.emit(held)

    def suggest(self, low: float, high: float) -> None:
        """Show this vertical range, unless the user has chosen another."""
        if not self.held and math.isfinite(high - low) and [low, high] != self.viewRange()[1]:
            self.setYRange(low, high, padding=0)
