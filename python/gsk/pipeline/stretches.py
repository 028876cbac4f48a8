"""Fits M to the stretches of a recording: its runs of spectra with no gap or retune."""

from collections import Counter
from collections.abc import Iterable

from ..errors import warn
from .options import DEFAULT_M

MIN_M = 2
ESTIMATES_WANTED = 32  # one calibration period
# Averaged spectra are seconds apart, and the sky should not drift within an estimate.
_SHORT_M = 16
_NOTABLE_SHARE = 0.2


class Stretches:
    def __init__(self, lengths: Iterable[int]) -> None:
        self._counts = Counter(lengths)
        self.longest = max(self._counts)
        self._total = sum(spectra * count for spectra, count in self._counts.items())
        self._is_whole = self._counts.total() == 1

    def _usual(self) -> int:
        """Return the length that all but a small share reach. Mere scraps do not set it."""
        shorter = 0
        for spectra in sorted(self._counts):
            shorter += spectra * self._counts[spectra]
            if shorter > _NOTABLE_SHARE * self._total and spectra >= _SHORT_M:
                return spectra
        return self.longest

    def choose_M(self, is_precise: bool) -> int:
        """Precise spectra get many estimates, with as few spectra left over as can be."""
        spectra = self._usual()
        M = max(MIN_M, min(spectra, DEFAULT_M))
        if is_precise and 2 * _SHORT_M <= spectra < ESTIMATES_WANTED * DEFAULT_M:
            ideal = max(spectra // ESTIMATES_WANTED, _SHORT_M)
            near = range(ideal - ideal // 4, min(ideal + ideal // 4, DEFAULT_M) + 1)
            M = min(near, key=lambda M: (spectra % M, abs(M - ideal)))
        if MIN_M <= spectra < DEFAULT_M:
            where = "" if self._is_whole else " between gaps or retunes"
            warn(
                f"the input has only {spectra} spectra{where}, too few for M = {DEFAULT_M}: "
                f"using M = {M}"
            )
        return M

    def warn_of_unused(self, M: int) -> None:
        unused = sum(spectra % M * count for spectra, count in self._counts.items()) / self._total
        if unused > _NOTABLE_SHARE:
            part = f"the last {unused:.0%} of the input"
            if not self._is_whole:
                part = f"{unused:.0%} of the input, before its gaps and retunes,"
            warn(f"{part} makes no whole estimate: a lower -M would use it")
