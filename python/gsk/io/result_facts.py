"""What the report and the exports ask of a result, whose settings may be absent or odd."""

import math
import os
from pathlib import Path

import numpy as np

from .result import Result


def setting(result: Result, name: str, default: float) -> float:
    """Return a setting if it is a finite number, else `default`."""
    value = result.settings.get(name)
    return value if isinstance(value, int | float) and math.isfinite(value) else default


def units(result: Result) -> tuple[str, str]:
    """Return the units of frequency and time, which are Hz and s unless nothing told the rate."""
    if np.array_equal(result.frequency, np.arange(result.channels)):
        return "channel", "rows"
    step = np.diff(result.frequency[:2]).sum()
    if setting(result, "sample_rate", 1) == 1 and math.isclose(
        step * result.channels, 1, rel_tol=1e-3
    ):
        return "cycles/sample", "samples"
    return "Hz", "s"


def source_path(result: Result) -> Path | None:
    """Return the recording that was flagged, if it is where it was or beside the result."""
    named = Path(str(result.settings.get("source", "")))
    places = (named, result.path.parent / named, result.path.parent / named.name)
    return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def own_files(result: Result) -> list[Path]:
    """Return the files that no export may replace: the result and its recording."""
    if (source := source_path(result)) is None:
        return [result.path]
    companions = (".sigmf-meta", ".sigmf-data") if ".sigmf-" in source.suffix else (".header",)
    return [result.path, source, *map(source.with_suffix, companions)]
