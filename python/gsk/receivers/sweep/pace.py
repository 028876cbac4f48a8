"""How long the passes of a sweep took, and so the time that hopping cost."""

from ...results.summary import percent

_USUAL_DELAY = 0.005  # of a retune and the samples' way here, until it has been measured
_STALL_SECONDS = 0.5


class Pace:
    """A pass with a gap counts only until there is one without, and a stalled one not at all."""

    def __init__(self, hops: int, dwell: float, settle: float) -> None:
        self._hops, self.dwell = hops, dwell
        self._guess = hops * (dwell + settle + _USUAL_DELAY) if hops > 1 else dwell
        self.passes, self._seconds, self._all_whole = 0, 0.0, False
        self._late, self._has_stalled = 0.0, False

    def add(self, seconds: float, whole: bool) -> None:
        late, self._late = self._late, 0.0
        # The buffers hold the samples from before a stall, so its overflow may be told too late.
        is_slow = self.passes > 0 and seconds + late > self.period + max(
            _STALL_SECONDS, self.period
        )
        # A second in a row is no stall, but the new pace.
        self._has_stalled = is_slow and not self._has_stalled
        if self._has_stalled:
            return
        self._seconds += late
        if whole and not self._all_whole:
            self.passes, self._seconds, self._all_whole = 0, 0.0, True
        if whole == self._all_whole:
            self.passes += 1
            self._seconds += seconds

    def lengthen(self, seconds: float) -> None:
        """The next pass began so much later than the last was thought to end.

        It counts once that pass has ended, so the figures are always those of the last row.
        """
        self._late += seconds

    @property
    def period(self) -> float:
        return self._seconds / self.passes if self.passes else self._guess

    @property
    def lost(self) -> float:
        """The share of the time whose samples are in no estimate."""
        return round(max(0.0, 1 - self._hops * self.dwell / self.period), 3)

    def describe(self) -> str:
        if not self.passes:
            return f"no pass was finished: one takes about {self.period:.3g} s"
        each = 1000 * max(0.0, self.period / self._hops - self.dwell)
        return (
            f"{percent(self.lost)} of the time was lost, {each:.1f} ms a hop; a pass took "
            f"{self.period:.3g} s, and heard each frequency for {self.dwell:.3g} s"
        )
