"""One pass over a set of results: the totals of each tuning, and the numbers of the summary."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..detect.flags import Flag, Reason
from .clock import utc_text
from .pieces import Piece, Tuned
from .result_facts import setting
from .result_file import add_clean
from .result_set import ResultSet
from .totals import ChannelTotals, HourlyTotals, by_chance, in_each_class

_WORST = 5


def json_safe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return [json_safe(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


class Surveyed:
    """What one tuning adds up to."""

    def __init__(self, tuned: Tuned) -> None:
        self.tuned, self.totals = tuned, ChannelTotals(len(tuned.frequency))
        self.estimates, self.false_alarms = 0, 0.0
        self.flagged_power = np.zeros(len(tuned.frequency))

    def add(self, piece: Piece) -> None:
        rows = piece.estimates
        add_clean(self.totals.clean, rows, piece.settings)
        self.totals.add_classes(in_each_class(rows.flags))
        flagged = (rows.flags != 0) & np.isfinite(rows.power)
        self.flagged_power += rows.power.sum(axis=0, dtype=float, where=flagged)
        self.estimates += len(rows.time)
        self.false_alarms += 2 * setting(piece.settings, "pfa", 0) * len(rows.time)

    def worst(self) -> list[tuple[float, float, float]]:
        """Return the worst channel of each run that is flagged well beyond chance.

        The more often flagged is the worse; of equals, the one with more flagged power.
        """
        inside, count = self.tuned.inside, self.estimates
        flagged = self.totals.cells[1:, inside].sum(axis=0)
        busy = np.flatnonzero(flagged > by_chance(count, self.false_alarms / count, surely=True))
        ranks = flagged / count, self.flagged_power[inside], self.tuned.frequency[inside]
        runs = np.split(busy, np.flatnonzero(np.diff(busy) > 1) + 1) if len(busy) else ()
        return [max(zip(*(rank[run] for rank in ranks), strict=True)) for run in runs]


def _shares(of_each_byte: np.ndarray, bits: Iterable[Flag | Reason]) -> dict[str, float]:
    return {
        str(bit.name).lower(): float(of_each_byte[np.arange(256) & int(bit) != 0].sum())
        for bit in bits
    }


class Survey:
    """Run through `groups`, and the set is left with its summary."""

    def __init__(self, results: ResultSet) -> None:
        self._results, self.hours = results, HourlyTotals()
        self._flags, self._reasons = np.zeros((2, 256), np.int64)
        self._estimates = self._d_count = 0
        self._blanked = self._d_total = 0.0
        self._cells_by_pfa: dict[float, int] = {}
        self._worst: list[tuple[float, float, float]] = []

    @property
    def mean_d(self) -> float | None:
        """Of the estimates so far."""
        return self._d_total / self._d_count if self._d_count else None

    def groups(self) -> Iterator[dict[int, Surveyed]]:
        """Yield the tunings by number, a group at a time. Each is emptied when the next is due."""
        for numbers in self._results.groups():
            group: dict[int, Surveyed] = {}
            for piece in self._results.pieces(numbers):
                if piece.tuned.number not in group:
                    group[piece.tuned.number] = Surveyed(piece.tuned)
                self._add(piece, group[piece.tuned.number])
            peaks = (peak for tuning in group.values() for peak in tuning.worst())
            self._worst = sorted([*self._worst, *peaks], reverse=True)[:_WORST]
            yield group
            group.clear()
        self._results.summary = self._summary()

    def _add(self, piece: Piece, tuning: Surveyed) -> None:
        rows, inside = piece.estimates, piece.tuned.inside
        tuning.add(piece)
        for finest in piece.finest():
            tuning.totals.add_power(finest.raw)
            utc = self._results.origin + finest.time + finest.seconds / 2
            self.hours.add(utc, in_each_class(finest.flags[:, inside]))
        flags, pfa = rows.flags[:, inside], setting(piece.settings, "pfa", 0)
        self._flags += np.bincount(flags.ravel(), minlength=256)
        self._reasons += np.bincount(rows.reasons[:, inside].ravel(), minlength=256)
        self._cells_by_pfa[pfa] = self._cells_by_pfa.get(pfa, 0) + flags.size
        self._estimates += len(rows.time)
        self._blanked += float(rows.blanked.sum(dtype=np.float64))
        self._d_total += float(np.nansum(rows.d_used))
        self._d_count += int(np.isfinite(rows.d_used).sum())

    def _summary(self) -> dict[str, Any]:
        results, cells = self._results, max(1, int(self._flags.sum()))
        cells_by_pfa = self._cells_by_pfa or {setting(results.settings, "pfa", 0): 1}
        hours = self.hours.shares()
        return {
            "path": str(results.paths[0]),
            "paths": [str(path) for path in results.paths],
            "complete": all(member.complete for member in results.members),
            "estimates": self._estimates,
            "channels": results.channels,
            "tunings": results.tuning_count,
            "duration": json_safe(results.stop - results.start),
            "start_utc": utc_text(results.origin + results.start) or None,
            "end_utc": utc_text(results.origin + results.stop) or None,
            "frequency_low": json_safe(results.low),
            "frequency_high": json_safe(results.high),
            "frequency_unit": results.units[0],
            "time_unit": results.units[1],
            "flagged": float(self._flags[1:].sum() / cells),
            "expected_on_noise": sum(2 * pfa * (n / cells) for pfa, n in cells_by_pfa.items()),
            "flagged_by_reason": _shares(self._flags / cells, Flag),
            "flagged_by_finer_reason": _shares(
                self._reasons / cells, (Reason.SPUR, Reason.BRIGHT, Reason.BLANKED)
            ),
            "flagged_by_hour": None if hours is None else json_safe(hours.sum(axis=0)),
            "blanked": json_safe(self._blanked / max(1, self._estimates)),
            "d_used": json_safe(self.mean_d),
            "worst_frequencies": [
                {"frequency": float(place), "flagged": float(share)}
                for share, _, place in self._worst
            ],
            "settings": {name: json_safe(value) for name, value in results.settings.items()},
            "warnings": results.warnings,
        }
