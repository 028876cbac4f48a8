"""The last stage: searches the evidence, and gives each estimate its flags and its mask."""

import numpy as np

from .._detector_kernel import grow_skirts, mask_cells
from .backlog import Backlog, Table
from .budget import Timing, run_cost
from .estimates import Estimates, narrow
from .flags import Flag
from .lasting import LastingSearch, mark_groups
from .rises import RiseSearch
from .settings import Settings

_LEAST_KEPT = 0.25  # of the spectra of an estimate, for the rest to be trusted
_CLEAN, _TRANSIENT, _INTERMITTENT, _STEADY = np.arange(4, dtype=np.uint8)  # the kernel's verdicts
_BITS = {"sk": Flag.LOW | Flag.HIGH, "pooled": Flag.POOLED, "cycle": Flag.CYCLE}


class Decider:
    """Takes tables of evidence, and returns estimates once it has seen far enough ahead."""

    def __init__(self, settings: Settings, timing: Timing) -> None:
        self._settings, self._timing = settings, timing
        self._waiting = Backlog()
        self._rises = RiseSearch(settings.channels, settings.M, timing.lookahead)
        self._lasting = LastingSearch(settings.channels, timing.lookahead)
        self._allowed = np.uint8(
            255 - sum(bits for name, bits in _BITS.items() if name not in settings.tests)
        )

    def add(self, table: Table) -> None:
        self._waiting.add(table)

    def ready(self, last: bool) -> int:
        """Return how many estimates can be decided. With `last`, none is held back."""
        return max(0, len(self._waiting) - (0 if last else self._timing.lookahead))

    def decide(self, count: int, spectra: Backlog | None) -> Estimates:
        """Judge `count` estimates. Given their `spectra`, mask those too."""
        settings, waiting, timing = self._settings, self._waiting, self._timing
        cost = run_cost(settings.pfa)
        # The first estimates have waited for calibration, and may use all that it gathered.
        horizon = max(0, timing.window - timing.lookahead - waiting.taken)
        lasting = waiting.peek("lasting", max(count + timing.lookahead, horizon))
        rises = waiting.peek("rises", count + self._rises.lookahead)
        table = waiting.take(count, without=("lasting", "rises"))

        flags = table["flags"] | self._lasting.mark(lasting, count, horizon, cost)
        flags &= self._allowed
        lasts = flags & np.uint8(Flag.POOLED | Flag.CYCLE) != 0
        if "pooled" in settings.tests:
            flags |= mark_groups(lasting[:count], table["coupling"], cost) * np.uint8(Flag.POOLED)
        if "power" in settings.tests:
            marks = self._rises.mark(rises, count, table["coupling"], cost)
        else:
            marks = np.zeros(table["blocks"].shape, bool)
        marked = marks.any(1)
        flags |= marked * np.uint8(Flag.POWER)
        if "skirt" in settings.tests:
            of_lasting, of_marked = grow_skirts(table, lasts, marked, marks)
            lasts |= of_lasting
            flags |= (of_lasting | of_marked) * np.uint8(Flag.SKIRT)
        flags[table["kept"] < _LEAST_KEPT * settings.M] |= np.uint8(Flag.POWER)
        flags[np.isnan(table["sk"])] = Flag.UNDEFINED

        lower, upper = table["limits"].astype(np.float32).T
        return Estimates(
            raw=narrow(table["raw"]),
            power=narrow(table["power"]),
            sk=table["sk"].copy(),
            flags=flags,
            blanked=settings.M - table["kept"],
            d=table["d"].astype(np.float32),
            lower=lower,
            upper=upper,
            mask=None if spectra is None else self._mask(table, flags, lasts, marks, spectra),
        )

    def _mask(
        self,
        table: Table,
        flags: np.ndarray,
        lasts: np.ndarray,
        marks: np.ndarray,
        spectra: Backlog,
    ) -> np.ndarray:
        verdicts = np.where(flags != 0, _INTERMITTENT, _CLEAN)
        verdicts[(flags & np.uint8(Flag.POWER | Flag.SKIRT) != 0) & ~lasts] = _TRANSIENT
        verdicts[flags & np.uint8(Flag.LOW | Flag.UNDEFINED) != 0] = _STEADY
        verdicts[table["kept"] < _LEAST_KEPT * self._settings.M] = _STEADY
        # A lasting signal is part of its channel's level.
        quiet = np.where(lasts, table["level"] / table["height"], table["level"])
        shape = self._settings.N * table["d"]
        rows = spectra.take(len(flags) * self._settings.M)["power"]
        return mask_cells(
            rows, verdicts, quiet, marks, table["blanked_rows"], shape, table["coupling"]
        )
