"""One try at a job: a run on its own, but under a scratch name and with nothing printed."""

import os
import secrets
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...errors import warn
from ...messages import describe_mistake, is_mistake, plain_warnings
from ...recordings.recording import Samples, Spectra
from ...results.summary import summarise
from ..needs import check_share
from ..options import Options
from ..plan import Plan
from ..run import Watcher, flag_recording
from .job import Job, Outcome, check_shared

_PROGRESS_SECONDS = 0.5


def _go_to_the_files(job: Job) -> None:
    os.environ["TZ"] = job.zone
    time.tzset()
    check_shared(job.folder or "/", Path(job.folder, job.inputs[0]), job.stem.parent)
    os.chdir(job.folder or "/")


class Attempt(Watcher):
    def __init__(self, job: Job) -> None:
        super().__init__()
        self._job = job
        # A cluster may run a job again while the first try, which it took for dead, goes on.
        self._output = f"{job.stem}-{os.getpid()}-{secrets.token_hex(4)}.part"

    @contextmanager
    def flagging(self, plan: Plan) -> Iterator[Iterator[Any]]:
        check_share(self._job.share, plan)
        yield self._telling_progress(plan.recording)

    def _telling_progress(self, recording: Samples | Spectra) -> Iterator[Any]:
        records, told = 0, time.monotonic()
        for chunk in recording.chunks():
            yield chunk
            records += recording.records_in(chunk)
            if self._job.shows_progress and time.monotonic() > told + _PROGRESS_SECONDS:
                told = time.monotonic()
                with suppress(OSError):
                    self._job.progress_file.write_text(f"{records / (recording.length or 1):.4f}")

    def outcome(self) -> Outcome:
        job, said = self._job, list[str]()
        with plain_warnings(said.append):
            try:
                _go_to_the_files(job)
                options = Options(**job.options)
                results = flag_recording(job.inputs, self._output, options, self).results
                summary = summarise(results)
                for text in summary["warnings"]:
                    warn(text)
            except Exception as error:
                job.discard(os.getpid())
                return Outcome(self._explain(error), tuple(said))
        names = sorted((path.name for path in results.paths), key=lambda name: (len(name), name))
        return Outcome("", tuple(said), tuple(names), summary)

    def _explain(self, error: Exception) -> str:
        if is_mistake(error):
            text = describe_mistake(error)
        else:
            fault = traceback.format_exception_only(error)[-1].strip()
            text = f"{fault}; flag it on its own to learn more"
        return text.replace(self._output, self._job.result) or type(error).__name__
