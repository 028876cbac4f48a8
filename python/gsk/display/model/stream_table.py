"""The transmitters of a live stream, listed only as often as can be read and afforded."""

import threading
import time

import numpy as np

from ...events import Transmitter, TransmitterFinder
from ...results.segment import Segment

_MIN_SECONDS = 1.0
_REST = 20  # times as long as the last listing took


class LiveTransmitters:
    """A wide segment takes the finder a while, so a reader never waits for it."""

    def __init__(self, frequency: np.ndarray, pfa: float) -> None:
        self._finder = TransmitterFinder(frequency, pfa)
        self._lock = threading.Lock()
        self._listed: list[Transmitter] = []
        self._is_stale, self._due = False, 0.0

    def add(self, segment: Segment) -> None:
        with self._lock:
            self._finder.push(segment.cells())
            self._is_stale = True

    def listed(self, at_once: bool) -> list[Transmitter]:
        is_due = self._is_stale and (at_once or time.monotonic() >= self._due)
        if is_due and self._lock.acquire(blocking=False):
            start = time.thread_time()
            try:
                snapshot, self._is_stale = self._finder.snapshot(), False
            finally:
                self._lock.release()
            self._listed = snapshot.transmitters()
            self._due = time.monotonic() + max(_MIN_SECONDS, _REST * (time.thread_time() - start))
        return self._listed.copy()
