"""What the monitor remembers of a stream. It has a fixed size, and needs no Qt."""

import copy
import math
import threading
from dataclasses import dataclass

import numpy as np

from ..blocks.judging import JudgingBlock
from ..detect.clean_spectrum import CleanSpectrum
from ..io.batch import Batch
from ..stats import DEFAULT_PFA
from . import palette
from .monitor_status import Status

_FEWEST_ROWS, _MOST_ROWS = 32, 240
_MOST_COLUMNS = 4096
_BINS = 80
_FEWEST_AVERAGED = 8
_CLASSES = np.arange(1 + len(palette.FLAG_COLOURS), dtype=np.uint8)


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where((power > 0) & (power < np.inf), power, np.nan))


def _ratio(total: np.ndarray, weight: np.ndarray, least: float) -> np.ndarray:
    return total / np.where(weight > least, weight, np.nan)


class Waterfall:
    """The latest rows, in a ring. A pixel may hold several estimates, and several channels."""

    def __init__(self, channels: int, estimates: float) -> None:
        self.estimates_a_row = max(1, math.ceil(estimates / _MOST_ROWS))
        self.channels_a_column = math.ceil(channels / _MOST_COLUMNS)
        self._starts = np.arange(0, channels, self.channels_a_column)
        self._widths = np.diff(self._starts, append=channels)
        rows = max(_FEWEST_ROWS, round(estimates / self.estimates_a_row))
        self._level = np.full((rows, len(self._starts)), np.nan, np.float32)
        self._classes = np.zeros(self._level.shape, np.uint8)
        self._newest = self._pending = 0
        self._power, self._counts = np.zeros(channels), np.zeros((len(_CLASSES) - 1, channels))

    def add(self, power: np.ndarray, is_class: np.ndarray, chance: float) -> None:
        while len(power):
            count = min(len(power), self.estimates_a_row - self._pending)
            self._power += power[:count].sum(axis=0, dtype=float)
            self._counts += is_class[1:, :count].sum(axis=1)
            self._pending += count
            power, is_class = power[count:], is_class[:, count:]
            if self._pending == self.estimates_a_row:
                self._finish_row(chance)

    def _finish_row(self, chance: float) -> None:
        # Where many estimates share a row, false alarms alone would colour the whole picture.
        expected = chance * self._pending
        by_chance = 0 if expected < 0.012 else expected + 3 * math.sqrt(expected) + 1
        self._counts *= self._counts.sum(axis=0) > min(by_chance, self._pending - 1)
        counts = np.add.reduceat(self._counts, self._starts, axis=1)
        cells = self._pending * self._widths
        self._newest = (self._newest - 1) % len(self._level)
        self._level[self._newest] = decibels(np.add.reduceat(self._power, self._starts) / cells)
        self._classes[self._newest] = counts.any(axis=0) * (1 + counts.argmax(axis=0))
        self._power[:], self._counts[:], self._pending = 0, 0, 0

    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Return copies of the power in dB and of the palette's classes, newest row first."""
        return np.roll(self._level, -self._newest, 0), np.roll(self._classes, -self._newest, 0)


class Averages:
    """Sums for each channel, and the histogram of SK, in which old estimates may fade.

    The greatest raw power of each channel is kept too, and never fades.
    """

    def __init__(self, channels: int, lower: float, upper: float) -> None:
        margin = 0.6 * (upper - lower)
        low, high = (lower - margin, upper + margin) if 0 < margin < math.inf else (0, 3)
        self.edges = np.linspace(max(0, low), max(high, 1), _BINS + 1)
        self.counts = np.zeros(_BINS + 2)  # the first and last are off the scale
        self.cells = np.zeros((len(_CLASSES), channels))
        self.peak = np.zeros(channels)
        self._clean = CleanSpectrum(channels)
        self._sums = np.zeros((2, channels))  # raw and SK
        self._weights = np.zeros((2, channels))
        self.seconds, self.fade_seconds = 0.0, math.inf

    def add(self, batch: Batch, is_class: np.ndarray, fade_seconds: float) -> None:
        seconds = len(batch.time) * batch.seconds
        self.seconds += seconds
        self.fade_seconds = max(fade_seconds or math.inf, _FEWEST_AVERAGED * batch.seconds)
        fading = math.exp(-seconds / self.fade_seconds)
        for sums in self.counts, self.cells, self._sums, self._weights:
            sums *= fading
        self._clean.fade(fading)
        self.cells += is_class.sum(axis=1)
        shape = math.prod(batch.settings.get(name) or math.nan for name in ("M", "N", "d"))
        self._clean.add(batch.streams["clean"], is_class[0], shape, batch.reasons)
        for index, name in enumerate(("raw", "sk")):
            values = batch.streams[name]
            usable = np.isfinite(values)
            self._sums[index] += values.sum(axis=0, dtype=float, where=usable)
            self._weights[index] += usable.sum(axis=0)
        raw, sk = batch.streams["raw"], batch.streams["sk"]
        np.maximum(self.peak, raw.max(axis=0, initial=0, where=np.isfinite(raw)), out=self.peak)
        place = (sk[np.isfinite(sk)].astype(float) - self.edges[0]) / np.diff(self.edges[:2])
        bins = np.clip(place + 1, 0, _BINS + 1).astype(int)
        self.counts += np.bincount(bins, minlength=_BINS + 2)

    def means(self) -> np.ndarray:
        """Return the clean power, the raw power and SK; NaN where next to nothing was usable."""
        clean, estimates = self._clean.result()
        return np.array(
            [np.where(estimates > 0, clean, np.nan), *_ratio(self._sums, self._weights, 0.05)]
        )


