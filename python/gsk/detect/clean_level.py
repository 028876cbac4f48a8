"""The level of each channel, from the cells that were left unflagged."""

import numpy as np

from .. import _kernel


class CleanLevel:
    """Each channel's fading mean, with the `count` of values in it and their `variance`.

    It is the tracker of the Detector's quiet level, fed by flags instead of by its own rules.
    """

    def __init__(self, channels: int, memory: int = 8) -> None:
        self._means, self._memory = np.zeros(channels, _kernel.FADING_MEAN), memory
        self.level, self.count = self._means["mean"], self._means["count"]
        self.variance = self._means["variance"]

    def add(self, values: np.ndarray, clean: np.ndarray) -> None:
        """Take (estimate, channel) values, and where they are clean."""
        _kernel.follow_means(self._means, values, clean, self._memory)

    def everywhere(self) -> np.ndarray:
        """Return the levels. A channel that was never clean has that of those on either side."""
        known = np.flatnonzero(self.count)
        if not len(known):
            return np.zeros(len(self.level))
        return np.interp(np.arange(len(self.level)), known, self.level[known])
