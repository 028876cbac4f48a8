"""The transmitters of a live stream, listed only as often as can be read and afforded."""

import time
from collections.abc import Callable

import numpy as np

from ...events import Transmitter, TransmitterFinder
from ...io.batch import Batch

_LEAST_SECONDS = 1.0
_REST = 20  # times as long as the last listing took


class LiveTransmitters:
    """`add` and `ask` need the caller's lock. What `ask` returns does the slow work without it."""

    def __init__(self, frequency: np.ndarray, pfa: float) -> None:
        self._finder = TransmitterFinder(frequency, pfa)
        self._listed: list[Transmitter] = []
        self._is_stale, self._due = False, 0.0

    def add(self, batch: Batch) -> None:
        self._finder.push(batch.cells())
        self._is_stale = True

    def ask(self, at_once: bool) -> Callable[[], list[Transmitter]]:
        if not (self._is_stale and (at_once or time.monotonic() >= self._due)):
            return self._listed.copy
        snapshot, self._is_stale = self._finder.snapshot(), False

        def listed() -> list[Transmitter]:
            start = time.thread_time()
            self._listed = found = snapshot.transmitters()
            self._due = time.monotonic() + max(_LEAST_SECONDS, _REST * (time.thread_time() - start))
            return found.copy()

        return listed
