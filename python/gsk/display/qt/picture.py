"""Saves a picture of the monitor, in a file that the user chooses."""

import time
from pathlib import Path

from ...errors import InputError, printable
from ...files.output import check_output, replacing
from .toolkit import QtCore, QtGui, QtWidgets

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}
_Box = QtWidgets.QMessageBox


def write_picture(picture: QtGui.QPixmap, name: str, overwrite: bool) -> None:
    kind = _FORMATS.get(Path(name).suffix.lower())
    if kind is None:
        raise InputError(f"cannot write {name}: end its name with .png or .jpg")
    target = check_output(name, overwrite)
    # Left to write the file, Qt would not say why it failed.
    encoded = QtCore.QBuffer()
    if not picture.save(encoded, kind):
        raise InputError(f"cannot write {name}: this Qt makes no {kind} files; try .png")
    with replacing(target) as scratch:
        scratch.write_bytes(bytes(encoded.data()))


class PictureSaver(QtCore.QObject):
    """No dialog blocks, so the monitor goes on drawing behind them."""

    saved = QtCore.pyqtSignal(str)

    def __init__(self, subject: QtWidgets.QWidget) -> None:
        super().__init__(subject)
        self._picture = QtGui.QPixmap()
        self._folder = Path()

    def start(self) -> None:
        """Take the picture now, and then ask where to keep it."""
        self._picture = self.parent().grab()
        self._ask_for_name()

    def _ask_for_name(self) -> None:
        dialog = QtWidgets.QFileDialog(self.parent().window(), "Save picture", str(self._folder))
        dialog.setAcceptMode(dialog.AcceptSave)
        dialog.setOption(dialog.DontConfirmOverwrite)  # `_save` asks, whatever the desktop does
        dialog.setNameFilter(f"Pictures ({' '.join(f'*{suffix}' for suffix in _FORMATS)})")
        dialog.selectFile(time.strftime("gsk_%Y%m%d_%H%M%S.png"))
        # Queued, so that the dialog has gone before another opens.
        dialog.fileSelected.connect(self._save, QtCore.Qt.QueuedConnection)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _save(self, name: str, overwrite: bool = False) -> None:
        self._folder = Path(name).parent
        try:
            write_picture(self._picture, name, overwrite)
        except FileExistsError:
            box = self._tell(
                _Box.Question, f"{name} already exists. Replace it?", _Box.No, _Box.Yes
            )
            box.finished.connect(
                lambda answer: (
                    self._save(name, True) if answer == _Box.Yes else self._ask_for_name()
                )
            )
        except (OSError, ValueError) as error:
            box = self._tell(_Box.Warning, f"The picture was not saved: {error}", _Box.Ok)
            box.finished.connect(self._ask_for_name)
        else:
            self.saved.emit(f"Saved {printable(Path(name).name)}")

    def _tell(self, icon: int, text: str, default: int, *others: int) -> QtWidgets.QMessageBox:
        box = _Box(icon, "Save picture", printable(text), parent=self.parent().window())
        box.setTextFormat(QtCore.Qt.PlainText)
        for button in default, *others:
            box.addButton(button)
        box.setDefaultButton(default)
        box.finished.connect(box.deleteLater)
        box.open()
        return box
