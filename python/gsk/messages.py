"""Turns warnings and mistakes into plain messages, in the command and in its workers alike."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import DataWarning, in_command, printable
from .memory import is_exhaustion

_EXHAUSTED = (
    "ran out of memory, or of threads: use fewer channels, close other programs, or raise the "
    "limit (ulimit -v or -u, or the container's)"
)
# The library, in Python and in C++, refuses a value as "KEYWORD must be ...".
_OPTIONS = {
    "fft_size": "--channels",
    "vlen": "--channels",
    "nthreads": "--nthreads",
    "rotate_seconds": "--rotate-seconds",
    "samp_rate": "--rate",
    "center_freq": "--freq",
    "settle": "--settle",
    "seed": "--seed",
}


def show_warning(text: str) -> None:
    print(f"gr_gsk: warning: {printable(text)}", file=sys.stderr)


@contextmanager
def plain_warnings(show: Callable[[str], None] = show_warning) -> Iterator[None]:
    """Give `show` each warning once, even one that was given before this was entered."""
    # GNU Radio logs to standard output, which --json needs; the commands word their own warnings.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "error")
    with in_command(), warnings.catch_warnings():
        warnings.simplefilter("default", DataWarning)
        warnings.showwarning = lambda message, *_, **__: show(str(message))
        yield


def is_mistake(error: Exception) -> bool:
    """Whether the cause lies with a file, a value or the machine, and not with this program."""
    return is_exhaustion(error) or isinstance(error, ValueError | OSError)


def describe_mistake(error: Exception) -> str:
    if is_exhaustion(error):
        return _EXHAUSTED
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return re.sub(r"^\w+(?= must )", lambda name: _OPTIONS.get(name[0], name[0]), str(error))
