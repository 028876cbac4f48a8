"""The clean spectrum, events and transmitters of results, in forms that other programs read."""

import csv
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..events import Event, EventFinder, Transmitter
from ..files.output import PathLike, check_output, replacing
from ..times import utc_text
from .annotations import annotate
from .reference import Reference, inputs_of
from .result import Result
from .result_set import Results, ResultSet, as_set
from .summary import summarise, transmitters_of
from .survey import clean_spectra


def find_events(result_path: Results) -> Iterator[Event]:
    """Yield the events of results as each one ends, in bounded memory."""
    results = as_set(result_path)
    return (e for e in _all_events(results) if results.selection.overlaps(e.low, e.high))


def _all_events(results: ResultSet) -> Iterator[Event]:
    finder, state = None, None
    for piece in results.pieces():
        if finder is None or state != (piece.tuned.number, piece.pfa):
            yield from finder.flush() if finder else ()
            finder = EventFinder(piece.tuned.frequency, piece.pfa)
            state = piece.tuned.number, piece.pfa
        yield from finder.push(piece.cells())
    yield from finder.flush() if finder else ()


def find_transmitters(result_path: Results) -> list[Transmitter]:
    """Return the transmitters of results, strongest first."""
    return transmitters_of(summarise(result_path))


def _cell(value: float, digits: int) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else ""


def _write_csv(target: Path, heading: str, rows: Iterable[Iterable[object]]) -> Path:
    with replacing(target) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(heading.split())
        writer.writerows(rows)
    return target


def _spectrum_rows(results: ResultSet, reference: Reference | None) -> Iterator[Iterable[object]]:
    for tuned, tuning in clean_spectra(results):
        _, power, weight = tuning
        more = [power, reference.divisor(tuned)] if reference else []
        columns = tuned.frequency, power / more[1] if more else power, weight, *more
        absent = [""] * (results.inputs - tuned.inputs)
        if results.inputs > 1:
            columns += (
                *tuning.input_spectrum / (reference.input_divisors(tuned) if reference else 1),
            )
        for row in zip(*(column[tuned.inside] for column in columns), strict=True):
            last = (_cell(value, 9) for value in row[3:])
            yield _cell(row[0], 15), _cell(row[1], 9), row[2], tuned.number, *last, *absent


def export_spectrum_csv(
    result_path: Results,
    path: PathLike,
    overwrite: bool = False,
    reference: Reference | Result | PathLike | None = None,
) -> Path:
    """Write the clean mean spectrum of each tuning, over any reference. A gap has no power.

    With several inputs, each one's own follows.
    """
    results, heading = as_set(result_path), "frequency_hz power weight tuning"
    if reference is not None and not isinstance(reference, Reference):
        reference = Reference(reference, results)
    heading += " undivided reference" if reference else ""
    if results.inputs > 1:
        heading += "".join(f" input_{index}" for index in range(results.inputs))
    target = check_output(path, overwrite, inputs_of(results, reference))
    return _write_csv(target, heading, _spectrum_rows(results, reference))


def export_events_csv(result_path: Results, path: PathLike, overwrite: bool = False) -> Path:
    """Write one row for each event, in the order in which they ended."""
    results = as_set(result_path)
    target = check_output(path, overwrite, results.own_files())
    rows = (
        (
            *(_cell(value, 12) for value in (event.start, event.duration, event.low, event.high)),
            _cell(round(event.strength, 2), 6),
            event.kind,
            event.cells,
            utc_text(results.origin + event.start),
        )
        for event in find_events(results)
    )
    heading = "start_s duration_s low_hz high_hz strength_db kind cells start_utc"
    return _write_csv(target, heading, rows)


def export_transmitters_csv(result_path: Results, path: PathLike, overwrite: bool = False) -> Path:
    """Write one row for each transmitter, strongest first."""
    results = as_set(result_path)
    target = check_output(path, overwrite, results.own_files())
    rows = (
        (
            *(_cell(value, 12) for value in (one.frequency, one.low, one.high)),
            *(_cell(value, 6) for value in (one.peak_db, one.occupancy, one.duty)),
            one.kind,
            *(_cell(time, 12) for time in (one.first, one.last)),
            *(utc_text(results.origin + time) for time in (one.first, one.last)),
        )
        for one in find_transmitters(results)
    )
    heading = "frequency low high peak_db occupancy duty kind first last first_utc last_utc"
    return _write_csv(target, heading, rows)


def export_sigmf(result_path: Results, path: PathLike, overwrite: bool = False) -> Path:
    """Write the events as annotations in a new .sigmf-meta file, and return its path."""
    results = as_set(result_path)
    return annotate(results, find_events(results), path, overwrite)
