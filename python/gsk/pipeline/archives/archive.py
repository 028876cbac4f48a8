"""Runs an archive: skips what is finished, hands out the rest, and names each whole result."""

import json
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from ...errors import InputError
from ...messages import describe_mistake
from ...options import declared, spelled
from ..exports import Exports
from ..needs import check_share
from ..options import Options
from ..stopping import Stop, Stopped
from .cluster import ClusterPool
from .entries import Entry
from .job import Job, Outcome, local_zone
from .ledger import Ledger, Recipe
from .local import LocalPool
from .names import choose_names

_WAIT_SECONDS = 0.1
_NO_EFFECT_ON_RESULTS = "overwrite", "nthreads"
# The options that name one file, and what to do instead.
_FOR_ONE_RECORDING = {
    **{
        name: f"export afterwards, with gr_gsk report FOLDER/*.h5 {spelled(name)} FILE"
        for name in declared(Exports)
    },
    "sigmf": "export afterwards, with gr_gsk report FOLDER/NAME_gsk.h5 --sigmf FILE",
    "cleaned": "flag each recording that needs it on its own, with -o NAME.h5",
    "s2": "flag each pair of sums on its own, with -o NAME.h5",
}

Pool = LocalPool | ClusterPool
State = Literal["flagged", "skipped", "failed", "stopped"]


@dataclass(slots=True)
class Standing:
    """All that is held of a job. Its summary stays in the ledger."""

    label: str
    name: str
    status: State = "stopped"
    error: str = ""

    @property
    def is_finished(self) -> bool:
        return self.status in ("flagged", "skipped")


class Onlooker(Protocol):
    """Hears how an archive goes. Sizes are in bytes."""

    is_shown: bool  # whether the jobs should tell how far they have got

    def say(self, text: str) -> None: ...
    def settled(self, row: Standing, size: int, warnings: Sequence[str]) -> None: ...
    def running(self, jobs: Iterable[tuple[Job, int]]) -> None: ...


class _Task(NamedTuple):
    number: int
    entry: Entry
    row: Standing
    recipe: Recipe
    size: int


def _deciding(options: Options) -> dict[str, Any]:
    """What was not given is left out, so that a new option leaves old records valid."""
    values = {name: getattr(options, name) for name in declared(options)}
    values = json.loads(json.dumps(values | {"settle": options.settle or 0.0}))
    return {
        name: value
        for name, value in values.items()
        if name not in _NO_EFFECT_ON_RESULTS and value not in (None, []) and value is not False
    }


@contextmanager
def open_archive(entries: Sequence[Entry], folder: str, options: Options) -> Iterator["Archive"]:
    """Meanwhile, no other archive may use the folder."""
    for name, remedy in _FOR_ONE_RECORDING.items():
        if getattr(options, name) is not None:
            raise InputError(
                f"{spelled(name)} names one file, and cannot be used with a folder of results: "
                + remedy
            )
    inputs = {file for entry in entries for file in entry.files}
    ledger = Ledger(Path(os.path.realpath(Path(folder).expanduser())), options.overwrite, inputs)
    with ledger.opened():
        yield Archive(entries, folder, options, ledger)


class Archive:
    """`rows` say how each recording stands, and `tasks` are those that are not finished."""

    def __init__(
        self, entries: Sequence[Entry], folder: str, options: Options, ledger: Ledger
    ) -> None:
        self._folder, self._options, self.ledger = folder, options, ledger
        self.stop = Stop()
        self.rows: list[Standing] = []
        self.tasks: list[_Task] = []
        deciding = _deciding(options)
        for entry, name in zip(entries, choose_names(entries, ledger), strict=True):
            self.rows.append(row := Standing(entry.label, name))
            with _failing(row):
                Path(entry.inputs[0]).stat()  # so that a missing file is named as it was typed
                recipe = Recipe(entry.key, entry.state(), deciding)
                if ledger.is_finished(name, recipe):
                    row.status = "skipped"
                else:
                    size = 1 + sum(map(os.path.getsize, entry.files))
                    self.tasks.append(_Task(len(self.rows), entry, row, recipe, size))

    def run(self, onlooker: Onlooker, jobs: int, scheduler: str | None) -> InputError | None:
        """Return why the cluster was given up, if that happened after the jobs had begun."""
        self._onlooker, count = onlooker, len(self.tasks)
        with ExitStack() as undo, suppress(Stopped):
            pool: Pool
            if scheduler is None:
                pool = undo.enter_context(closing(LocalPool(min(jobs, count))))
            else:
                pool = ClusterPool(scheduler, str(self.ledger.scratch), onlooker.say)
                undo.enter_context(closing(pool))
                with self.stop.waiting():
                    pool.connect(str(Path(self.tasks[0].entry.inputs[0]).absolute()), count)
            check_share(pool.share)
            try:
                # A Dask worker that dies counts against all the jobs that it holds.
                for lost in self._hand_out(pool, self.tasks, may_retry=True):
                    self._hand_out(pool, [lost], may_retry=False)
            except InputError as error:
                return error
        return None

    def _job(self, task: _Task, pool: Pool) -> Job:
        return Job(
            task.entry.inputs,
            vars(self._options),
            "" if all(map(os.path.isabs, task.entry.inputs)) else str(Path.cwd()),
            local_zone(),
            self.ledger.scratch / str(task.number),
            str(Path(self._folder, task.row.name)),
            pool.share,
            self._onlooker.is_shown,
        )

    def _hand_out(self, pool: Pool, tasks: Sequence[_Task], may_retry: bool) -> list[_Task]:
        """Keep a job ready for each that runs, and no more. Return those to be tried alone."""
        waiting, lost = deque(tasks), []
        running: dict[Future[Any], tuple[_Task, Job]] = {}
        while waiting or running:
            with self.stop.waiting():
                most = 2 * pool.slots()
            while waiting and len(running) < most:
                job = self._job(task := waiting.popleft(), pool)
                running[pool.submit(job)] = task, job
            # With nothing running, a future that never ends makes this a pause.
            for future in wait(running or [Future()], _WAIT_SECONDS, FIRST_COMPLETED).done:
                (task, job), outcome = running.pop(future), pool.outcome(future)
                if outcome.is_lost and may_retry:
                    lost.append(task)
                elif not (outcome.error and self.stop.signal):
                    self._settle(task, outcome)
                    job.progress_file.unlink(missing_ok=True)
            self._onlooker.running((job, task.size) for task, job in running.values())
        return lost

    def _settle(self, task: _Task, outcome: Outcome) -> None:
        row = task.row
        with _failing(row):
            if outcome.error:
                raise InputError(outcome.error)
            self.ledger.publish(row.name, task.recipe, outcome.parts, outcome.summary)
            row.status = "flagged"
        self._onlooker.settled(row, task.size, outcome.warnings)


@contextmanager
def _failing(row: Standing) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError) as error:
        row.status, row.error = "failed", describe_mistake(error)
