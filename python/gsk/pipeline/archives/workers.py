"""Runs each job in a process that lasts from job to job, and starts another if that one dies.

A run needs the main thread, the signals and the warnings of a process to itself, which a thread
of Dask cannot give it. Nor may a Dask worker use multiprocessing, whose pools would anyway fail
every job when one process is killed.
"""

import pickle
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress

from ...installation import python_command
from .job import Job, Outcome

TRIES = 3
_STOPPED = Outcome("the run was stopped")
# Ctrl-C reaches the whole group, and is for the command to act on.
_START = f"""
import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)
from {__package__}.worker import serve
serve()
"""


class _Worker:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            python_command(_START), stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log
        )

    def ask(self, job: Job) -> Outcome | None:
        """Return nothing if the process has died."""
        assert self.process.stdin and self.process.stdout
        self._log.seek(0)
        self._log.truncate()
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def end(self) -> str:
        """Return how it ended."""
        self.process.kill()
        with suppress(OSError), self.process:
            pass  # closes the pipes
        status = self.process.wait()
        with self._log:
            self._log.seek(0)
            said = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return f"{how}: {said}" if said else str(how)


class Workers:
    """Has as many processes as there have been threads in `flag` at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_stopped = False

    def flag(self, job: Job) -> Outcome:
        for _ in range(TRIES):
            if not (worker := self._take()):
                return _STOPPED
            outcome = worker.ask(job)
            with self._lock:
                self._busy.remove(worker)
                if outcome and not self._is_stopped:
                    self._idle.append(worker)
                    return outcome
            ending = worker.end()
            job.discard(worker.process.pid)
        return Outcome(
            f"its process died in each of {TRIES} tries ({ending}): see whether memory ran out, or "
            "flag it on its own to learn more"
        )

    def _take(self) -> _Worker | None:
        with self._lock:
            if self._is_stopped:
                return None
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().end()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
            return worker

    def stop(self) -> None:
        """End every process at once. What they were writing has only a scratch name."""
        with self._lock:
            self._is_stopped = True
            for worker in self._busy:
                worker.process.kill()
            while self._idle:
                self._idle.pop().end()
