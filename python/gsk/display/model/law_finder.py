"""The exact law for the monitor, worked out where neither the stream nor the window waits."""

import threading

from ...stats import Law, distribution

# A fitted d never rests, and the law hardly depends on it.
_SAME_D = 0.05


class LawFinder:
    """Works on one law at a time, so that a dragged slider leaves no queue behind it."""

    def __init__(self) -> None:
        self._asked: tuple[int, int, int, float] | None = None
        self._law: Law | None = None
        self._worker: threading.Thread | None = None

    def get(self, M: int, N: int, d: float, fitted: bool, inputs: int = 1) -> Law | None:
        """Return the law; None until it is ready, and if there is none for these values."""
        if not (M and N and d > 0):
            return None
        asked, slack = self._asked, _SAME_D if fitted else 0
        if asked and asked[:3] == (M, N, inputs) and abs(d / asked[3] - 1) <= slack:
            return self._law
        if self._worker is None or not self._worker.is_alive():
            self._asked, self._law = (M, N, inputs, d), None
            self._worker = threading.Thread(target=self._find, args=self._asked, daemon=True)
            self._worker.start()
        return None

    def _find(self, M: int, N: int, inputs: int, d: float) -> None:
        try:
            self._law = distribution(M, N, d, inputs=inputs)
        except ValueError:
            self._law = None
