"""What runs within a Dask worker. It loads nothing heavy, as the worker's event loop waits."""

import os
import pickle
import socket
from pathlib import Path

from ...memory import free_bytes
from .job import check_shared
from .workers import Workers

# Workers that have been stopped stay, to turn away the jobs that were already on their way.
_of_run: dict[str, Workers] = {}


def look(scratch: str, first_input: str) -> tuple[str, float]:
    """Return this computer's name and free memory, or raise if it does not share the files."""
    check_shared(first_input, Path(scratch).parents[1], scratch)
    if not os.access(scratch, os.W_OK):
        raise PermissionError(f"it may not write in {scratch}: let its user write in that folder")
    return socket.gethostname(), free_bytes(with_swap=True)


def flag(scratch: str, job: bytes) -> bytes:
    return pickle.dumps(_of_run.setdefault(scratch, Workers()).flag(pickle.loads(job)))


def stop(scratch: str) -> None:
    _of_run.setdefault(scratch, Workers()).stop()
