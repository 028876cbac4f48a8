"""What several commands print."""

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..errors import printable
from ..files.output import PathLike
from ..results.result_set import ResultSet
from ..results.selection import Selection
from ..results.summary import describe


def say(text: str) -> None:
    """Print a line for the user, clear of any progress bar."""
    tqdm.write(f"gr_gsk: {printable(text)}", sys.stderr)


def open_results(paths: Iterable[PathLike], selection: Selection | None = None) -> ResultSet:
    """A month takes a while to read, so a terminal gets a progress bar."""
    results, hidden = ResultSet(paths, selection), not sys.stderr.isatty()
    results.progress = partial(
        tqdm, desc="Reading", unit=" results", delay=2, leave=False, disable=hidden
    )
    return results


def print_summary(summary: dict[str, Any], extras: Iterable[Path] = ()) -> None:
    """Describe all the files of a run, and name them. Its warnings were shown as they came."""
    print(describe(summary, warnings=False))
    first, last = summary["paths"][0], summary["paths"][-1]
    for name in first if first == last else f"{first} to {Path(last).name}", *extras:
        print(f"{'Wrote:':<10}{printable(name)}")
