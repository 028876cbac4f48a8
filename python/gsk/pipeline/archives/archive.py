"""Runs an archive: skips what is finished, hands out the rest, and names each whole result."""

import argparse
import json
import os
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...cli.archive.progress import Progress
from ...cli.archive.table import Standing, naming, print_json, print_table
from ...cli.signals import catch_signals
from ...errors import InputError, printable
from ...messages import describe_mistake
from ...recordings.members import some_of
from ..needs import check_workers
from .cluster import ClusterPool
from .entries import Entry
from .job import Job, Outcome, local_zone
from .ledger import Ledger, Recipe
from .local import LocalPool
from .names import choose_names

_WAIT_SECONDS = 0.1
_NOT_FOR_JOBS = "input", "output", "run", "command"
_NO_EFFECT_ON_RESULTS = "overwrite", "json", "jobs", "scheduler", "nthreads"

Pool = LocalPool | ClusterPool


class _Stopped(BaseException):
    pass


class _Task(NamedTuple):
    number: int
    source: Entry
    row: Standing
    recipe: Recipe
    size: int


def _deciding(options: dict[str, Any]) -> dict[str, Any]:
    """What was not given is left out, so that a new option leaves old records valid."""
    return {
        name: json.loads(json.dumps(value))
        for name, value in options.items()
        if name not in _NO_EFFECT_ON_RESULTS and value not in (None, []) and value is not False
    }


class _Batch:
    def __init__(self, sources: Sequence[Entry], args: argparse.Namespace, ledger: Ledger) -> None:
        self._args, self._ledger = args, ledger
        self._options = {name: one for name, one in vars(args).items() if name not in _NOT_FOR_JOBS}
        self._is_waiting = False
        self.signal = 0
        self.rows: list[Standing] = []
        self.tasks: list[_Task] = []
        deciding = _deciding(self._options)
        for source, name in zip(sources, choose_names(sources, ledger), strict=True):
            self.rows.append(row := Standing(source.label, name))
            with _failing(row):
                Path(source.inputs[0]).stat()  # so that a missing file is named as it was typed
                recipe = Recipe(source.key, source.state(), deciding)
                if ledger.is_finished(name, recipe):
                    row.status = "skipped"
                else:
                    size = 1 + sum(map(os.path.getsize, source.files))
                    self.tasks.append(_Task(len(self.rows), source, row, recipe, size))

    def _stop(self, number: int) -> None:
        self.signal = number
        # Elsewhere, an exception could come between a result and its row.
        if self._is_waiting:
            raise _Stopped

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._is_waiting = True
        try:
            if self.signal:
                raise _Stopped
            yield
        finally:
            self._is_waiting = False

    def _open_pool(self, undo: ExitStack) -> Pool:
        if self._args.scheduler is None:
            return undo.enter_context(
                closing(LocalPool(min(self._args.jobs or 1, len(self.tasks))))
            )
        pool = ClusterPool(self._args.scheduler, str(self._ledger.scratch), self._progress.say)
        undo.enter_context(closing(pool))
        with self._waiting():
            pool.connect(str(Path(self.tasks[0].source.inputs[0]).absolute()), len(self.tasks))
        return pool

    def run(self, ending: ExitStack) -> InputError | None:
        """Return why the cluster was given up, if that happened after the jobs had begun."""
        catch_signals(ending, self._stop)
        with ExitStack() as undo:
            self._progress = undo.enter_context(closing(Progress([one.size for one in self.tasks])))
            try:
                pool = self._open_pool(undo)
                check_workers(pool.share)
                try:
                    # A Dask worker that dies counts against all the jobs that it holds.
                    for lost in self._hand_out(pool, self.tasks, may_retry=True):
                        self._hand_out(pool, [lost], may_retry=False)
                except InputError as error:
                    return error
            except _Stopped:
                pass
        return None

    def _job(self, task: _Task, pool: Pool) -> Job:
        return Job(
            task.source.inputs,
            self._options,
            "" if all(map(os.path.isabs, task.source.inputs)) else str(Path.cwd()),
            local_zone(),
            self._ledger.scratch / str(task.number),
            str(Path(self._args.output, task.row.name)),
            pool.share,
            self._progress.is_shown,
        )

    def _hand_out(self, pool: Pool, tasks: Sequence[_Task], may_retry: bool) -> list[_Task]:
        """Keep a job ready for each that runs, and no more. Return those to be tried alone."""
        waiting, lost = deque(tasks), []
        running: dict[Future[Any], tuple[_Task, Job]] = {}
        while waiting or running:
            with self._waiting():
                most = 2 * pool.slots()
            while waiting and len(running) < most:
                job = self._job(task := waiting.popleft(), pool)
                running[pool.submit(job)] = task, job
            # With nothing running, a future that never ends makes this a pause.
            for future in wait(running or [Future()], _WAIT_SECONDS, FIRST_COMPLETED).done:
                (task, job), outcome = running.pop(future), pool.outcome(future)
                if outcome.is_lost and may_retry:
                    lost.append(task)
                elif not (outcome.error and self.signal):
                    self._settle(task, outcome)
                    job.progress_file.unlink(missing_ok=True)
            self._progress.draw((job, task.size) for task, job in running.values())
        return lost

    def _settle(self, task: _Task, outcome: Outcome) -> None:
        row = task.row
        for text in outcome.warnings:
            self._progress.say(f"warning: {naming(row.label, text)}")
        with _failing(row):
            if outcome.error:
                raise InputError(outcome.error)
            self._ledger.publish(row.name, task.recipe, outcome.parts, outcome.summary)
            row.status = "flagged"
        self._progress.count(task.size, row.status == "failed")


@contextmanager
def _failing(row: Standing) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        row.status, row.error = "failed", describe_mistake(error)


def flag_archive(sources: Sequence[Entry], args: argparse.Namespace) -> int:
    folder = Path(args.output).expanduser()
    inputs = {file for source in sources for file in source.files}
    ledger = Ledger(Path(os.path.realpath(folder)), args.overwrite, inputs)
    with ExitStack() as ending:
        ending.enter_context(ledger.opened())
        batch = _Batch(sources, args, ledger)
        given_up = batch.run(ending) if batch.tasks else None
        if args.json:
            print_json(batch.rows, ledger)
        else:
            print_table(batch.rows, ledger, folder)
        sys.stdout.flush()
    if failed := [row.label for row in batch.rows if row.status == "failed"]:
        count = f"{len(failed):,} of {len(sources):,}"
        print(f"gr_gsk: error: {count} failed: {printable(some_of(failed))}", file=sys.stderr)
    if given_up:
        raise given_up
    if batch.signal:
        print("gr_gsk: stopped early; run the same command again for the rest", file=sys.stderr)
        return 128 + batch.signal
    return 1 if failed else 0
