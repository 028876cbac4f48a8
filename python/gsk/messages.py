"""Turns warnings and mistakes into plain messages, in the command and in its workers alike."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import DataWarning, Warnings, in_command
from .memory import is_exhaustion

_EXHAUSTED = (
    "ran out of memory, or of threads: use fewer channels, close other programs, or raise the "
    "limit (ulimit -v or -u, or the container's)"
)
# The library, in Python and in C++, refuses a value as "KEYWORD must be ...".
_OPTIONS = {"fft_size": "--channels", "seed": "--seed"}


@contextmanager
def plain_warnings(show: Callable[[str], object] | None = None) -> Iterator[None]:
    """Word messages for the command, and give each warning once, to `show` alone."""
    # GNU Radio logs to standard output, which --json needs; the commands word their own warnings.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "error")
    shown = Warnings(show)
    with in_command(), warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = lambda message, *_, **__: shown.add(str(message))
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
