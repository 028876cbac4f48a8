"""Merge flagged cells into events, in one pass and in bounded memory."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ..detect.clean_level import CleanLevel
from ..detect.flags import Flag
from ..errors import InputError
from ..stats import DEFAULT_PFA
from .channels import channel_edges
from .impulses import Blanking, ImpulseRuns
from .patches import BRIDGE, Patches

# Lost samples and the user's own ranges are not interference that was found.
_FOUND = np.uint8(0xFF ^ (Flag.UNDEFINED | Flag.ALWAYS))
_CELLS_AT_ONCE = 1 << 19
_LEVEL_MEMORY = 64  # estimates
_LEVEL_NEIGHBOURS = 8  # channels on each side
_CHANCE_EVENTS_PER_CELL = 1e-8
_CLEAR_SIGMAS = 6
_BROAD_DENSITY = 0.25
_LONG = 8  # estimates


@dataclass(frozen=True)
class Event:
    """Flagged cells that touch in frequency and follow closely in time.

    Attributes:
        start, duration: In seconds.
        low, high: The outer edges of its channels, in Hz.
        strength: The dB over the clean level of its strongest cell, or of its average cell if it
            is broadband. NaN if nothing clean has been seen, or if impulses hide it.
        kind: "steady" or "intermittent".
        cells: The number of flagged cells. It is 0 for impulses, whose spectra were blanked.
    """

    start: float
    duration: float
    low: float
    high: float
    strength: float
    kind: str
    cells: int


def _fewest_cells(pfa: float) -> int:
    """Return a number of cells that false alarms almost never reach by touching."""
    # A cell has about 15 places for a successor, and a window correlates its neighbours.
    link = min(0.1 + 15 * 2 * pfa, 0.8)
    return max(2, 1 + math.ceil(math.log(_CHANCE_EVENTS_PER_CELL / (2 * pfa), link)))


class _LogLevel(CleanLevel):
    """Each channel's recent clean log power, and the scatter of a clean cell about it."""

    def _near(self, channel: int, least: int) -> np.ndarray:
        known = np.flatnonzero(self.count >= least)
        place = int(np.searchsorted(known, channel))
        return known[max(0, place - _LEVEL_NEIGHBOURS) : place + _LEVEL_NEIGHBOURS]

    def beneath(self, channel: int) -> float:
        """The neighbours count too: a carrier's own channel holds it even when not flagged."""
        near = self._near(channel, 1)
        if not len(near):
            return math.nan
        own = self.level[channel] if self.count[channel] else math.inf
        return min(float(np.median(self.level[near])), own)

    def across(self, first: int, last: int) -> float:
        levels = self.level[first : last + 1][self.count[first : last + 1] > 0]
        return float(np.median(levels)) if len(levels) else self.beneath((first + last) // 2)

    def stands_out(self, channel: np.ndarray, log_power: np.ndarray) -> np.ndarray:
        known = self.count > 1
        if not known.any():
            return np.zeros(len(channel), bool)
        variance = self.variance * self.count / np.maximum(self.count - 1, 1)
        variance = np.maximum(variance[channel], variance[known].mean())
        level, count = self.level[channel], self.count[channel]
        for index in np.flatnonzero(count == 0):
            level[index] = self.beneath(channel[index])
        return log_power - level > _CLEAR_SIGMAS * np.sqrt(variance * (1 + 1 / count.clip(1)))


class EventFinder:
    """Turns a stream of flagged estimates into events. After a retune, flush it and make another.

    A patch of flags is an event if it is too large for chance at this `pfa`, or if its power
    stands well clear of the noise. Broadband patches are followed apart from narrow ones, so an
    impulse does not join every carrier that it crosses. How the stream is cut makes no difference.
    """

    def __init__(self, frequency: ArrayLike, pfa: float = DEFAULT_PFA) -> None:
        axis = np.asarray(frequency, np.float64)
        if axis.ndim != 1 or not axis.size:
            raise InputError("frequency must hold one value in Hz for each channel")
        self._edges = np.sort(channel_edges(axis), axis=0)
        self._fewest = _fewest_cells(pfa)
        self._clean = _LogLevel(len(axis), _LEVEL_MEMORY)
        self._narrow, self._broad = Patches(len(axis)), Patches(len(axis))
        self._impulses = ImpulseRuns()
        self._due = math.nan

    def push(
        self,
        time: ArrayLike,
        duration: ArrayLike,
        power: ArrayLike,
        flags: ArrayLike,
        blanking: Blanking | None = None,
    ) -> list[Event]:
        """Take n start times, the seconds in an estimate, and (n, channels) power and flags.

        Returns the events that have ended. A jump in time ends them all.
        """
        start = np.array(time, np.float64, ndmin=1)
        stop = start + np.asarray(duration, np.float64)
        power, flags = np.atleast_2d(power), np.atleast_2d(flags).astype(np.uint8, copy=False)
        shape = (len(start), len(self._clean.level))
        if power.shape != shape or flags.shape != shape:
            raise InputError(
                f"power and flags must have the shape {shape}, not {power.shape} and {flags.shape}"
            )
        if not len(start):
            return []
        blanking = blanking or Blanking.none(power)
        jumps = np.abs(start - np.r_[self._due, stop[:-1]]) > BRIDGE * (stop - start)
        self._due = stop[-1]
        step = max(1, _CELLS_AT_ONCE // shape[1])
        cuts = sorted({*range(0, len(start), step), *np.flatnonzero(jumps).tolist()})
        events = []
        for first, end in zip(cuts, [*cuts[1:], len(start)], strict=True):
            if jumps[first]:
                events += self.flush()
            rows = slice(first, end)
            some = Blanking(*(field[rows] for field in blanking))
            events += self._advance(start[rows], stop[rows], power[rows], flags[rows], some)
        return events

    def ongoing(self) -> list[Event]:
        """Return the events that have not ended, as they stand."""
        events = self._judge(self._narrow.open, False) + self._judge(self._broad.open, True)
        events += map(self._impulse_event, self._impulses.open)
        return sorted(events, key=lambda event: (event.start, event.low))

    def flush(self) -> list[Event]:
        """End the ongoing events, and return them."""
        events, channels = self.ongoing(), len(self._clean.level)
        self._narrow, self._broad = Patches(channels), Patches(channels)
        self._impulses = ImpulseRuns()
        return events

    def _advance(
        self,
        start: np.ndarray,
        stop: np.ndarray,
        power: np.ndarray,
        flags: np.ndarray,
        blanking: Blanking,
    ) -> list[Event]:
        usable = np.isfinite(power) & (power > 0)
        log_power = np.log(np.where(usable, power, 1))
        found = ((flags & _FOUND) != 0) & usable
        clean = (flags == 0) & usable
        band = _broad_bands(found) & ~blanking.sources()
        own_power = np.where(blanking.drowns(power), -np.inf, log_power)
        ended = [
            self._narrow.advance(found & ~band, found & ~band, start, stop, own_power, flags),
            self._broad.advance(band, found & band, start, stop, log_power, flags),
        ]
        impulses = self._impulses.advance(start, stop, blanking.decibels)
        # Each patch is judged against the clean level of the moment when it ended.
        events, done = [], 0
        for row in np.unique(
            np.concatenate([*(rows for rows, _ in ended), np.fromiter(impulses, int)])
        ):
            self._clean.add(log_power[done : row + 1], clean[done : row + 1])
            done = row + 1
            for is_broad, (rows, patches) in zip((False, True), ended, strict=True):
                events += self._judge(patches[rows == row], is_broad)
            if row in impulses:
                events.append(self._impulse_event(impulses[row]))
        self._clean.add(log_power[done:], clean[done:])
        return events

    def _judge(self, patches: np.ndarray, is_broad: bool) -> list[Event]:
        if not len(patches):
            return []
        real = patches["cells"] >= self._fewest
        real |= self._clean.stands_out(patches["peak_channel"], patches["peak"])
        events = [self._event(patch, is_broad) for patch in patches[real]]
        return sorted(events, key=lambda event: (event.start, event.low))

    def _impulse_event(self, run: tuple[float, float, float]) -> Event:
        start, stop, decibels = run
        low, high = float(self._edges.min()), float(self._edges.max())
        return Event(start, stop - start, low, high, decibels, "intermittent", 0)

    def _event(self, patch: np.void, is_broad: bool) -> Event:
        first, last = patch["first_channel"], patch["last_channel"]
        if is_broad:
            excess = patch["log_power"] / patch["cells"] - self._clean.across(first, last)
        else:
            excess = patch["peak"] - self._clean.beneath(patch["peak_channel"])
        # SK tells the kind, where it spoke; the other tests tell only how long it lasted.
        is_long = patch["last_row"] - patch["first_row"] + 1 >= _LONG
        steady, bursty = patch["steady_power"], patch["bursty_power"]
        edges = self._edges[:, [first, last]]
        return Event(
            start=float(patch["start"]),
            duration=float(patch["stop"] - patch["start"]),
            low=float(edges.min()),
            high=float(edges.max()),
            strength=float(10 / math.log(10) * excess) if excess > -math.inf else math.nan,
            kind="steady" if steady > bursty or (is_long and not bursty) else "intermittent",
            cells=int(patch["cells"]),
        )


def _broad_bands(found: np.ndarray) -> np.ndarray:
    """Return the surroundings of flags that are dense across a quarter of the band."""
    width = max(65, found.shape[1] // 4) | 1
    band = np.zeros_like(found)
    if found.shape[1] < 16:
        return band
    rows = np.flatnonzero(found.sum(axis=1) > _BROAD_DENSITY * min(width, found.shape[1]))
    density = ndimage.uniform_filter1d(found[rows].astype(np.float64), width, axis=1)
    band[rows] = (density > _BROAD_DENSITY) & ndimage.maximum_filter1d(found[rows], 17, axis=1)
    return band
