"""What a sweep needs of a source: to retune, and to know which samples followed."""

import time


class Tuner:
    """Items are numbered as in the stream. Times are seconds of a steady clock."""

    def __init__(self, rate: float, settle: float) -> None:
        self.rate, self.settle, self.warning = rate, settle, ""

    def tune(self, freq: float, samples: int) -> None:
        """Retune, for so many samples after the settling."""
        raise NotImplementedError

    def stay(self, samples: int) -> None:
        """So many more samples are wanted of the same tuning."""

    def finish(self) -> None:
        """No more samples are wanted."""

    def first_item(self) -> float:
        """Return the first item of the new tuning that has settled, as far as is known."""
        raise NotImplementedError

    def is_sure(self) -> bool:
        """Whether `first_item` can be trusted yet."""
        return True

    def time_of(self, item: float) -> float:
        return item / self.rate

    def utc_of(self, seconds: float) -> float:
        return time.time()

    def sight(self, made: int, held_up: bool) -> None:
        """So many items have come by now. If `held_up`, more may be waiting for room."""

    def overflow_at(self, item: int) -> None:
        """The receiver lost samples just before this one."""

    def take_gap(self) -> bool:
        """Return whether samples were lost since the last call."""
        return False
