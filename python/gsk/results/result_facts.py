"""What the report and the exports ask of a result, whose settings may be absent or odd."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..recordings.opening import files_of
from ..stats import DEFAULT_PFA


def setting(settings: Mapping[str, Any], name: str, default: float) -> float:
    """Return a setting if it is a finite number, else `default`."""
    value = settings.get(name)
    return value if isinstance(value, int | float) and math.isfinite(value) else default


def pfa_of(settings: Mapping[str, Any]) -> float:
    """Return the pfa by which to judge what is chance: the usual one, if none is known."""
    pfa = setting(settings, "pfa", 0)
    return pfa if pfa > 0 else DEFAULT_PFA


def inputs_in(settings: Mapping[str, Any]) -> int:
    """Return the number of inputs whose mean the SK is."""
    return max(1, int(setting(settings, "inputs", 1)))


def source_path(
    result: Path, source: object, is_there: Callable[[Path], bool] = os.path.isfile
) -> Path | None:
    """Return the recording that was flagged, if it is where it was or beside the result."""
    named = Path(str(source))
    places = (named, result.parent / named, result.parent / named.name)
    return next(filter(is_there, places), None) if named.name else None


def recording_files(result: Path, named: object) -> list[Path]:
    source = source_path(result, named, os.path.exists)
    return files_of(source) if source else []
