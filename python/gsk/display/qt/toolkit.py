"""Qt and pyqtgraph, loaded in the order that suits GNU Radio."""

from PyQt5 import QtCore, QtGui, QtWidgets

# isort: split
# Loaded first, pyqtgraph would choose Qt 6 where it is installed. Companion's windows are Qt 5.
import pyqtgraph as pg

__all__ = ["QtCore", "QtGui", "QtWidgets", "pg", "plain_label"]


def plain_label(text: str = "") -> QtWidgets.QLabel:
    """Return a label that never takes its text for markup."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setText(text)
    return label
