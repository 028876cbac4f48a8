"""Where this copy of gr-gsk is, and what it was built for. Needs only the standard library."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# Not resolved: in a build, the modules are links to the sources.
PACKAGE = Path(__file__).absolute().parents[2]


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


def this_build() -> Build:
    return Build(**json.loads((PACKAGE / "built_for.json").read_text()))
