"""A result's clean spectrum and events, in forms that other programs read."""

import csv
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..events import Cells, Event, EventFinder
from ..stats import DEFAULT_PFA
from .annotations import annotate
from .clock import utc_text
from .output import PathLike, check_output, replacing
from .result import Result, as_result
from .result_facts import own_files, setting, units


def find_events(result_path: Result | PathLike) -> Iterator[Event]:
    """Yield a result's events as each one ends, in bounded memory."""
    result = as_result(result_path)
    duration, pfa = result.estimate_duration(), setting(result, "pfa", DEFAULT_PFA)
    tuning, finder = 0, EventFinder(result.frequency, pfa)
    for piece in result.pieces():
        retunes = np.flatnonzero(np.diff(piece.tuning)) + 1
        for first, end in pairwise([0, *retunes, len(piece.time)]):
            rows = piece.rows(slice(first, end))
            if rows.tuning[0] != tuning:
                yield from finder.flush()
                tuning = int(rows.tuning[0])
                finder = EventFinder(result.frequency_of(tuning), pfa)
            cells = Cells(
                rows.time,
                duration,
                rows.raw,
                rows.flags,
                M=setting(result, "M", math.nan),
                shape=setting(result, "N", math.nan) * rows.d_used,
                power=rows.power,
                sk=rows.sk,
                reasons=rows.reasons,
                blanked=rows.blanked,
                impulse=rows.impulse,
            )
            yield from finder.push(cells)
    yield from finder.flush()


def _cell(value: float, digits: int) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else ""


def _write_csv(target: Path, heading: str, rows: Iterable[Iterable[object]]) -> Path:
    with replacing(target) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(heading.split())
        writer.writerows(rows)
    return target


def export_spectrum_csv(
    result_path: Result | PathLike, path: PathLike, overwrite: bool = False
) -> Path:
    """Write the clean mean spectrum of each tuning. A gap has no power."""
    result = as_result(result_path)
    target = check_output(path, overwrite, own_files(result))
    rows = (
        (_cell(frequency, 15), _cell(power, 9), weight, index)
        for index, tuning in enumerate(result.tunings)
        for frequency, power, weight in zip(*tuning, strict=True)
    )
    return _write_csv(target, "frequency_hz power weight tuning", rows)


def export_events_csv(
    result_path: Result | PathLike, path: PathLike, overwrite: bool = False
) -> Path:
    """Write one row for each event, in the order in which they ended."""
    result = as_result(result_path)
    target = check_output(path, overwrite, own_files(result))
    origin = setting(result, "start_time", math.nan) if units(result)[1] == "s" else math.nan
    rows = (
        (
            *(_cell(value, 12) for value in (event.start, event.duration, event.low, event.high)),
            _cell(round(event.strength, 2), 6),
            event.kind,
            event.cells,
            utc_text(origin + event.start),
        )
        for event in find_events(result)
    )
    heading = "start_s duration_s low_hz high_hz strength_db kind cells start_utc"
    return _write_csv(target, heading, rows)


def export_sigmf(result_path: Result | PathLike, path: PathLike, overwrite: bool = False) -> Path:
    """Write the events as annotations in a new .sigmf-meta file, and return its path."""
    result = as_result(result_path)
    return annotate(result, find_events(result), path, overwrite)
