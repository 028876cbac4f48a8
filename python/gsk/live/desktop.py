"""The monitor in a window of its own, with live controls."""

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..blocks.monitor import monitor
from ..errors import InputError, printable
from ..host import has_desktop, install_command
from ..options import number
from ..receivers.options import parse_gain
from ..units import format_hz, parse_hz_over
from .session import Session

if TYPE_CHECKING:
    from ..display.web.server import LiveServer

_NO_DISPLAY = "use a desktop or ssh -X, or run without a window: add --headless or --serve 8000"
_POLL_MILLISECONDS = 100


def has_display() -> bool:
    return has_desktop() or bool(os.environ.get("QT_QPA_PLATFORM"))


def _application() -> Any:
    if not has_display():
        raise InputError(f"there is no display for the window: {_NO_DISPLAY}")
    try:
        from ..display.qt.toolkit import QtCore, QtWidgets
    except ImportError as error:
        install = install_command("python3-pyqt5", "python3-pyqtgraph")
        raise InputError(
            f"the window cannot be loaded ({error}): {install}, or add --headless"
        ) from None
    heard: list[str] = []

    def hear(kind: Any, _: Any, text: str) -> None:
        heard.append(text)
        # Qt is about to abort, and nothing can stop it.
        if kind == QtCore.QtFatalMsg:
            cause = printable(heard[0].splitlines()[0])
            print(f"gr_gsk: error: cannot open a window ({cause}): {_NO_DISPLAY}", file=sys.stderr)
            os._exit(1)

    QtCore.qInstallMessageHandler(hear)
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["gr_gsk"])
    QtCore.qInstallMessageHandler(None)
    return application


def _keep_range(_: str) -> str:
    raise InputError(
        "a sweep keeps its range. Scroll in a plot to zoom, or start again with another --freq"
    )


def _controls(session: Session, sink: monitor) -> list[Any]:
    from ..display.qt.controls import Control

    source, plan = session.source, session.source.plan

    def tune(text: str) -> str:
        session.set_freq(parse_hz_over(text, source.freq or 0))
        return format_hz(source.freq or 0)

    def amplify(text: str) -> str:
        session.set_gain(parse_gain(text), sink.model.status().elapsed)
        sink.model.expect_change()
        return f"{source.gain:g}"

    def setter(name: str) -> Callable[[str], str]:
        def apply(text: str) -> str:
            value = number(text)
            getattr(session.flagger, f"set_{name}")(value)
            return f"{value:.12g}"

        return apply

    fixed = format_hz(plan.recording.freq) if plan.recording.freq else ""
    freq = Control(
        "Frequency", fixed, None, "The centre, such as 101.1M. A bare number keeps the unit"
    )
    if source.hops:
        freq = Control("Frequency", str(source.hops), _keep_range, "The range of the sweep")
    elif source.freq is not None:
        freq.text, freq.apply = format_hz(source.freq), tune
    gain = Control(
        "Gain (dB)",
        source.fixed_gain,
        None,
        "Such as 30, or LNA=24. Raise it until just short of clipping",
    )
    if source.gain is not None:
        gain.text, gain.apply = f"{source.gain:g}", amplify
    return [
        freq,
        gain,
        Control("M", str(plan.M), setter("M"), "Spectra in each estimate"),
        Control("pfa", f"{plan.settings.pfa:g}", setter("pfa"), "False alarms in each tail"),
    ]


def watch(session: Session, server: "LiveServer | None") -> None:
    application = _application()
    from ..display.qt.controls import ControlBar
    from ..display.qt.toolkit import QtCore, QtWidgets
    from ..display.qt.window import usual_size

    source, sink = session.source, session.make_display(server)
    controls = ControlBar(_controls(session, sink))
    window = QtWidgets.QWidget(windowTitle=f"GSK Monitor: {printable(source.name)}")
    layout = QtWidgets.QVBoxLayout(window)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addWidget(controls)
    layout.addWidget(sink.qwidget(), 1)
    window.resize(usual_size())

    def poll() -> None:
        goes_on = session.goes_on()
        if not goes_on and controls.isEnabled():
            controls.finish()
            session.finish()
            sink.finish_stream()
        # The end of a recording, or a fault, stays on the screen.
        if session.interrupted or (session.seconds is not None and not goes_on):
            application.quit()

    # The timer also lets Python see a signal.
    timer = QtCore.QTimer(interval=_POLL_MILLISECONDS, timeout=poll)
    window.show()
    with session.running(sink):
        timer.start()
        application.exec_()
        timer.stop()
        window.hide()
        controls.finish()
