"""GSK Monitor: a Qt sink that shows a flagger's outputs as they come."""

import math
from typing import Any

from ..display.model.history import History
from ..errors import InputError
from ..results.segment import Segment
from ..stats.parameters import check_number, check_positive
from .estimate_sink import EstimateSink


class monitor(EstimateSink):
    """Clean spectrum, raw spectrum, SK and flags in; `qwidget()` shows them.

    The waterfall covers about `span` seconds. In the spectra, the occupancy and the histogram,
    old estimates fade with a time constant of `average` seconds, or never if that is 0. The
    window is redrawn at most every `update_time` seconds. Frequencies, M and the limits come
    from the stream's tags.
    """

    def __init__(
        self,
        vlen: int,
        name: str = "",
        *,
        span: float = 10.0,
        average: float = 5.0,
        update_time: float = 0.1,
    ) -> None:
        span, average = check_positive("span", span), check_number("average", average, 0)
        self.model = History(span, average, str(name))
        self._update_time = check_positive("update_time", update_time)
        self._window: Any = None
        super().__init__("gsk_monitor", vlen)

    def qwidget(self) -> Any:
        """Return the QWidget. Call this on the thread that made the QApplication."""
        from ..display.qt.toolkit import QtCore, QtWidgets
        from ..display.qt.window import MonitorWindow

        application = QtWidgets.QApplication.instance()
        if application is None or application.thread() != QtCore.QThread.currentThread():
            raise InputError(
                "the monitor's widget must be made on the thread of a QApplication: in Companion, "
                "set Generate Options to QT GUI"
            )
        if self._window is None:
            self._window = MonitorWindow(self.model, self._update_time)
        return self._window

    def set_span(self, span: float) -> None:
        self.model.set_span(check_positive("span", span))

    def set_average(self, average: float) -> None:
        self.model.average = check_number("average", average, 0)

    def begin(self) -> None:
        super().begin()
        self.model.watch(self.detector)

    def receive(self, segment: Segment) -> None:
        self.model.add(segment)

    def finish_stream(self) -> None:
        self.model.finish()

    def _pfa(self, *law: Any) -> float:
        # Working it back from the limits takes the exact law, which the stream must not wait for.
        return math.nan