@dataclass
class Frame:
    """A copy of everything that is drawn."""

    frequency: np.ndarray
    level: np.ndarray
    classes: np.ndarray
    estimates_a_row: int
    channels_a_column: int
    averages: Averages
    sk: np.ndarray  # of the latest estimate
    sk_classes: np.ndarray
    limits: dict[str, float]
    status: Status


def _test_of(batch: Batch) -> str:
    """Name the test that set the flags. The Detector's limits move with blanking and a fitted d."""
    settings = batch.settings
    if "fit_d" in settings:
        return str((settings["pfa"], settings["fit_d"] or settings["d"]))
    return str(batch.limits)


class History:
    """The stream's thread adds, and the window's takes copies. Neither waits for the other's work.

    A retune, or a new M or N, starts everything afresh; a new pfa restarts only the averages.
    """

    def __init__(self, span: float, average: float) -> None:
        self.span, self.average = span, average
        self._lock = threading.Lock()
        self._status = Status()
        self._waterfall: Waterfall | None = None
        self._averages: Averages | None = None
        self._test = ""
        self._latest: tuple[np.ndarray, np.ndarray, np.ndarray, dict[str, float]] | None = None

    def add(self, batch: Batch) -> None:
        classes = palette.flag_class(batch.streams["flags"])
        is_class = classes == _CLASSES[:, None, None]
        channels, limits = len(batch.frequency), (batch.limits["lower"], batch.limits["upper"])
        pfa = batch.settings["pfa"] if batch.settings.get("pfa", 0) > 0 else DEFAULT_PFA
        test = _test_of(batch)
        with self._lock, np.errstate(all="ignore"):
            if self._status.follow(batch) or self._waterfall is None:
                estimates = self.span / batch.seconds if self._status.has_rate else _MOST_ROWS
                self._waterfall, self._averages = Waterfall(channels, estimates), None
            if self._averages is None or test != self._test:
                self._averages, self._test = Averages(channels, *limits), test
            # With no rate, a time is in samples, and the fading is tied to the waterfall instead.
            scale = 1 if self._status.has_rate else batch.seconds * _MOST_ROWS / self.span
            self._waterfall.add(batch.streams["raw"], is_class, 2 * pfa)
            self._averages.add(batch, is_class, self.average * scale)
            sk = batch.streams["sk"][-1].copy()
            self._latest = batch.frequency, sk, classes[-1].copy(), batch.limits

    def restart_averages(self) -> None:
        with self._lock:
            self._averages = None

    def set_span(self, span: float) -> None:
        with self._lock:
            if span != self.span:
                self.span, self._waterfall = span, None

    def watch(self, detector: JudgingBlock | None) -> None:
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

    def frame(self) -> Frame | None:
        """Return what there is to draw; None until an estimate follows the start or a restart."""
        with self._lock:
            waterfall = self._waterfall
            if waterfall is None or self._averages is None or self._latest is None:
                return None
            frequency, sk, sk_classes, limits = self._latest
            pixel = waterfall.estimates_a_row, waterfall.channels_a_column
            averages = copy.deepcopy(self._averages)
            level, classes = waterfall.rows()
            status = copy.copy(self._status)
            return Frame(
                frequency, level, classes, *pixel, averages, sk, sk_classes, limits, status
            )
