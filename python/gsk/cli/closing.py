"""What `flag` and `monitor` say when a run has ended."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import io
from ..io.summary import printable


def print_summary(summary: dict[str, Any], extras: Iterable[Path] = ()) -> None:
    """Describe all the files of a run, and name them. Its warnings were shown as they came."""
    print(io.describe(summary, warnings=False))
    first, last = summary["paths"][0], summary["paths"][-1]
    for name in first if first == last else f"{first} to {Path(last).name}", *extras:
        print(f"{'Wrote:':<10}{printable(name)}")
