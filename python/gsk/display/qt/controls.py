"""A row of live controls, for the window of `gr_gsk monitor`."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ...errors import printable
from .. import palette
from .toolkit import QtCore, QtWidgets, plain_label


@dataclass
class Control:
    """`apply` takes what was typed, and returns the value now in force or raises a ValueError.

    It is None where the source has no such setting.
    """

    label: str
    text: str
    apply: Callable[[str], str] | None
    tip: str


class ControlBar(QtWidgets.QWidget):
    """Changes are made in order on another thread, as a new M can take a second to work out."""

    _answered = QtCore.pyqtSignal(object, str)

    def __init__(self, controls: Sequence[Control]) -> None:
        super().__init__()
        self._worker = ThreadPoolExecutor(1)
        self._answered.connect(self._show_answer)
        self.fields: dict[str, QtWidgets.QLineEdit] = {}
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(9, 4, 9, 4)
        for control in controls:
            field = self.fields[control.label] = QtWidgets.QLineEdit(control.text)
            field.setEnabled(control.apply is not None)
            field.setToolTip(control.tip)
            characters = max(15, len(control.text)) if control is controls[0] else 10
            field.setFixedWidth(characters * field.fontMetrics().horizontalAdvance("0") + 12)
            field.editingFinished.connect(lambda control=control: self._submit(control))
            row.addWidget(plain_label(control.label))
            row.addWidget(field)
            row.addSpacing(8)
        self.message = plain_label("Type a value and press Enter.")
        self.message.setWordWrap(True)
        self.message.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        row.addWidget(self.message, 1)
        row.addStretch()

    def finish(self) -> None:
        """Wait for the change that is being made, and drop any others."""
        self.setEnabled(False)
        self.message.hide()
        self._worker.shutdown(cancel_futures=True)

    def _submit(self, control: Control) -> None:
        field = self.fields[control.label]
        if field.isModified() and self.isEnabled():
            field.setModified(False)
            self._worker.submit(self._apply, control, field.text())

    def _apply(self, control: Control, text: str) -> None:
        assert control.apply is not None
        try:
            control.text = control.apply(text)
        except Exception as error:  # A driver may raise anything.
            self._answered.emit(control, str(error) or type(error).__name__)
        else:
            self._answered.emit(control, "")

    def _show_answer(self, control: Control, refusal: str) -> None:
        if not self.fields[control.label].isModified():
            self.fields[control.label].setText(control.text)
        self.message.setStyleSheet(f"color: {palette.HIGH}" if refusal else "")
        done = f"{control.label} is now {control.text}."
        self.message.setText(f"Not changed: {printable(refusal)[:200]}" if refusal else done)
