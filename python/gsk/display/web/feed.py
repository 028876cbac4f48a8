"""What a live page shows. It is made once for all who ask, and never by the stream's thread."""

import gzip
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ..model.history import History
from .content import content

_MIN_SECONDS, _MAX_SECONDS = 0.5, 5.0
_BYTES_A_SECOND = 100_000  # for each browser, so that a class fits in one Wi-Fi network
_REST = 10  # times as long as the last one took to make, with the interpreter's lock held
_MAX_POINTS = 4096


class Body(NamedTuple):
    plain: bytes
    packed: bytes  # by gzip

    @classmethod
    def of(cls, plain: bytes) -> "Body":
        return cls(plain, gzip.compress(plain, 4, mtime=0))


class PageFeed:
    def __init__(self, history: History) -> None:
        self._history, self._lock = history, threading.Lock()
        # On the clients' own threads, malloc would keep the memory of a picture for each.
        self._maker = ThreadPoolExecutor(1, "gsk page")
        self._body, self._due, self._period = Body.of(b""), 0.0, _MIN_SECONDS

    def latest(self) -> Body:
        with self._lock:
            if time.monotonic() >= self._due:
                self._maker.submit(self._renew).result()
            return self._body

    def _renew(self) -> None:
        start = time.thread_time()
        self._body = Body.of(self._content().encode())
        sending = min(len(self._body.packed) / _BYTES_A_SECOND, _MAX_SECONDS)
        self._period = max(_MIN_SECONDS, sending, _REST * (time.thread_time() - start))
        self._due = time.monotonic() + self._period

    def _content(self) -> str:
        status, view = self._history.status(), self._history.view()
        facts, warnings = status.headline(), list(reversed(status.warnings))
        return content(self._history.title, facts, warnings, view, _MAX_POINTS, every=self._period)
