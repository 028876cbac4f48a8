"""The error and the warning that speak to the user."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

MAX_WARNINGS = 1000
# Messages about a recording are written with the options of `gr_gsk flag`. Python has the same
# options as keywords. A whole command that is quoted stays as it is.
_OPTION = re.compile(
    r"gr_gsk \w+ -\S+|(?<!\S)(?:-|--(?=\w\w))(?P<name>[MNd]|format|rate|freq|channels|settle|s2|"
    r"keep|plain|disable|(?:never|always)-flag|nthreads|overwrite|rotate-seconds|cleaned)"
    r"(?![\w-]|\.\w)(?: (?P<word>auto|[a-z]+[\d_]\w*)\b)?"
)

# For the whole process, as the command's blocks speak from the scheduler's threads.
_in_command = False
_listener: ContextVar["Warnings | None"] = ContextVar("listener", default=None)


def for_reader(text: str) -> str:
    """Outside the command, put Python's keywords in place of its options."""

    def keyword(found: re.Match[str]) -> str:
        if not (name := (found["name"] or "").replace("-", "_")):
            return found[0]
        return f'{name}="{found["word"]}"' if found["word"] else f"`{name}`"

    return text if _in_command else _OPTION.sub(keyword, text)


class InputError(ValueError):
    """A file or setting that cannot be used. The message names the cause and the remedy."""

    def __init__(self, text: str) -> None:
        super().__init__(for_reader(text))


class DataWarning(UserWarning):
    """Something about the data that the user should know; the run goes on."""


class Remedy(NamedTuple):
    """One remedy, in the words that each kind of user has for it."""

    command: str
    python: str
    companion: str

    def words(self, *, in_block: bool = False) -> str:
        if _in_command:
            return self.command
        # A block cannot tell whether Companion or a script made it.
        return f"{self.companion} (in Python, {self.python})" if in_block else self.python


def is_in_command() -> bool:
    return _in_command


@contextmanager
def in_command() -> Iterator[None]:
    """Meanwhile, each Remedy names the command's options."""
    global _in_command
    before, _in_command = _in_command, True
    try:
        yield
    finally:
        _in_command = before


def printable(text: object) -> str:
    """Return text with control characters and the stray bytes of a file name spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


class Warnings:
    """Keeps one warning of each kind, in order, and gives each new one to `tell`.

    A warning with no kind is a kind of its own. Any thread may add.
    """

    def __init__(self, tell: Callable[[str], object] | None = None) -> None:
        self._texts: dict[Hashable, str] = {}
        self._tell, self._taken = tell, 0

    def add(self, text: str, kind: Hashable = None) -> None:
        kind = text if kind is None else kind
        if len(self._texts) >= MAX_WARNINGS and kind not in self._texts:
            kind = text = f"more than {MAX_WARNINGS} warnings; the rest are left out"
        if kind not in self._texts:
            self._texts[kind] = text
            if self._tell:
                self._tell(text)

    def update(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.add(text)

    def take_new(self) -> list[str]:
        """Return those that have come since the last call."""
        new = list(self._texts.values())[self._taken :]
        self._taken += len(new)
        return new

    def __contains__(self, kind: Hashable) -> bool:
        return kind in self._texts

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._texts.values()))


@contextmanager
def listening() -> Iterator[Warnings]:
    """Yield what `warn` is given meanwhile on this thread, whatever Python's filters hide."""
    token = _listener.set(heard := Warnings())
    try:
        yield heard
    finally:
        _listener.reset(token)


def warn(text: str) -> None:
    text = for_reader(text)
    if heard := _listener.get():
        heard.add(text)
    warnings.warn(text, DataWarning, stacklevel=2)
