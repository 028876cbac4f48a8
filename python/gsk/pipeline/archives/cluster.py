"""Sends the jobs to a Dask cluster, which decides where each runs and reruns those it loses."""

import logging
import math
import pickle
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, suppress
from typing import Any

from ...errors import InputError
from ...host import install_command
from ...installation import this_build
from ...memory import Share
from .job import Job, Outcome

_NOTICE_SECONDS, _ASK_SECONDS, _LEAVE_SECONDS = 3, 0.5, 3


def _messenger() -> Callable[..., tuple[str, Any]]:
    """Return a function that calls one of remote.py, and gives a fault or else its answer.

    Being nested, it is sent whole and not by name. So the scheduler needs no gr-gsk to unpack
    it, and a worker that has none can say so.
    """
    package, version = __name__.rpartition(".pipeline.")[0], this_build().version

    def gr_gsk_flag(function: str, *arguments: Any) -> tuple[str, Any]:
        from importlib import import_module

        remedy = f"install gr-gsk {version} for the Python that runs it, and start it again"
        try:
            theirs = import_module(f"{package}.installation").this_build().version
            if theirs != version:
                return f"it has gr-gsk {theirs}: {remedy}", None
            remote = import_module(f"{package}.pipeline.archives.remote")
        except ImportError as error:
            return f"it has no gr-gsk with archives ({error}): {remedy}", None
        try:
            return "", getattr(remote, function)(*arguments)
        except OSError as error:
            return str(error), None

    return gr_gsk_flag


class ClusterPool:
    """`say` hears why nothing is happening."""

    def __init__(self, address: str, scratch: str, say: Callable[[str], None]) -> None:
        try:
            import dask
            import distributed
        except ImportError as error:
            raise InputError(
                f"--scheduler needs Dask's distributed, which cannot be loaded ({error}): run "
                f"`{install_command('python3-distributed')}`, or `pip install distributed` in a "
                "venv. --jobs works without it"
            ) from None
        self._address, self._scratch, self._say = address, scratch, say
        self._dask, self._call = distributed, _messenger()
        self._patience = dask.utils.parse_timedelta(
            dask.config.get("distributed.comm.timeouts.connect")
        )
        self._undo = ExitStack()
        self._slots, self._asked, self._last_had_workers = 0, -math.inf, time.monotonic()
        self._has_said = False
        self.share = Share(1, math.inf, "")

    def connect(self, first_input: str, jobs: int) -> None:
        """Wait for a worker, and refuse a cluster in which any could not do a job."""
        logging.disable(logging.CRITICAL)
        self._undo.callback(logging.disable, logging.NOTSET)
        warnings.filterwarnings("ignore", module="distributed|dask|tornado")
        self._client = self._new_client()
        self._undo.callback(self._leave)
        # Else Dask takes two jobs that look alike for one, and may answer from its memory.
        self._executor = self._client.get_executor(pure=False)
        self._last_had_workers = time.monotonic()
        while not self.slots():
            time.sleep(_ASK_SECONDS / 4)
        threads = self._ask(self._client.nthreads)
        answers = self._ask(self._on_each, "look", self._scratch, first_input)
        on_host: Counter[str] = Counter()
        free = {}
        for worker, reply in answers.items():
            if isinstance(reply, OSError):
                continue  # it has just died
            if fault := repr(reply) if isinstance(reply, Exception) else reply[0]:
                raise InputError(f"the worker at {worker} cannot be used, as {fault}")
            host, its_free = reply[1]
            free[host] = its_free
            on_host[host] += threads.get(worker, 1)
        setting = "the Dask threads on {}"
        shares = [Share(min(on_host[one], jobs), free[one], setting.format(one)) for one in free]
        self.share = min(shares, key=lambda share: share.free / share.jobs, default=self.share)

    def _new_client(self) -> Any:
        waiting = f"waiting up to {self._patience:g} s for the scheduler at {self._address}"
        notice = threading.Timer(_NOTICE_SECONDS, self._say, [waiting])
        notice.start()
        try:
            # A client that has met a malformed address takes 10 s to close.
            self._dask.comm.resolve_address(self._address)
            return self._dask.Client(self._address, timeout=self._patience, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"no Dask scheduler answers at {self._address} ({error}): "
                "start one with `dask scheduler`, and give the address that it prints, such as "
                "tcp://head:8786"
            ) from None
        finally:
            notice.cancel()

    def _on_each(self, *arguments: str, **options: Any) -> dict[str, Any]:
        return self._client.run(self._call, *arguments, on_error="return", **options)

    def _lost(self) -> InputError:
        return InputError(
            f"the scheduler at {self._address} no longer answers: start it again, and run this "
            "again for the rest"
        )

    def _ask(self, question: Callable[..., Any], *arguments: str) -> Any:
        if self._client.status != "running":
            raise self._lost()
        try:
            return question(*arguments, callback_timeout=self._patience)
        except Exception:
            raise self._lost() from None

    def slots(self) -> int:
        """Return the cluster's threads, or raise if it has had none for too long."""
        if (now := time.monotonic()) - self._asked > _ASK_SECONDS:
            self._slots, self._asked = sum(self._ask(self._client.nthreads).values()), now
        if self._slots:
            self._last_had_workers, self._has_said = now, False
        elif now - self._last_had_workers > self._patience:
            raise InputError(
                f"the cluster at {self._address} has had no worker for {self._patience:g} s: "
                f"start some with `dask worker {self._address}`, and run this again"
            )
        elif now - self._last_had_workers > _NOTICE_SECONDS and not self._has_said:
            self._has_said = True
            self._say(f"waiting up to {self._patience:g} s for a worker to join the cluster")
        return self._slots

    def submit(self, job: Job) -> "Future[Any]":
        try:
            return self._executor.submit(self._call, "flag", self._scratch, pickle.dumps(job))
        except Exception:
            raise self._lost() from None

    def outcome(self, future: "Future[Any]") -> Outcome:
        try:
            fault, answer = future.result()
        except CancelledError:
            raise self._lost() from None
        except self._dask.KilledWorker:
            cause = "each Dask worker that took it died: see their logs, or flag it on its own"
            return Outcome(cause, is_lost=True)
        except Exception as error:
            return Outcome(f"Dask could not run it ({error!r}): see the workers' logs")
        return Outcome(f"its worker cannot be used, as {fault}") if fault else pickle.loads(answer)

    def _leave(self) -> None:
        # Dask cannot end a task that has begun.
        if self._client.status == "running":
            with suppress(Exception):
                self._on_each("stop", self._scratch, callback_timeout=_LEAVE_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=_LEAVE_SECONDS)

    def close(self) -> None:
        self._undo.close()
