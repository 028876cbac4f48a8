"""Transmitters: all the events of one source, in one row."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..stats import DEFAULT_PFA
from .cells import Cells
from .channels import Channels
from .duty import duty_of
from .grouping import Source, sources_of
from .tally import IMPULSES, SWEEPS, beyond_chance, tallied
from .tracks import decibels, feed, make_tracker

MAX_TRANSMITTERS = 10_000
_STEADY_DUTY = 0.7
_TRACKS_AT_ONCE = 2048
_BRIEF = 2  # estimates
_ACROSS = 0.75  # of the band


@dataclass(frozen=True)
class Transmitter:
    """Frequencies are in Hz, and times in seconds. docs/transmitters.md defines each field."""

    frequency: float
    low: float
    high: float
    peak_db: float  # over the floor; NaN if nothing clean was seen
    occupancy: float
    duty: float
    kind: str  # "steady", "intermittent", "sweep" or "impulse"
    first: float
    last: float


def _strongest_first(rows: Iterable[Transmitter]) -> list[Transmitter]:
    def rank(row: Transmitter) -> tuple[float, float]:
        return -row.peak_db if math.isfinite(row.peak_db) else math.inf, row.frequency

    return sorted(rows, key=rank)[:MAX_TRANSMITTERS]


class TransmitterFinder:
    """Finds the transmitters of one tuning. `seconds` is the time that it has watched."""

    def __init__(self, frequency: ArrayLike, pfa: float = DEFAULT_PFA) -> None:
        self._channels, self._pfa = Channels(frequency), pfa
        self._tracker = make_tracker(self._channels, pfa)
        self._waiting = self._tracker.take_ended()
        self._groups = tallied(None, self._waiting, len(self._channels))
        self._estimates, self._shape = 0, 1.0
        self.seconds = 0.0
        self.band = self._channels.span(0, len(self._channels) - 1)

    def push(self, cells: Cells) -> None:
        if not (count := feed(self._tracker, cells, len(self._channels))):
            return
        self._estimates += count
        self.seconds += float(np.broadcast_to(cells.seconds, count).sum())
        self._shape = shape if (shape := float(np.ravel(cells.shape)[-1])) > 0 else self._shape
        if len(ended := self._tracker.take_ended()):
            self._waiting = np.concatenate([self._waiting, ended])
        if len(self._waiting) >= _TRACKS_AT_ONCE:
            self._groups = tallied(self._groups, self._waiting, len(self._channels))
            self._waiting = self._waiting[:0].copy()

    def snapshot(self) -> "TransmitterFinder":
        """Return a copy, which one thread may ask while another pushes to this. It is quick."""
        copy = object.__new__(TransmitterFinder)
        vars(copy).update(vars(self), _tracker=self._tracker.copy())
        return copy

    def transmitters(self) -> list[Transmitter]:
        """Return those found so far, strongest first. It takes milliseconds or more."""
        if not self._estimates:
            return []
        tracker, channels = self._tracker.copy(), len(self._channels)
        tracker.flush()
        tracks = np.concatenate([self._waiting, tracker.take_ended()])
        groups = tallied(self._groups, tracks, channels)
        groups = beyond_chance(groups, channels, 2 * self._pfa * self._estimates)
        sources = sources_of(groups, self._estimates, self.seconds / self._estimates)
        return _strongest_first(map(self._row, sources))

    def _kind(self, source: Source, duty: float) -> str:
        sums, shape = source
        is_across = shape["high"] - shape["low"] + 1 >= _ACROSS * len(self._channels) > 1
        if sums["sort"] == IMPULSES or (is_across and duty < _STEADY_DUTY):
            return "impulse"
        if sums["sort"] == SWEEPS:
            return "sweep"
        is_brief = sums["active"] / sums["tracks"] <= min(_BRIEF, self._estimates / 2)
        is_keyed = sums["steady_power"] <= sums["bursty_power"] and is_brief
        return "intermittent" if duty < _STEADY_DUTY or is_keyed else "steady"

    def _row(self, source: Source) -> Transmitter:
        sums, shape = source
        low, high = self._channels.span(shape["low"], shape["high"])
        duty = 1.0 if sums["sort"] == SWEEPS else duty_of(sums, self._shape)
        most = min((sums["stop"] - sums["start"]) / self.seconds, 1)
        return Transmitter(
            frequency=self._channels.frequency(shape["centre"]),
            low=low,
            high=high,
            peak_db=decibels(shape["peak"]),
            occupancy=float(min(sums["active"] / self._estimates, most)),
            duty=duty,
            kind=self._kind(source, duty),
            first=float(sums["start"]),
            last=float(sums["stop"]),
        )


def _is_same(one: Transmitter, other: Transmitter) -> bool:
    moves = {one.kind, other.kind} & {"sweep", "impulse"}
    if moves and one.kind != other.kind:
        return False
    shared = min(one.high, other.high) - max(one.low, other.low)
    widths = sorted((one.high - one.low, other.high - other.low))
    # The edge of a tuning may cut a transmitter short.
    return shared > widths[0] / 2 and (bool(moves) or shared > widths[1] / 4)


def _joined(one: Transmitter, other: Transmitter) -> Transmitter:
    """Here `occupancy` holds the seconds for which each was active."""
    active = one.occupancy + other.occupancy
    return replace(
        _strongest_first([one, other])[0],
        low=min(one.low, other.low),
        high=max(one.high, other.high),
        occupancy=active,
        duty=(one.duty * one.occupancy + other.duty * other.occupancy) / (active or 1),
        first=min(one.first, other.first),
        last=max(one.last, other.last),
    )


def combine(finders: Iterable[TransmitterFinder]) -> list[Transmitter]:
    """Return the transmitters of several tunings, whose finders may be dropped as they come.

    An occupancy is then a share of the time for which that frequency was watched.
    """
    rows: list[Transmitter] = []
    watched = []
    for finder in finders:
        low, high = finder.band
        watched.append((low, high, finder.seconds))
        near = [index for index, row in enumerate(rows) if row.high > low and row.low < high]
        for row in finder.transmitters():
            row = replace(row, occupancy=row.occupancy * finder.seconds)
            if (at := next((at for at in near if _is_same(rows[at], row)), None)) is None:
                rows.append(row)
            else:
                rows[at] = _joined(rows[at], row)
                near.remove(at)
        rows = _strongest_first(rows)
    lows, highs, seconds = np.reshape(watched, (-1, 3)).T

    def share(row: Transmitter) -> float:
        total = seconds[(lows <= row.frequency) & (row.frequency <= highs)].sum()
        return float(min(row.occupancy / total, 1)) if total else 1.0

    return [replace(row, occupancy=share(row)) for row in rows]
