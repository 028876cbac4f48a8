"""The one bar of an archive. It counts bytes, as recordings differ in size."""

import sys
import time
from collections.abc import Iterable
from contextlib import suppress

from tqdm import tqdm

from ...errors import printable
from ...pipeline.archives.job import Job

_SECONDS = 0.25
_FORMAT = "Flagging: {percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class Progress:
    def __init__(self, sizes: list[int]) -> None:
        self.is_shown = sys.stderr.isatty()
        self._count, self._ended, self._failed, self._bytes = len(sizes), 0, 0, 0
        self._drawn = 0.0
        self._bar = tqdm(
            desc=self._words(),
            total=sum(sizes),
            bar_format=_FORMAT,
            smoothing=0,
            leave=False,
            dynamic_ncols=True,
            disable=not self.is_shown,
        )

    def _words(self) -> str:
        failed = f", {self._failed:,} failed" * (self._failed > 0)
        return f"{self._ended:,} of {self._count:,}{failed}"

    def count(self, size: int, has_failed: bool) -> None:
        self._ended += 1
        self._failed += has_failed
        self._bytes += size

    def draw(self, running: Iterable[tuple[Job, int]]) -> None:
        """A job tells how far it has got in a file, which reaches here from a cluster too."""
        if not self.is_shown or time.monotonic() - self._drawn < _SECONDS:
            return
        self._drawn, done = time.monotonic(), float(self._bytes)
        for job, size in running:
            with suppress(OSError, ValueError):
                done += size * min(1, float(job.progress_file.read_text()))
        self._bar.n = min(max(self._bar.n, done), self._bar.total)
        self._bar.set_description_str(self._words())

    def say(self, text: str) -> None:
        tqdm.write(f"gr_gsk: {printable(text)}", sys.stderr)

    def close(self) -> None:
        self._bar.close()
