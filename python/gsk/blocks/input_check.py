"""Looks at the first vectors that other people's blocks feed to the Detector or Excise."""

import numpy as np

from .. import _kernel

_SPECTRA_A_LOOK = 16
_MAX_LOOKS = 256  # enough for a single channel; a dead input is not looked at for ever


class InputCheck:
    """`scale` and `order` become the warnings of lib/kernel/input_check.h, if there are any."""

    def __init__(self) -> None:
        self.scale = self.order = ""
        self._scale, self._order = _kernel.ScaleCheck(False), _kernel.OrderCheck()
        self._looks, self._any_scale = 0, False
        self._waiting: list[np.ndarray] = []

    @property
    def done(self) -> bool:
        return self._looks == _MAX_LOOKS or (
            self._order.done and (self._any_scale or self._scale.done)
        )

    def add(self, rows: np.ndarray, M: int, N: int, d: float | None) -> None:
        """`d` is None where any scale will do: it is fitted, or the vectors are complex."""
        # No later than the Detector's first estimate, whose symptoms this explains.
        count = min(M, _SPECTRA_A_LOOK)
        for row in rows:
            if self.done:
                return
            self._waiting.append(row.copy())
            if len(self._waiting) >= count:
                s1, s2 = (sums[0] for sums in _kernel.sums(np.array(self._waiting), count, 1))
                self._waiting, self._looks = [], self._looks + 1
                self.order += self._order.add(s1, count * N)
                self._any_scale = d is None
                self.scale += self._scale.add(s1, s2, count, N * d) if d else ""
