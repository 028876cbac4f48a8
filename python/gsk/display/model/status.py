"""Where a stream has got to, in numbers and words. The window and the status line share it."""

import math
import time
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ...pipeline.flagger import Wait
from ...results.segment import UNKNOWN_RATE, Segment
from ...units import counted, format_elapsed, format_hz

_MAX_WARNINGS = 50
_SILENCE = 5.0


class Waiting(Protocol):
    """A block that can say how long its first verdict will take."""

    wait: Wait | None


@dataclass
class Status:
    """`follow` replaces its members and never alters them, so a shallow copy is safe to keep."""

    estimates: int = 0
    elapsed: float = 0.0  # seconds of signal
    seconds: float = 0.0  # the length of an estimate
    gaps: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    ended: bool = False
    heard_at: float = field(default_factory=time.monotonic)
    change_expected: bool = False  # the next break in the stream is the user's doing
    detector: Waiting | None = None  # if it is just upstream

    @property
    def has_rate(self) -> bool:
        return "sample_rate" in self.settings

    @property
    def progress(self) -> tuple[int, bool]:
        return self.estimates, self.ended

    def follow(self, segment: Segment) -> bool:
        """Take in a segment. Return whether its tuning, M, N, inputs or gain is new."""
        names = "center_freq", "sample_rate", "M", "N", "inputs"
        changed = any(segment.settings.get(name) != self.settings.get(name) for name in names)
        if segment.restart:
            changed, self.change_expected = changed or self.change_expected, False
            self.gaps += not changed
        self.estimates += len(segment.time)
        self.elapsed, self.seconds = float(segment.time[-1]) + segment.seconds, segment.seconds
        self.settings, self.heard_at, self.ended = segment.settings, time.monotonic(), False
        for text in segment.warnings:
            self.warn(text)
        # One who joins a stream late, as over ZeroMQ, learns the rate a little later.
        if self.has_rate:
            self.warnings = tuple(text for text in self.warnings if UNKNOWN_RATE not in text)
        return changed

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings = (*self.warnings, text)[-_MAX_WARNINGS:]

    def waiting(self) -> str:
        """Say how long the first verdict will take, at the start or after a break; else ""."""
        wait = self.detector.wait if self.detector else None
        if wait is None:
            return ""
        if not wait.seconds:
            return f"calibrating: first flags after {counted(wait.estimates, 'more estimate')}"
        # The Detector hears of its input only now and then, but at least once an estimate.
        since = min(time.monotonic() - wait.at, wait.seconds / wait.estimates)
        seconds = max(1, math.ceil(wait.seconds - since))
        left = f"{seconds // 60} min {seconds % 60} s" if seconds >= 120 else f"{seconds} s"
        return f"calibrating: first flags in {left}"

    def silence(self) -> float:
        """Return the seconds since anything came, beyond the pauses that are to be expected."""
        wait = self.detector.wait if self.detector else None
        heard_at = max(self.heard_at, wait.at) if wait else self.heard_at
        pause = wait.seconds / wait.estimates if wait else self.seconds * self.has_rate
        silence = time.monotonic() - heard_at
        return silence if silence > _SILENCE + 4 * pause else 0.0

    def facts(self, names: tuple[str, ...] = ("inputs", "M", "N", "d", "pfa")) -> list[str]:
        """Return the time, the tuning, the settings called `names` and the counts."""
        facts = []
        if self.has_rate:
            facts.append(format_elapsed(int(self.elapsed)))
            tuning = ("sweep_low", "sweep_high") if "hops" in self.settings else ("center_freq",)
            facts.append(" to ".join(format_hz(self.settings[name]) for name in tuning))
        for name in names:
            if math.isfinite(value := self.settings.get(name) or math.nan):
                digits = {"d": ".3g", "pfa": ".5g"}.get(name, ".0f")
                facts.append(f"{name} = {value:{digits}}")
        facts.append(counted(self.estimates, "estimate"))
        if self.gaps:
            facts.append(counted(self.gaps, "gap"))
        return facts

    def headline(self, facts: list[str] | None = None) -> list[str]:
        """Return the facts, or those given, and what holds the stream up."""
        if facts is None:
            facts = self.facts() if self.estimates else ["Waiting for the first estimates…"]
            if waiting := self.waiting():
                facts = [*facts, waiting] if self.estimates else [waiting.capitalize()]
        if self.ended:
            return [*facts, "the stream has ended"]
        return [*facts, f"nothing for {silence:.0f} s"] if (silence := self.silence()) else facts


def flagged_shares(counts: np.ndarray) -> np.ndarray:
    """Turn the cells in each of the palette's classes into the shares low, high and other."""
    return counts[1:] / max(counts.sum(), 1e-300)
