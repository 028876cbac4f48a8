"""Lets a command finish its files when it is told to stop."""

import signal
import time
from collections.abc import Callable
from contextlib import ExitStack

from ..files.parts import die_of

# `timeout` signals the command and then its process group, and so do some shells.
_SAME_REQUEST_SECONDS = 1.0


def catch_signals(undo: ExitStack, stop: Callable[[int], None]) -> None:
    """Call `stop` on the first Ctrl-C, SIGTERM or SIGHUP that comes before `undo` is closed.

    From then on the command is ending, and only another Ctrl-C, pressed later, cuts that short.
    """
    heard: list[float] = []

    def hear(number: int, _: object) -> None:
        if not heard:
            heard.append(time.monotonic())
            # Ignored, and not handled, as Python drops its handlers before it exits.
            for other in signal.SIGTERM, signal.SIGHUP:
                signal.signal(other, signal.SIG_IGN)
            stop(number)
        elif number == signal.SIGINT and time.monotonic() - heard[0] > _SAME_REQUEST_SECONDS:
            die_of(number)

    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        # One that is ignored, as under nohup, stays so.
        if (before := signal.getsignal(number)) != signal.SIG_IGN:
            signal.signal(number, hear)
            undo.callback(lambda *handler: heard or signal.signal(*handler), number, before)
