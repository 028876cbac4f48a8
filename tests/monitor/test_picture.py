"""Saving a picture of the Monitor, through its dialogs."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gsk

pytest.importorskip("PyQt5.QtWidgets")
from PyQt5 import QtGui, QtWidgets
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from windows import application, play, press, shown


@pytest.fixture
def window(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monitor, cells = gsk.monitor(8), np.ones((50, 8))
    play(monitor, cells, cells, cells)
    window = shown(monitor)
    press(window, "Save picture…")
    yield window
    for dialog in window.findChildren(QtWidgets.QDialog):
        dialog.hide()
    window.close()


def open_dialog(window):
    application().processEvents()
    dialogs = [one for one in window.findChildren(QtWidgets.QDialog) if one.isVisible()]
    assert len(dialogs) <= 1
    return dialogs[0] if dialogs else None


def save_as(window, name):
    """Return the message box that follows, if any."""
    field = open_dialog(window).findChild(QtWidgets.QLineEdit, "fileNameEdit")
    field.selectAll()
    QTest.keyClicks(field, name)
    QTest.keyClick(field, Qt.Key_Return)
    return open_dialog(window)


def written():
    return [path.name for path in Path().iterdir()]


def answer(box, button):
    QTest.mouseClick(box.button(button), Qt.LeftButton)


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.JPG", b"\xff\xd8")])
def test_it_saves_the_whole_monitor(window, name, magic):
    assert save_as(window, name) is None
    assert written() == [name]
    assert Path(name).read_bytes().startswith(magic)
    picture = QtGui.QImage(name)
    assert picture.size() == window.size()
    assert picture.pixelColor(400, 70).blue() > picture.pixelColor(400, 70).red() + 60
    assert window.saved.text() == f"Saved {name}"


def test_cancel_writes_nothing(window):
    QTest.keyClick(open_dialog(window), Qt.Key_Escape)
    assert open_dialog(window) is None
    assert not written()


@pytest.mark.parametrize("name", ["<b>plain", "result.h5"])
def test_a_name_that_is_no_pictures_is_refused_and_asked_for_again(window, name):
    box = save_as(window, name)
    assert box.text().endswith(f"{name}: end its name with .png or .jpg")
    assert box.textFormat() == Qt.PlainText
    assert not written()
    answer(box, box.Ok)
    assert save_as(window, "a.png") is None
    assert written() == ["a.png"]


def test_a_read_only_folder_is_named_as_the_cause(window, monkeypatch):
    # Root may write anywhere, whatever the folder's mode.
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    text = save_as(window, "a.png").text()
    assert "not saved" in text
    assert "read-only" in text
    assert not written()
    assert not window.saved.text()


def test_a_file_is_replaced_only_after_a_yes(window):
    Path("a.png").write_text("precious")
    for key in Qt.Key_Return, Qt.Key_Escape:
        QTest.keyClick(save_as(window, "a.png"), key)
        assert Path("a.png").read_bytes() == b"precious"
    box = save_as(window, "a.png")
    assert "already exists" in box.text()
    answer(box, box.Yes)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
