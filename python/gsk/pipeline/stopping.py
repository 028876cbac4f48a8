"""Lets a signal end a run, but only where nothing is half done."""

from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(BaseException):
    pass


class Stop:
    signal = 0  # its number, once one has come
    _is_waiting = False

    def request(self, signal: int) -> None:
        """For a signal's handler, on the thread of the run."""
        self.signal = signal
        if self._is_waiting:
            raise Stopped

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Raise Stopped if a signal has come, or comes meanwhile."""
        self._is_waiting = True
        try:
            if self.signal:
                raise Stopped
            yield
        finally:
            self._is_waiting = False
