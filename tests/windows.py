"""Qt for tests: an application that needs no display."""

import time
from functools import cache

from PyQt5.QtWidgets import QApplication


@cache
def application():
    return QApplication.instance() or QApplication(["tests", "-platform", "offscreen"])


def show_until(condition, seconds=120):
    """Run Qt's events until a condition holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        application().processEvents()
        time.sleep(0.01)
