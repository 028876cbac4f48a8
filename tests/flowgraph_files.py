"""The flowgraphs that we ship: compiles them with grcc, and runs those that have a window."""

import runpy
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FLOWGRAPHS = {
    path.stem: path
    for folder in ("examples", "docs/labs")
    for path in sorted(ROOT.glob(f"{folder}/*.grc"))
}


@cache
def _folder():
    folder = tempfile.TemporaryDirectory()
    command = [sys.executable, shutil.which("grcc"), "-o", folder.name, *FLOWGRAPHS.values()]
    subprocess.run(command, check=True, timeout=200)
    return folder


def compiled(name):
    return Path(_folder().name) / f"gsk_{name}.py"


@contextmanager
def running(name, prepare=None, arguments=(), **variables):
    """Run a flowgraph with no throttling, having set some of its variables."""
    from windows import application

    application()
    top = runpy.run_path(compiled(name))[f"gsk_{name}"](*arguments)
    for variable, value in variables.items():
        getattr(top, f"set_{variable}")(value)
    if hasattr(top, "throttle"):
        top.throttle.set_sample_rate(1e9)
    if prepare:
        prepare(top)
    top.start()
    try:
        yield top
    finally:
        top.stop()
        top.wait()
