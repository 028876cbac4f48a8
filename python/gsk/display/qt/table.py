"""The monitor's table of transmitters."""

from itertools import accumulate
from typing import Any

from ...events import HEADINGS
from ..model import View
from .toolkit import QtCore, QtWidgets

_MAX_ROWS = 100
_BY_IMPORTANCE = "Frequency", "Peak", "Occupancy", "Kind", "Duty", "Width", "Last", "First"
_MARGIN = 8  # pixels


class TransmitterTable(QtWidgets.QTreeWidget):
    """Shows the columns that fit, the most important first. A row's tip has them all."""

    chosen = QtCore.pyqtSignal(float)  # a row's frequency, when it is clicked

    def __init__(self) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True)
        self.setColumnCount(len(HEADINGS))
        self.setSelectionMode(self.NoSelection)
        self.setFocusPolicy(QtCore.Qt.TabFocus)
        self.setMinimumHeight(84)
        self.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(_MARGIN)
        self.itemClicked.connect(self._choose)
        self._frequencies: list[float] = []
        self._rows: list[tuple[str, ...]] = []
        self._widths = [0] * len(HEADINGS)
        self._fill([HEADINGS])

    def draw(self, view: View) -> None:
        self._frequencies = [one.frequency for one in view.transmitters[:_MAX_ROWS]]
        if (rows := view.table(_MAX_ROWS)) != self._rows:
            self._fill(rows)

    def _fill(self, rows: list[tuple[str, ...]]) -> None:
        """Items are reused, so that the list stays where the user has scrolled it."""
        self._rows = rows
        while self.topLevelItemCount() >= len(rows):
            self.takeTopLevelItem(len(rows) - 1)
        while self.topLevelItemCount() < len(rows) - 1:
            self.addTopLevelItem(QtWidgets.QTreeWidgetItem())
        items = [self.headerItem(), *map(self.topLevelItem, range(len(rows) - 1))]
        for column, name in enumerate(_BY_IMPORTANCE):
            texts = [row[HEADINGS.index(name)] for row in rows]
            side = QtCore.Qt.AlignLeft if name == "Kind" else QtCore.Qt.AlignRight
            for item, text in zip(items, texts, strict=True):
                item.setText(column, text)
                item.setTextAlignment(column, side | QtCore.Qt.AlignVCenter)
            self._widths[column] = _MARGIN + max(map(self.fontMetrics().horizontalAdvance, texts))
        for item, row in zip(items[1:], rows[1:], strict=True):
            tip = "\n".join(map("{}: {}".format, rows[0], row))
            for column in range(len(row)):
                item.setToolTip(column, tip)
        self._fit()

    def _fit(self) -> None:
        for column, right in enumerate(accumulate(self._widths)):
            self.setColumnHidden(column, column > 0 and right > self.viewport().width())
            self.setColumnWidth(column, self._widths[column])

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit()

    def _choose(self, item: Any) -> None:
        self.chosen.emit(self._frequencies[self.indexOfTopLevelItem(item)])
