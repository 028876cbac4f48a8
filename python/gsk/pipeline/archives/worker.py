"""The process that takes one job after another from its standard input."""

import gc
import os
import pickle
import queue
import sys
import threading
from contextlib import suppress

from ...memory import return_freed_memory, save_addresses
from ...messages import plain_warnings
from .job import Job

_IDLE_SECONDS = 120  # a Dask worker is not told when the command is killed


def _listen(jobs: queue.SimpleQueue[Job]) -> None:
    """The pipe closes when the parent dies, however it does. Then so must this, even mid-job."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    # As in the command, the environment is set before the libraries read it.
    save_addresses()
    with plain_warnings():
        from .attempt import Attempt
    gc.freeze()  # or each collection would go through all of SciPy
    with suppress(queue.Empty):
        while True:
            pickle.dump(Attempt(jobs.get(timeout=_IDLE_SECONDS)).outcome(), answers)
            answers.flush()
            gc.collect()
            return_freed_memory()
    os._exit(0)
