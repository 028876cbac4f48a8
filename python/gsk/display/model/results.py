"""The View of a set of results, in two passes: one finds the bandpass, and one divides by it."""

import math
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...results.extents import joined
from ...results.pieces import LATE, Piece, Rows
from ...results.reference import Reference
from ...results.result_facts import inputs_in, setting
from ...results.result_set import Results, ResultSet, as_set
from ...results.summary import (
    describe_duration,
    describe_settings,
    describe_size,
    option_notes,
    percent,
    state_notes,
    summarise,
)
from ...results.survey import MAX_DRAWN_INPUTS, Group, Survey, Surveyed
from ...results.totals import in_each_class
from ...stats import SMALLEST_PFA, Law, distribution
from ...times import utc_words
from ...units import counted
from .bandpass import bandpass
from .canvas import Canvas
from .colours import fit_scale
from .kurtosis import SkCounts
from .rows import Row, drift
from .view import TimeAxis, View, decibels

ROWS, COLUMNS = 480, 1024  # no more than the pixels of the figure's waterfall, so none is dropped
_MAX_BANDS = 4


def _time_axis(results: ResultSet, most: int) -> TimeAxis:
    """A row holds a whole number of estimates, or an estimate a whole number of rows."""
    span = results.stop - results.start
    count = max(1.0, span / results.shortest - 1e-6)
    step = results.shortest * (math.ceil(count / most) if count > most else 1 / (most // count))
    step = min(step, span / (most // 2 or 1))
    origin = results.origin if utc_words(results.origin + results.stop) else None
    return TimeAxis(results.start, step, min(most, math.ceil(span / step - 1e-6)), origin)


def _row_of(axis: TimeAxis, time: Any) -> np.ndarray:
    return np.clip((time - axis.start) / axis.step + 1e-4, 0, axis.rows).astype(int)


class _Painter:
    """Paints the rows of one tuning, each as soon as the next begins."""

    def __init__(
        self, tuning: Surveyed, canvases: list[Canvas], axis: TimeAxis, reference: Reference | None
    ) -> None:
        tuned, totals, self._axis = tuning.tuned, tuning.totals, axis
        self._clean = totals.clean_spectrum()
        self._bandpass = bandpass(decibels(self._clean), decibels(totals.raw.result()))
        ratio = np.full(len(self._clean), np.nan)
        if reference:
            divisor = reference.divisor(tuned)
            ratio = self._clean / divisor
            if (ratio > 0).any():
                theirs = decibels(divisor * np.median(ratio[ratio > 0]))
                self._bandpass = np.where(np.isnan(theirs), self._bandpass, theirs)
        inputs = tuning.inputs.result()[0] if tuning.inputs else ()
        self._targets = []
        for canvas in canvases:
            if (channels := canvas.channels(tuned)).start < channels.stop:
                canvas.add_spectra(tuned, totals, self._clean, ratio, inputs)
                self._targets.append((canvas, channels, canvas.columns(tuned)))
        self._row: Row | None = None
        self._place, self._latest, self._seconds, self._chance = 0, 0.0, 0.0, 0.0

    def add(self, rows: Rows, chance: float) -> None:
        places = np.minimum(_row_of(self._axis, rows.time), self._axis.rows - 1)
        is_class = in_each_class(rows.flags)
        for first, end in pairwise([0, *np.flatnonzero(np.diff(places)) + 1, len(places)]):
            if places[first] != self._place:
                self.finish(rows.time[first])
            self._row = self._row or Row(len(self._clean))
            some = slice(first, end)
            self._row.add(rows.raw[some], rows.clean[some], rows.share[some], is_class[:, some])
            self._place, self._latest = places[first], rows.time[end - 1]
            self._seconds, self._chance = rows.seconds, chance

    def finish(self, following: float = math.inf) -> None:
        """Let the row reach the one that follows it, and leave a true gap empty."""
        row, self._row = self._row, None
        if row is None:
            return
        follows = 0 < following - self._latest <= LATE * self._seconds
        end = _row_of(self._axis, following if follows else self._latest + self._seconds)
        if math.isinf(following) and end == self._axis.rows - 1:
            end += 1
        rows = slice(self._place, max(end, self._place + 1))
        level = decibels(row.raw.result()) - self._bandpass - drift(np.array(row.gain(self._clean)))
        for canvas, channels, columns in self._targets:
            classes = row.classes(level, columns, self._chance)
            canvas.paint(rows, columns, level, classes, row.kept(self._clean, channels))


def _law(settings: dict[str, Any], d: float | None) -> tuple[Law | None, float, float]:
    """Return the law of SK on noise, and its limits."""
    pfa = max(setting(settings, "pfa", 0), SMALLEST_PFA)
    M, N, d = settings.get("M", 0), settings.get("N", 0), d or setting(settings, "d", 1)
    try:
        law = distribution(M, N, d, inputs=inputs_in(settings))
        return law, float(law.ppf(pfa)), float(law.isf(pfa))
    except ValueError:
        return None, math.nan, math.nan


def _add_blanked(sums: np.ndarray, axis: TimeAxis, piece: Piece) -> None:
    """Add steps up and down, whose running sums are the shares blanked and the estimates."""
    time, weights = piece.estimates.time, (piece.estimates.blanked, None)
    first = np.minimum(_row_of(axis, time), axis.rows - 1)
    end = np.maximum(_row_of(axis, time + piece.seconds), first + 1)
    for sign, places in (1, first), (-1, end):
        sums += [sign * np.bincount(places, each, axis.rows + 1) for each in weights]


def _title(results: ResultSet) -> str:
    is_file = "source_format" in results.settings  # a receiver's name may have a slash too
    names = [
        (Path(one.source).name if is_file else one.source).strip("-") for one in results.members
    ]
    if names[0] and len(set(names)) == 1:
        return names[0]
    first, last = results.paths[0].name, results.paths[-1].name
    return first if len(names) == 1 else f"{first} to {last}"


def _facts(summary: dict[str, Any]) -> list[str]:
    facts = [f"{percent(summary['flagged'])} flagged", describe_size(summary)]
    counts = {"result": len(summary["paths"]), "tuning": summary["tunings"]}
    facts += [counted(count, noun) for noun, count in counts.items() if count > 1]
    start = (
        f" from {summary['start_utc'][:19].replace('T', ' ')} UTC" if summary["start_utc"] else ""
    )
    return [*facts, describe_settings(summary), describe_duration(summary) + start]


def view_of(
    results: Results, reference: Reference | None = None, rows: int = ROWS, columns: int = COLUMNS
) -> View:
    """Return what there is to draw, in at most so many rows, and columns of all bands together."""
    results = as_set(results)
    if not results.members[0].estimates:
        raise InputError(
            f"{results.paths[0]} holds no estimates yet: record for longer, or lower M"
        )
    axis, extents = _time_axis(results, rows), joined(results.extents, _MAX_BANDS, 0.5)
    if len(extents) > 1:
        columns = max(1, int(0.85 * columns) // len(extents))
    drawn_inputs = min(results.inputs, MAX_DRAWN_INPUTS) if results.inputs > 1 else 0
    canvases = [Canvas(extent, axis.rows, columns, drawn_inputs) for extent in extents]
    survey, blanking = Survey(results), np.zeros((2, axis.rows + 1))

    @cache
    def sk_counts() -> SkCounts:
        """Its bins wait for the first group of tunings to tell d."""
        return SkCounts(*_law(results.settings, survey.mean_d)[1:])

    def paint(group: Group) -> None:
        painters = {n: _Painter(one, canvases, axis, reference) for n, one in group.items()}
        for piece in results.pieces(group):
            for finest in piece.finest():
                painters[piece.tuned.number].add(finest, 2 * piece.pfa)
            _add_blanked(blanking, axis, piece)
            # Estimates of another M, N or number of inputs have another law.
            names = "M", "N", "inputs"
            if all(piece.settings.get(name) == results.settings.get(name) for name in names):
                sk_counts().add(piece.estimates.sk[:, piece.tuned.inside])
        for painter in painters.values():
            painter.finish()

    with np.errstate(all="ignore"):
        survey.run(paint)
        bands = [canvas.band(reference is not None) for canvas in canvases]
    summary, (blanked, estimates) = summarise(results), blanking.cumsum(axis=1)[:, :-1]
    law, lower, upper = _law(results.settings, summary["d_used"])
    return View(
        title=_title(results),
        facts=_facts(summary),
        warnings=state_notes(summary) + summary["warnings"] + option_notes(summary),
        frequency_unit=results.units[0],
        time_unit=results.units[1],
        time=axis,
        bands=bands,
        scale=fit_scale([band.level for band in bands]),
        blanked=np.maximum(blanked, 0) / np.maximum(estimates, 1),
        by_hour=survey.hours.shares(),
        chance=summary["expected_on_noise"],
        histogram=sk_counts().histogram(lower, upper, law),
        transmitters=survey.transmitters,
        reference=reference.name if reference else None,
    )
