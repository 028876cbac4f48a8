"""Where this copy of gr-gsk is, and what it was built for. Needs only the standard library."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# Not resolved: in a build, the modules are links to the sources.
PACKAGE = Path(__file__).absolute().parent
# The current folder comes off the path, where a user's signal.py would hide Python's own.
_PRELUDE = """
import sys
sys.path[:] = filter(None, sys.path)
import gnuradio
gnuradio.__path__ = [sys.argv.pop(1), *gnuradio.__path__]
"""


@dataclass(frozen=True)
class Build:
    """What CMake recorded."""

    version: str
    route: Literal["checkout", "system", "wheel"]
    blocks: str
    python: str
    interpreter: str
    gnuradio: str
    pybind11: str

    @property
    def blocks_folder(self) -> Path:
        return (PACKAGE / self.blocks).resolve()


def python_command(code: str, *args: str) -> list[str]:
    """Return the command that runs `code` in a new interpreter, with this copy of gr-gsk."""
    return [sys.executable, "-c", _PRELUDE + code, str(PACKAGE.parent), *args]


def this_build() -> Build:
    return Build(**json.loads((PACKAGE / "built_for.json").read_text()))
