"""One try at a job: a run on its own, but under a scratch name and with nothing printed."""

import argparse
import os
import secrets
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...cli.flag import flag_recording
from ...messages import describe_mistake, is_mistake, plain_warnings
from ...results.result_set import ResultSet
from ...results.summary import summarise
from ..needs import check_share
from ..plan import Plan
from ..reading import Reading
from .job import Job, Outcome, check_shared

_PROGRESS_SECONDS = 0.5


def _go_to_the_files(job: Job) -> None:
    os.environ["TZ"] = job.zone
    time.tzset()
    check_shared(job.folder or "/", Path(job.folder, job.inputs[0]), job.stem.parent)
    os.chdir(job.folder or "/")


class Attempt:
    def __init__(self, job: Job) -> None:
        self._job = job
        # A cluster may run a job again while the first try, which it took for dead, goes on.
        self._output = f"{job.stem}-{os.getpid()}-{secrets.token_hex(4)}.part"
        self._args = argparse.Namespace(**job.options, input=job.inputs, output=self._output)
        self._ended = threading.Event()
        self._warnings: list[str] = []
        self._outcome = Outcome()

    def _on_plan(self, plan: Plan, reading: Reading) -> None:
        check_share(plan, self._args, self._job.share)
        if self._job.shows_progress and (length := plan.recording.length):
            threading.Thread(target=self._tell_progress, args=(reading, length)).start()

    def _tell_progress(self, reading: Reading, length: int) -> None:
        while not self._ended.wait(_PROGRESS_SECONDS):
            with suppress(OSError):
                self._job.progress_file.write_text(f"{reading.records / length:.4f}")

    def _report(self, results: ResultSet, *_: Any) -> None:
        summary = summarise(results)
        self._warnings += summary["warnings"]
        names = sorted((path.name for path in results.paths), key=lambda name: (len(name), name))
        self._outcome = Outcome(parts=tuple(names), summary=summary)

    def outcome(self) -> Outcome:
        with plain_warnings(self._warnings.append):
            try:
                _go_to_the_files(self._job)
                if status := flag_recording(self._args, self._report, self._on_plan):
                    os._exit(status)  # a signal came, and the result is not whole
            except Exception as error:
                self._outcome = Outcome(self._explain(error))
                self._job.discard(os.getpid())
            finally:
                self._ended.set()
        return self._outcome._replace(warnings=tuple(dict.fromkeys(self._warnings)))

    def _explain(self, error: Exception) -> str:
        if is_mistake(error):
            text = describe_mistake(error)
        else:
            fault = traceback.format_exception_only(error)[-1].strip()
            text = f"{fault}; flag it on its own to learn more"
        return text.replace(self._output, self._job.result) or type(error).__name__
