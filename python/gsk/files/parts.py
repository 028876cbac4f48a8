"""The hidden files in which outputs are made. No signal that can be caught leaves one behind."""

import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_unfinished: set[Path] = set()


def die_of(number: int, _: object = None) -> None:
    """End the process as this signal does by default, but remove the parts first."""
    for part in [*_unfinished]:
        with suppress(OSError):
            part.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def part_beside(target: Path) -> Iterator[Path]:
    """Yield a free name in the target's folder. Whatever then has that name is removed."""
    part = target.with_name(f".gsk-{secrets.token_hex(6)}.part")
    with ExitStack() as undo:
        # Where a signal has a handler, the program goes on or unwinds, and so cleans up below.
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
                if signal.getsignal(number) == signal.SIG_DFL:
                    undo.callback(signal.signal, number, signal.signal(number, die_of))
        _unfinished.add(part)
        undo.callback(_unfinished.discard, part)
        undo.callback(part.unlink, missing_ok=True)
        yield part
