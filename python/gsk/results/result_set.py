"""Many results as one, read a piece at a time. No file is kept open, or in memory."""

import hashlib
import math
import os
from collections.abc import Callable, Container, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, Warnings
from ..files.output import PathLike
from ..times import utc_words
from ..units import format_place
from .extents import Extent, extents_of, joined
from .pieces import Piece, Tuned
from .result import Result
from .result_facts import pfa_of, recording_files, setting
from .result_order import PlacedResult, enrol, put_in_order
from .selection import Selection

GROUP_CHANNELS = 1 << 17  # of the tunings that one pass sums
_MIN_CHANNELS = 512  # what a tuning costs, however narrow
_TIMED = "M", "N", "pfa", "estimate_seconds"  # a piece ends where one of these changes
_MAX_SPANS = 64
_Key = tuple[bytes, int]  # of a tuning: a digest of its frequencies, and its inputs


class ResultSet:
    """Results in order of time, cut to a selection. The same channels in any file are one tuning,
    unless the files differ in their number of inputs.

    Times are seconds from `origin`, which is in Unix seconds, or NaN if the results tell no UTC.
    `start` and `stop` are those of the data selected, and `extents` their frequencies.
    """

    def __init__(
        self, sources: Iterable[Result | PathLike], selection: Selection | None = None
    ) -> None:
        self.selection = selection or Selection()
        self._warnings = Warnings()
        self.note = self._warnings.add
        everyone, self.units = enrol(sources, self.note)
        self.origin = put_in_order(everyone, self.note)
        self._everyone = everyone
        self._range = self.selection.times(self.origin, everyone[0].start)
        self.members: list[PlacedResult] = []
        self.extents: list[Extent] = []
        self.settings: dict[str, Any] = {}
        self.summary: dict[str, Any] | None = None  # left by the first whole survey
        self.start, self.stop, self.shortest = math.inf, -math.inf, math.inf
        self.low, self.high, self.channels = math.inf, -math.inf, 0
        self.greatest_pfa = 0.0
        # It wraps each pass through the members.
        self.progress: Callable[[list[PlacedResult]], Iterable[PlacedResult]] = iter
        self._numbers: list[np.ndarray] = []  # of each member's tunings; -1 if not selected
        self._widths: list[int] = []  # each tuning's channels
        self._inputs: list[int] = []  # and its inputs
        known: dict[_Key, int] = {}
        busy_until: dict[int, float] = {}
        for member in everyone:
            if not member.estimates or self._selects(member.start, member.stop):
                self._index(member, known, busy_until)
        if not self.members:
            raise InputError(f"nothing lies in that range: the results cover {self._coverage()}")
        self.start, self.stop = max(self.start, self._range[0]), min(self.stop, self._range[1])
        if "start_time" in self.settings and math.isfinite(self.origin):
            self.settings["start_time"] = self.origin

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings)

    @property
    def paths(self) -> list[Path]:
        return [member.path for member in self.members]

    @property
    def tuning_count(self) -> int:
        return len(self._widths)

    @property
    def widest(self) -> int:
        """The channels of the widest tuning, with those out of range."""
        return max(self._widths)

    @property
    def inputs(self) -> int:
        """The most that any result keeps one by one."""
        return max(self._inputs)

    def own_files(self) -> list[Path]:
        """Return the files that no export may replace, whether they are in range or not."""
        sources = {(one.path.parent, one.source): one.path for one in self._everyone}
        results = [one.path for one in self._everyone]
        return results + [
            path
            for (_, named), result in sources.items()
            for path in recording_files(result, named)
        ]

    def _selects(self, start: Any, stop: Any) -> Any:
        # Rounding must not bring in the estimate that ends where the range starts.
        slack = 1e-4 * (stop - start).clip(0, 1) if isinstance(stop, np.ndarray) else 0
        start_of_range, stop_of_range = self._range
        within = (stop - slack > start_of_range) & (start + slack < stop_of_range)
        return within & (start_of_range < stop_of_range)

    def _index(
        self, member: PlacedResult, known: dict[_Key, int], busy_until: dict[int, float]
    ) -> None:
        result = member.open()
        starts = np.full(result.tuning_count, math.inf)
        stops = -starts
        settings = result.settings
        for settings, _, tuning, start, stop, _ in self._stretches(member, result, 1 << 18):
            self.greatest_pfa = max(self.greatest_pfa, pfa_of(settings))
            np.minimum.at(starts, tuning, start)
            np.maximum.at(stops, tuning, stop)
        if not member.estimates:
            starts[0] = stops[0] = 0
        numbers = np.full(result.tuning_count, -1, np.int32)
        for index, frequency in enumerate(result.axes()):
            inside = self.selection.channels(frequency)
            if math.isinf(starts[index]) or inside.start == inside.stop:
                continue
            key = hashlib.blake2b(frequency.tobytes(), digest_size=12).digest(), result.inputs
            number = numbers[index] = known.setdefault(key, len(known))
            if number == len(self._widths):
                self._add_tuning(frequency, inside)
                self._inputs.append(result.inputs)
            if starts[index] < busy_until.get(number, -math.inf) - result.estimate_duration():
                self.note("some results cover the same time and frequencies, and all are counted")
            busy_until[number] = max(float(stops[index]), busy_until.get(number, -math.inf))
        if (used := numbers >= 0).any():
            self.members.append(member)
            self._numbers.append(numbers)
            self.start = min(self.start, float(starts[used].min()))
            self.stop = max(self.stop, float(stops[used].max()))
            self.shortest = min(self.shortest, result.finest_duration())
            self.settings = dict(settings)
            for text in result.warnings:
                self.note(text)

    def _add_tuning(self, frequency: np.ndarray, inside: slice) -> None:
        self._widths.append(len(frequency))
        self.channels = max(self.channels, inside.stop - inside.start)
        self.low = min(self.low, float(frequency[inside][0]))
        self.high = max(self.high, float(frequency[inside][-1]))
        self.extents += extents_of(frequency, inside)
        if len(self.extents) > 2 * _MAX_SPANS:
            self.extents = joined(self.extents, _MAX_SPANS)

    def _coverage(self) -> str:
        spans = [member.open().frequency_span() for member in self._everyone]
        low, high = (format_place(f, self.units[0]) for f in (np.min(spans), np.max(spans)))
        start, stop = self._everyone[0].start, max(member.stop for member in self._everyone)
        when = f"{stop - start:,.6g} {self.units[1]}"
        if begin := utc_words(self.origin + start):
            when += f", from {begin} to {utc_words(self.origin + stop)} UTC"
        return f"{low} to {high} and {when}; choose a range within that"

    def groups(self) -> Iterator[range]:
        """Yield the tunings in groups whose sums fit in a fixed amount of memory."""
        first = channels = 0
        for number, width in enumerate(self._widths):
            channels += max(width, _MIN_CHANNELS) * self._inputs[number]
            if channels >= GROUP_CHANNELS or number + 1 == len(self._widths):
                yield range(first, number + 1)
                first, channels = number + 1, 0

    def _stretches(
        self, member: PlacedResult, result: Result, most: int
    ) -> Iterator[tuple[dict[str, Any], float, np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Yield the settings and the seconds of at most `most` estimates in range; then their
        tunings, starts, stops and places in the file.
        """
        changes: dict[int, dict[str, Any]] = {0: {}, member.estimates: {}}
        for at, name, value in result.history:
            if name in _TIMED and at < member.estimates:
                changes.setdefault(at, {})[name] = value
        settings, usual = result.settings, result.estimate_duration()
        for begin, end in pairwise(sorted(changes)):
            settings = {**settings, **changes[begin]}
            seconds = setting(settings, "estimate_seconds", usual) or usual
            for first in range(begin, end, most):
                count = min(most, end - first)
                times = result.column("time", first, first + count + 1) + member.offset
                start = times[:count]
                # Single spectra may come unevenly, and the last estimate has those left over.
                stop = np.append(times[1:], member.stop)[:count]
                stop = np.maximum(stop, start + seconds) if result.singles else start + seconds
                if len(rows := np.flatnonzero(self._selects(start, stop))):
                    tuning = result.column("tuning", first, first + count)[rows]
                    if tuning.max() >= result.tuning_count:
                        raise InputError(f"{member.path} is damaged: it lacks a tuning's channels")
                    yield settings, seconds, tuning, start[rows], stop[rows], first + rows

    def pieces(self, group: Container[int] | None = None) -> Iterator[Piece]:
        """Yield the estimates of a group of tunings, in order within each tuning.

        With no group, those of all tunings come in the order of the files.
        """
        for member, numbers in zip(self.progress(self.members), self._numbers, strict=True):
            wanted = np.array([n >= 0 and (group is None or n in group) for n in numbers.tolist()])
            if not wanted.any():
                continue
            result = member.open()
            most = result.estimates_a_piece
            for settings, seconds, tuning, _, _, places in self._stretches(member, result, most):
                if not (keep := wanted[tuning]).any():
                    continue
                tuning, places = tuning[keep], places[keep]
                block = result.read(places[0], places[-1] + 1)
                block = block._replace(time=block.time + member.offset)
                axes = result.frequencies_of(np.unique(tuning))
                order = np.arange(len(places)) if group is None else tuning.argsort(kind="stable")
                for rows in np.split(order, np.flatnonzero(np.diff(tuning[order])) + 1):
                    frequency = axes[own := int(tuning[rows[0]])]
                    inside = self.selection.channels(frequency)
                    tuned = Tuned(int(numbers[own]), frequency, inside, result.inputs)
                    whole = len(rows) == len(block.time)
                    some = block if whole else block.rows(places[rows] - places[0])
                    origin = result, places[rows], member.offset, self._selects
                    yield Piece(tuned, some, seconds, settings, *origin)


Results = ResultSet | Result | PathLike | Iterable[Result | PathLike]


def as_set(results: Results) -> ResultSet:
    if isinstance(results, ResultSet):
        return results
    return ResultSet([results] if isinstance(results, Result | str | os.PathLike) else results)
