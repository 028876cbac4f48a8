"""What the monitor remembers of a stream. It has a fixed size, and needs no Qt."""

import copy
import math
import threading

import numpy as np

from ...results.result_facts import inputs_in, pfa_of
from ...results.segment import Segment
from ...results.totals import HourlyTotals, flag_class, in_each_class
from ...stats import Law
from . import Live, Scale, TimeAxis, View
from .colours import fit_scale
from .law_finder import LawFinder
from .status import Status, Waiting
from .stream import MAX_ROWS, Averages, Waterfall
from .stream_table import LiveTransmitters


def _test_of(segment: Segment) -> str:
    """Name the test that set the flags. The Detector's limits move with blanking and a fitted d."""
    settings = segment.settings
    if "fit_d" in settings:
        return str((settings["pfa"], settings["fit_d"] or settings["d"]))
    return str(segment.limits)


def _origin(status: Status) -> float | None:
    return status.settings.get("start_time") if status.has_rate else None


class History:
    """The stream's thread adds, and the window's takes copies. Neither waits for the other's work.

    A retune, or a new M or N, starts everything afresh; a new pfa restarts only the averages,
    and with them the table of transmitters.
    """

    def __init__(self, span: float, average: float, title: str = "") -> None:
        self.span, self.average, self.title = span, average, title
        self._lock = threading.Lock()
        self._status = Status()
        self._waterfall: Waterfall | None = None
        self._averages: Averages | None = None
        self._hours, self._laws = HourlyTotals(), LawFinder()
        self._scale: Scale | None = None
        self._transmitters: LiveTransmitters | None = None
        self._test = ""
        self._latest: tuple[np.ndarray, np.ndarray, np.ndarray, dict[str, float]] | None = None

    def add(self, segment: Segment) -> None:
        is_class = in_each_class(segment.judged.flags)
        channels, limits = len(segment.frequency), segment.limits
        test, pfa = _test_of(segment), pfa_of(segment.settings)
        with self._lock, np.errstate(all="ignore"):
            if self._status.follow(segment) or self._waterfall is None:
                estimates = self.span / segment.seconds if self._status.has_rate else MAX_ROWS
                self._waterfall, self._averages = Waterfall(channels, estimates), None
            if self._averages is None or test != self._test:
                self._averages, self._test = Averages(channels, limits), test
                self._transmitters = LiveTransmitters(segment.frequency, pfa)
            # With no rate, a time is in samples, and the fading is tied to the waterfall instead.
            scale = 1 if self._status.has_rate else segment.seconds * MAX_ROWS / self.span
            self._averages.add(segment, is_class, self.average * scale)
            self._waterfall.add(segment, is_class, 2 * pfa, self._averages.totals)
            if (origin := _origin(self._status)) is not None:
                self._hours.add(origin + segment.time + segment.seconds / 2, is_class)
            sk, classes = segment.judged.sk[-1].copy(), flag_class(segment.judged.flags[-1])
            self._latest = segment.frequency, sk, classes, limits
            transmitters = self._transmitters
        if transmitters:
            transmitters.add(segment)

    def restart_averages(self) -> None:
        with self._lock:
            self._averages = None

    def set_span(self, span: float) -> None:
        with self._lock:
            if span != self.span:
                self.span, self._waterfall = span, None

    def watch(self, detector: Waiting | None) -> None:
        """This block can say how long its first verdict will take."""
        with self._lock:
            self._status.detector = detector

    def expect_change(self) -> None:
        """The next break in the stream is no gap, but a change such as of the gain."""
        with self._lock:
            self._status.change_expected = True

    def warn(self, text: str) -> None:
        with self._lock:
            self._status.warn(text)

    def finish(self) -> None:
        with self._lock:
            self._status.ended = True

    def status(self) -> Status:
        with self._lock:
            return copy.copy(self._status)

    def law(self, status: Status) -> Law | None:
        """Return the law of SK at these settings; None until another thread has worked it out."""
        M, N, d = (status.settings.get(name, 0) for name in "MNd")
        fitted, inputs = bool(status.settings.get("fit_d")), inputs_in(status.settings)
        with self._lock:
            return self._laws.get(M, N, d, fitted, inputs)

    def view(self) -> View | None:
        """Return what there is to draw; None until an estimate follows the start or a restart.

        Any thread may call it, and the View is the caller's own.
        """
        with self._lock:
            if self._waterfall is None or self._averages is None or self._latest is None:
                return None
            frequency, sk, sk_classes, limits = self._latest
            waterfall, averages = self._waterfall.frozen(), copy.deepcopy(self._averages)
            status, by_hour = copy.copy(self._status), self._hours.shares()
            transmitters = self._transmitters
        count = len(frequency) - 1
        step = np.ptp(frequency) / count if count else status.settings.get("sample_rate", 1)
        with np.errstate(all="ignore"):
            band = waterfall.band(frequency, step, averages.totals)
            self._scale = scale = fit_scale([band.level], self._scale)
        row = waterfall.estimates_a_row * status.seconds
        end = status.elapsed if math.isnan(waterfall.end) else waterfall.end
        averaged = averages.seconds, averages.fade_seconds
        return View(
            title=self.title,
            facts=status.facts(),
            warnings=list(status.warnings),
            frequency_unit="Hz" if status.has_rate else "cycles/sample",
            time_unit="s" if status.has_rate else "samples",
            time=TimeAxis(end - waterfall.rows * row, row, waterfall.rows, _origin(status)),
            bands=[band],
            scale=scale,
            blanked=waterfall.blanked,
            by_hour=by_hour,
            chance=2 * pfa_of(status.settings),
            histogram=averages.counts.histogram(limits["lower"], limits["upper"], self.law(status)),
            transmitters=transmitters.listed(at_once=status.ended) if transmitters else [],
            live=Live(
                status, sk, sk_classes, averages.sk.result(), waterfall.estimates_a_row, *averaged
            ),
        )
