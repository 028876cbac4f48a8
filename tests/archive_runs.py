"""Recordings for archives, and the means to watch a run and to kill its processes."""

import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
from commands import COMMAND
from gnuradio.gsk.cli.__main__ import main
from specimens import filterbank

OPTIONS = "--channels", "64", "-M", "16"
SECONDS = 60


def record(name, seed, size=1 << 16):
    """Write noise with a burst: a filterbank of 64 channels, or else bytes of IQ."""
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    levels = np.random.default_rng(seed).normal(127.5, 12, min(size, 1 << 20))
    levels[4000:9000:64] += 90
    content = np.resize(levels.clip(0, 255).astype("u1"), size).tobytes()
    path.write_bytes(filterbank(content, nchans=64, tsamp=1e-3) if ".fil" in name else content)
    return name


def long_recording(name, seed):
    """Its job lasts long enough to be caught with its result half written."""
    return record(name, seed, 6 << 20)


def contents(path):
    with h5py.File(path) as file:
        settings = {name: str(value) for name, value in file.attrs.items() if name != "created"}
        datasets = {name: file[name][()].tobytes() for name in file if name != "log"}
        # With samples, a warning reaches the file from another thread than the estimates do.
        log = [json.loads(line) for line in file["log"][()].tobytes().splitlines()]
    return settings, datasets, sorted(line["warning"] for line in log if "warning" in line)


def assert_as_alone(result, *arguments):
    assert main(["flag", *arguments, "-o", "alone.h5", "--overwrite"]) == 0
    assert contents(result) == contents("alone.h5")


def until(condition):
    deadline = time.monotonic() + SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


def writer_of(row):
    """Return the process that has begun the result in this row of the table, if one has."""
    names = [path.name for path in Path("out/.gr_gsk").glob(f"run-*/{row}-*.part")]
    return next(filter(is_alive, (int(name.split("-")[1]) for name in names)), None)


def _state_and_parent(pid):
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return "X", 0
    return state, int(parent)


def is_alive(pid):
    return _state_and_parent(pid)[0] not in "XZ"


def parent_of(pid):
    return _state_and_parent(pid)[1]


def children_of(pid):
    everyone = (int(name) for name in os.listdir("/proc") if name.isdigit())  # noqa: PTH208
    return [one for one in everyone if parent_of(one) == pid and is_alive(one)]


@contextmanager
def running(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen([*COMMAND, "flag", *arguments], start_new_session=True, **options) as run:
        try:
            yield run
        finally:
            run.kill()


def left_in(folder):
    """Return the names of all files but the records."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return sorted(path.name for path in files if path.suffix != ".json")
