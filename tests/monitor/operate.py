"""Runs `gr_gsk monitor ARGUMENTS`, types LABEL=TEXT changes into its window, and closes it.

Usage: operate.py CHANGE... -- ARGUMENTS. It prints the window's answer to each, then its status.
"""

import sys

from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.qt.controls import ControlBar
from gnuradio.gsk.display.qt.window import MonitorWindow
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtTest import QTest
from windows import application


def more_estimates(view):
    """Wait until the estimates that were held back have passed, or the stream ends."""
    wanted = view._history.status().estimates + 45
    while (status := view._history.status()).estimates < wanted and not status.ended:
        yield


def operate(changes):
    widgets = application().allWidgets()
    bar, view = (next(w for w in widgets if isinstance(w, k)) for k in (ControlBar, MonitorWindow))
    yield from more_estimates(view)
    for label, text in (change.split("=", 1) for change in changes):
        bar.message.clear()
        bar.fields[label].selectAll()
        QTest.keyClicks(bar.fields[label], text)
        QTest.keyClick(bar.fields[label], Qt.Key_Return)
        while not bar.message.text():
            yield
        print(f"[{bar.fields[label].text()}] {bar.message.text()}")
        if not bar.message.text().startswith("Not"):
            yield from more_estimates(view)
    while not changes and not view._history.status().ended:
        yield
    view.refresh()
    shown = [*map(float, view.occupancy.plot.viewRange()[0])]
    print(view.status.text(), shown, view.warnings.toPlainText())
    bar.window().close()


if __name__ == "__main__":
    application()
    cut = sys.argv.index("--")
    steps = operate(sys.argv[1:cut])
    timer = QTimer(interval=20, timeout=lambda: next(steps, None))
    timer.start()
    sys.exit(main(["monitor", *sys.argv[cut + 1 :]]))
