"""A weak spur is found only after many estimates, and was there in those too."""

import numpy as np

from .flags import Reason


def spur_reach(reasons: np.ndarray) -> np.ndarray:
    """Return, for each channel, how many of these estimates lie up to its last late spur.

    That spur is also in every estimate before these. It is 0 where there is none.
    """
    late = reasons & int(Reason.SPUR_BEFORE) != 0
    return (late * np.arange(1, len(late) + 1, dtype=np.int32)[:, None]).max(axis=0, initial=0)


class LateSpurs(dict[int, int]):
    """For each channel that had one, the row of the mask before which a spur went unmasked."""

    def note(self, reasons: np.ndarray, first_row: int, M: int) -> None:
        """Take the reasons of the estimates that begin at that row."""
        reach = spur_reach(reasons)
        for channel in np.flatnonzero(reach).tolist():
            self[channel] = first_row + M * (int(reach[channel]) - 1)

    def apply(self, mask: np.ndarray, first_row: int) -> None:
        for channel, end in self.items():
            mask[: max(0, end - first_row), channel] = True
