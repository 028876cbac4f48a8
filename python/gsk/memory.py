"""How much more memory this process can have, and how it shows when there is none."""

import ctypes
import errno
import math
import os
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
_M_ARENA_MAX = -8  # of glibc's mallopt
_EXHAUSTED = re.compile(
    "can't start new thread|thread_resource_error|bad_alloc|failed to map segment|"
    "Cannot allocate memory"
)


class Share(NamedTuple):
    """So many jobs run at once, in the bytes that were free before any began."""

    jobs: int
    free: float
    setting: str  # what the user changes to have fewer


def _numbers(path: Path) -> dict[str, int]:
    """Read lines such as `MemAvailable: 12 kB` or `anon 4096`, in bytes."""
    try:
        lines = re.findall(r"^(\w+):?\s+(\d+)( kB)?$", path.read_text(), re.MULTILINE)
    except (OSError, ValueError):
        return {}
    return {name: int(number) * (1024 if unit else 1) for name, number, unit in lines}


def _room_in_cgroups() -> Iterator[int]:
    """Each group above ours may have a limit too. Cached files give way, so they do not count."""
    lines = ["0::/", "0:memory:/"]  # in a container, our own group is at the root
    with suppress(OSError):
        lines += (_PROC / "self/cgroup").read_text().splitlines()
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        root, limit, used = _CGROUPS, "memory.max", ("anon", "shmem")
        if controllers:
            root, limit = root / "memory", "memory.limit_in_bytes"
            used = "total_rss", "total_shmem"
        group = Path(name.lstrip("/"))
        for folder in group, *group.parents:
            with suppress(OSError, ValueError):
                most = int((root / folder / limit).read_text())
                counts = _numbers(root / folder / "memory.stat")
                yield most - sum(counts.get(kind, 0) for kind in used)


def free_bytes(with_swap: bool = False) -> float:
    """Return what the system has to spare, or what a container or a service has if that is less."""
    system = _numbers(_PROC / "meminfo")
    free = system.get("MemAvailable", math.inf) + (system.get("SwapFree", 0) if with_swap else 0)
    return max(0, min([free, *_room_in_cgroups()]))


def free_addresses() -> float:
    """Return what is left under `ulimit -v` and `-d`, which count memory that is only mapped."""
    status, free = _numbers(_PROC / "self/status"), math.inf
    for kind, used in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free = min(free, limit - status.get(used, 0))
    return max(0, free)


def save_addresses() -> None:
    """Under such a limit, stop malloc and OpenBLAS from mapping 64 to 128 MB for each thread."""
    if math.isfinite(free_addresses()):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def return_freed_memory() -> None:
    """malloc keeps what a thread has freed, where the threads of the next job may not find it."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def is_exhaustion(error: BaseException) -> bool:
    """Whether this comes of a lack of memory or of threads, which libraries put in many ways."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return isinstance(error, RuntimeError | ImportError) and bool(_EXHAUSTED.search(str(error)))
