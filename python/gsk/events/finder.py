"""Events: each source, for as long as it is seen without a pause."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..stats import DEFAULT_PFA
from .cells import Cells
from .channels import Channels
from .tracks import decibels, feed, make_tracker

_LONG = 8  # estimates


@dataclass(frozen=True)
class Event:
    """One source, from when it came until it paused.

    Attributes:
        start, duration: In seconds.
        low, high: The outer edges of its channels, in Hz.
        strength: The dB over the floor of its strongest cell, or of the blanked spectra for
            impulses. NaN if nothing clean has been seen.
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


class EventFinder:
    """Turns flagged estimates into events. After a retune, flush it and make another."""

    def __init__(self, frequency: ArrayLike, pfa: float = DEFAULT_PFA) -> None:
        self._channels = Channels(frequency)
        self._tracker = make_tracker(self._channels, pfa)

    def push(self, cells: Cells) -> list[Event]:
        """Return the events that have ended."""
        feed(self._tracker, cells, len(self._channels))
        return self._events(self._tracker.take_ended())

    def ongoing(self) -> list[Event]:
        """Return the events that have not ended, as they stand."""
        return self._events(self._tracker.open())

    def flush(self) -> list[Event]:
        """End the ongoing events, and return them."""
        self._tracker.flush()
        return self._events(self._tracker.take_ended())

    def _events(self, tracks: np.ndarray) -> list[Event]:
        real = np.sort(tracks[tracks["real"]], order=["ended", "start", "lowest"])
        return [self._event(track) for track in real]

    def _event(self, track: np.void) -> Event:
        # SK tells the kind, where it spoke; the other tests tell only how long it lasted.
        steady, bursty = track["steady_power"], track["bursty_power"]
        lasts = track["estimates"] >= _LONG and track["cells"] and not track["swept"]
        low, high = self._channels.span(track["lowest"], track["highest"])
        return Event(
            start=float(track["start"]),
            duration=float(track["stop"] - track["start"]),
            low=low,
            high=high,
            strength=decibels(track["peak"]),
            kind="steady" if steady > bursty or (lasts and not bursty) else "intermittent",
            cells=int(track["cells"]),
        )
