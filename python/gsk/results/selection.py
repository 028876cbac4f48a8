"""A range of frequency and time within some results, as people ask for it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np

from ..errors import InputError
from ..times import parse_iso
from ..units import parse_seconds

Moment = float | datetime  # seconds after the results begin, or a date and time


def parse_moment(text: str) -> Moment:
    """Return a date and time, which is UTC unless it has an offset, or a duration in seconds.

    >>> parse_moment("90m"), parse_moment("2025-01-31 22:00").timestamp()
    (5400.0, 1738360800.0)
    """
    with suppress(ValueError):
        if 0 <= (seconds := parse_seconds(text)) < math.inf:
            return seconds
    with suppress(ValueError):
        return parse_iso(text)
    raise ValueError(
        f"{text!r} is not a time: give UTC like 2025-01-31T22:00, or a duration from the start "
        "like 90, 10m or 8h"
    )


@dataclass(frozen=True)
class Selection:
    """None leaves an end open. A `datetime` with no zone is UTC."""

    frequency: tuple[float, float] | None = None
    start: Moment | None = None
    stop: Moment | None = None

    def channels(self, frequency: np.ndarray) -> slice:
        """Return the channels whose centres are in the range."""
        low, high = self.frequency or (-math.inf, math.inf)
        return slice(int(frequency.searchsorted(low)), int(frequency.searchsorted(high, "right")))

    def overlaps(self, low: float, high: float) -> bool:
        return self.frequency is None or (low <= self.frequency[1] and self.frequency[0] <= high)

    def times(self, origin: float, first: float) -> tuple[float, float]:
        """Return the range on an axis whose 0 is at `origin`, and whose data begin at `first`."""

        def place(moment: Moment | None, default: float) -> float:
            if not isinstance(moment, datetime):
                return default if moment is None else first + moment
            if math.isnan(origin):
                raise InputError(
                    "these results do not tell their UTC: give the times as durations from "
                    "the start, like 10m"
                )
            return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp() - origin

        return place(self.start, -math.inf), place(self.stop, math.inf)
