"""The monitor without a window: a status line, and each warning as it comes."""

import math
import shutil
import sys
import time
from typing import TYPE_CHECKING

import numpy as np

from ..blocks.estimate_sink import EstimateSink
from ..display import palette
from ..display.model.status import Status, flagged_shares
from ..errors import printable
from ..live.session import Session
from ..results.segment import Segment

if TYPE_CHECKING:
    from ..display.web.server import LiveServer

_POLL_SECONDS = 0.05
_TERMINAL_SECONDS, _LOG_SECONDS = 1.0, 10.0


class StatusSink(EstimateSink):
    def __init__(self, vlen: int) -> None:
        self.status = Status()
        self._counts = np.zeros(1 + len(palette.FLAG_COLOURS))
        super().__init__("gsk_status", vlen)

    def begin(self) -> None:
        super().begin()
        self.status.detector = self.detector

    def receive(self, segment: Segment) -> None:
        self.status.follow(segment)
        classes = palette.flag_class(segment.judged.flags)
        self._counts += np.bincount(classes.ravel(), minlength=len(self._counts))

    def line(self) -> str:
        """Return the status, with the flags since the last line; nothing if there is no news."""
        with self._lock:
            if not self._counts.any():
                return self.status.waiting().capitalize()
            low, high, _ = shares = flagged_shares(self._counts)
            self._counts[:] = 0
            flagged = f"{shares.sum():.2%} flagged ({low:.2%} low, {high:.2%} high)"
            return "  ".join([*self.status.facts(names=()), flagged])


def watch(session: Session, server: "LiveServer | None" = None) -> None:
    sink, terminal = StatusSink(session.channels), sys.stdout.isatty()
    wipe = "\r\033[K" if terminal else ""
    shown: tuple[str, ...] = ()
    due, judged = -math.inf, False

    def show(last: bool) -> None:
        nonlocal shown, due, judged
        before, shown = shown, sink.status.warnings
        for text in shown:
            if text not in before:
                print(wipe, end="", flush=True)
                print(f"gr_gsk: warning: {printable(text)}", file=sys.stderr)
        # The first verdict is news, whenever the last line was.
        first, judged = not judged and sink.status.estimates > 0, sink.status.estimates > 0
        if (first or last or time.monotonic() >= due) and (line := sink.line()):
            due = time.monotonic() + (_TERMINAL_SECONDS if terminal else _LOG_SECONDS)
            if terminal:
                line = wipe + line[: shutil.get_terminal_size().columns - 1]
            print(line, end="" if terminal else "\n", flush=True)

    displays = [session.make_display(server)] if server else []
    with session.running(sink, *displays):
        print(f"Watching {printable(session.source.name)}. Ctrl-C stops.", flush=True)
        while session.goes_on():
            time.sleep(_POLL_SECONDS)
            show(last=False)
    show(last=True)
    print(wipe, end="")
