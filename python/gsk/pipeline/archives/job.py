"""What goes to a worker, and what comes back."""

import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...memory import Share


class Job(NamedTuple):
    inputs: list[str]  # as they were typed, since warnings quote them
    options: dict[str, Any]  # plain values, so that passing a job on loads no library
    folder: str  # the working one, if an input is relative to it
    zone: str  # for TZ, as some formats tell local time
    stem: Path  # how the names of its scratch files begin
    result: str  # for messages
    share: Share
    shows_progress: bool

    @property
    def progress_file(self) -> Path:
        return self.stem.with_suffix(".progress")

    def discard(self, pid: int) -> None:
        """Remove what this process has written of the result."""
        with suppress(OSError):
            for part in self.stem.parent.glob(f"{self.stem.name}-{pid}-*"):
                part.unlink()


class Outcome(NamedTuple):
    """With no `error`, `parts` names the scratch files of a whole result."""

    error: str = ""
    warnings: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    summary: dict[str, Any] | None = None
    is_lost: bool = False  # with its Dask worker, which another job may have killed


def check_shared(*paths: str | Path) -> None:
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110
            raise FileNotFoundError(
                f"{socket.gethostname()} does not see {path}: every worker needs the inputs and "
                "the folder of results, under the same names"
            )


def local_zone() -> str:
    return os.environ.get("TZ", os.path.realpath("/etc/localtime"))
