"""Runs an archive under one progress bar, and says how it ended."""

import argparse
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from tqdm import tqdm

from ...pipeline.archives.archive import Standing, open_archive
from ...pipeline.archives.entries import Entry
from ...pipeline.archives.job import Job
from ...pipeline.options import Options
from ...recordings.members import some_of
from ..printing import say
from ..signals import catch_signals
from .table import naming, print_json, print_table

_SECONDS = 0.25
_FORMAT = "Flagging: {percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class _Progress:
    """It counts bytes, as recordings differ in size."""

    say = staticmethod(say)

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
        failed = f", {self._failed:,} failed" if self._failed else ""
        return f"{self._ended:,} of {self._count:,}{failed}"

    def settled(self, row: Standing, size: int, warnings: Sequence[str]) -> None:
        for text in warnings:
            say(f"warning: {naming(row.label, text)}")
        self._ended += 1
        self._failed += row.status == "failed"
        self._bytes += size

    def running(self, jobs: Iterable[tuple[Job, int]]) -> None:
        """A job tells how far it has got in a file, which reaches here from a cluster too."""
        if not self.is_shown or time.monotonic() - self._drawn < _SECONDS:
            return
        self._drawn, done = time.monotonic(), float(self._bytes)
        for job, size in jobs:
            with suppress(OSError, ValueError):
                done += size * min(1, float(job.progress_file.read_text()))
        self._bar.n = min(max(self._bar.n, done), self._bar.total)
        self._bar.set_description_str(self._words())

    def close(self) -> None:
        self._bar.close()


def flag_archive(entries: Sequence[Entry], options: Options, args: argparse.Namespace) -> int:
    given_up = None
    with open_archive(entries, args.output, options) as archive, ExitStack() as ending:
        if archive.tasks:
            catch_signals(ending, archive.stop.request)
            with closing(_Progress([task.size for task in archive.tasks])) as progress:
                given_up = archive.run(progress, args.jobs or 1, args.scheduler)
        if args.json:
            print_json(archive.rows, archive.ledger)
        else:
            print_table(archive.rows, archive.ledger, Path(args.output).expanduser())
        sys.stdout.flush()
    if failed := [row.label for row in archive.rows if row.status == "failed"]:
        say(f"error: {len(failed):,} of {len(entries):,} failed: {some_of(failed)}")
    if given_up:
        raise given_up
    if archive.stop.signal:
        say("stopped early; run the same command again for the rest")
        return 128 + archive.stop.signal
    return 1 if failed else 0
