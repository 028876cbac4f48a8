"""Tells by the host's clock which of a receiver's samples were taken after a retune.

Tags cannot tell: a driver puts them on the next samples that it hands over, which are older. But
a sample was taken no later than it was seen, so each sighting of the newest one bounds the time
of all. The least bound is late by the receiver's least delay, which the settling covers. Lost
samples leave it too early, and that only costs time.

lib/stream/host_clock.h has the same idea, but takes a new bound at every retune, and a busy machine
would then let stale samples through.
"""

import math
import time
from collections.abc import Callable

from ...errors import InputError
from ...units import format_hz
from .tuner import Tuner

_DRIFT = 200e-6  # the worst crystal of a cheap receiver, twice over
_JITTER = 0.02  # what scheduling adds to the least delay
_WINDOW, _LEVEL = 0.1, 0.004  # a backlog changes by more than the second within the first
_MIN_GAP = 0.1
_MAX_DOUBTFUL_WINDOWS = 20
_MAX_BACKLOG = 1.5  # seconds: more than a driver and the flowgraph hold between them
_OFF_PACE = (
    "The receiver's samples do not keep pace with the clock. Each hop now waits longer for its "
    "own, and times are less sure. Lower --rate, or close other programs."
)


class LiveTuner(Tuner):
    def __init__(
        self,
        set_freq: Callable[[float], None],
        rate: float,
        settle: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(rate, settle)
        self._set_freq, self._clock = set_freq, clock
        self._origin = math.inf  # the time of item 0, had nothing been lost
        self._valid_from = math.inf  # the first item for which that holds
        self._least = self._least_before = math.inf  # the bounds of two windows
        self._made = self._doubtful_windows = 0
        self._seen_at = self._tuned_at = self._window_end = clock()
        self._is_sure = self._has_gap = self._is_ahead = False
        self._first_bound, self._made_at_tune = math.nan, 0

    def tune(self, freq: float, samples: int) -> None:
        try:
            self._set_freq(freq)
        except RuntimeError as error:
            raise InputError(
                f"the receiver would not tune to {format_hz(freq)} ({error}): check its cable and "
                "its power, or leave that frequency out of the range"
            ) from None
        self._tuned_at, self._made_at_tune, self._is_sure = self._clock(), self._made, False

    def first_item(self) -> float:
        if self._is_ahead:
            return self._made_at_tune + (_MAX_BACKLOG + self.settle) * self.rate
        settled = (self._tuned_at + self.settle - self._origin) * self.rate
        return max(settled, self._valid_from)

    def is_sure(self) -> bool:
        return self._is_sure or self._is_ahead

    def time_of(self, item: float) -> float:
        return self._origin + item / self.rate

    def utc_of(self, seconds: float) -> float:
        return time.time() - self._clock() + seconds

    def sight(self, made: int, held_up: bool) -> None:
        if made <= self._made:
            return
        now = self._clock()
        bound = now - made / self.rate
        self._first_bound = bound if math.isnan(self._first_bound) else self._first_bound
        # No backlog explains this, so the clock tells nothing, and samples are counted instead.
        if self._is_ahead or bound < self._first_bound - _MAX_BACKLOG:
            self._is_ahead, self._made, self.warning = True, made, _OFF_PACE
            return
        if held_up:
            return
        self._origin = min(self._origin + _DRIFT * (now - self._seen_at), bound)
        self._made, self._seen_at, self._least = made, now, min(self._least, bound)
        if now >= self._window_end:
            self._close_window()
            self._window_end = now + _WINDOW
        if bound - self._origin < _JITTER and self._valid_from < math.inf:
            self._is_sure, self._doubtful_windows = True, 0
        elif self.warning or self._doubtful_windows > _MAX_DOUBTFUL_WINDOWS:
            # It keeps falling behind. The old bound is still safe, and waits out any backlog.
            self._is_sure, self.warning = True, _OFF_PACE
            self._valid_from = min(self._valid_from, made)
            if bound - self._origin > _MAX_BACKLOG:
                self._origin, self._valid_from = bound, made

    def _close_window(self) -> None:
        """A backlog in the driver grows or shrinks. A loss leaves the least lag level."""
        bound = min(self._least, self._least_before)
        is_level = abs(self._least - self._least_before) < _LEVEL
        if is_level and self._valid_from == math.inf:
            self._origin, self._valid_from = bound, self._made
        elif is_level and bound - self._origin > _JITTER / 2:
            self._has_gap |= bound - self._origin > _MIN_GAP
            self._origin, self._valid_from = bound, self._made
        self._least_before, self._least = self._least, math.inf
        self._doubtful_windows += not self._is_sure

    def overflow_at(self, item: int) -> None:
        self._valid_from = max(self._valid_from, item + self.settle * self.rate)
        self._is_sure, self._has_gap = False, True

    def take_gap(self) -> bool:
        has_gap, self._has_gap = self._has_gap, False
        return has_gap
