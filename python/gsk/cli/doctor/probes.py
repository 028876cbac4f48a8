"""Questions about the machine, each asked in a process of its own.

A mismatched library can crash, hang or print pages as it loads; the doctor must survive that.
"""

import ctypes
import ctypes.util
import inspect
import json
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ...installation import python_command

_SECONDS = 120
_CHILD = f"""
from {__name__} import answer
answer(*sys.argv[1:])
"""


class ProbeError(Exception):
    """Why a question went unanswered, in the words of whatever failed."""


def ask(probe: Callable[..., Any], *args: str) -> Any:
    """Return what the probe returns in a fresh interpreter."""
    try:
        child = subprocess.run(
            python_command(_CHILD, probe.__name__, *args),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise ProbeError(f"no answer within {_SECONDS} s") from None
    if child.returncode < 0:
        raise ProbeError(f"Python crashed with signal {-child.returncode}")
    for line in child.stdout.splitlines():
        if line.startswith('{"answer"'):
            return json.loads(line)["answer"]
        if line.startswith('{"error"'):
            raise ProbeError(json.loads(line)["error"])
    raise ProbeError(child.stderr.strip().rpartition("\n")[2] or "no answer")


def answer(probe: str, *args: str) -> None:
    try:
        reply = {"answer": globals()[probe](*args)}
    except Exception as error:
        reply = {"error": " ".join(f"{type(error).__name__}: {error}".split())}
    print("\n" + json.dumps(reply), flush=True)


def library_version(name: str) -> str:
    import_module(name)
    library = sys.modules[name.partition(".")[0]]
    return str(getattr(library, "__version__", ""))


def gnuradio_version() -> str:
    return str(import_module("gnuradio.gr").version())


def make_a_block() -> None:
    import_module("gnuradio.gsk._detector")
    import_module("gnuradio.gsk._events")
    import_module("gnuradio.gsk").estimator(1, 2)


def simd_paths() -> tuple[str, list[str]]:
    kernel = import_module("gnuradio.gsk._kernel")
    return kernel.simd_in_use(), kernel.simd_runnable()


def companion_block_paths() -> list[str]:
    """Return the folders that Companion reads. Of two blocks with one name, the later wins."""
    gr = import_module("gnuradio.gr")
    config = import_module("gnuradio.grc.core.Config").Config
    # conda's GNU Radio finds its blocks by its prefix.
    prefix = [gr.prefix()] * ("install_prefix" in inspect.signature(config).parameters)
    return list(config(gr.version(), *prefix, prefs=gr.prefs()).block_paths)


def soapy_modules() -> dict[str, str]:
    """Return each receiver driver's name, with why it does not load or else nothing."""
    import_module("gnuradio.soapy")
    soapy = ctypes.CDLL(ctypes.util.find_library("SoapySDR"))
    soapy.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    soapy.SoapySDR_loadModule.restype = ctypes.c_char_p
    count = ctypes.c_size_t()
    paths = soapy.SoapySDR_listModules(ctypes.byref(count))[: count.value]
    return {
        Path(path.decode()).stem.removeprefix("lib").removesuffix("Support"): (
            soapy.SoapySDR_loadModule(path).decode()
        )
        for path in paths
    }
