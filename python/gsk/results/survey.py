"""One pass over a set of results: the totals of each tuning, and the numbers of the summary."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ..detect.flags import Flag, Reason
from ..detect.input_spectra import InputSpectra
from ..events import Transmitter, TransmitterFinder, combine
from ..times import utc_text
from .pieces import Piece, Tuned
from .result_facts import inputs_in, setting
from .result_file import add_clean
from .result_set import ResultSet
from .totals import ChannelTotals, HourlyTotals, by_chance, in_each_class
from .tuning import Tuning, TuningMean

_WORST = 5
MAX_DRAWN_INPUTS = 16


def json_safe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return [json_safe(item) for item in value]
    if isinstance(value, dict):
        return {name: json_safe(item) for name, item in value.items()}
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


class Surveyed:
    """What one tuning adds up to."""

    def __init__(self, tuned: Tuned, pfa: float) -> None:
        self.finder = TransmitterFinder(tuned.frequency, pfa)
        self.tuned, self.totals = tuned, ChannelTotals(len(tuned.frequency))
        is_drawn = 1 < tuned.inputs <= MAX_DRAWN_INPUTS
        self.inputs = InputSpectra(tuned.inputs, len(tuned.frequency)) if is_drawn else None
        self.estimates, self.false_alarms = 0, 0.0
        self.flagged_power = np.zeros(len(tuned.frequency))

    def add(self, piece: Piece) -> None:
        rows = piece.estimates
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


Group = dict[int, Surveyed]  # by the tuning's number


def clean_spectra(results: ResultSet) -> Iterator[tuple[Tuned, Tuning]]:
    """Yield each tuning, and its clean spectra."""
    for numbers in results.groups():
        spectra: dict[int, tuple[Tuned, TuningMean]] = {}
        for piece in results.pieces(numbers):
            if (tuned := piece.tuned).number not in spectra:
                spectra[tuned.number] = tuned, TuningMean(tuned.frequency, tuned.inputs)
            spectra[tuned.number][1].add(piece.estimates, piece.settings)
        for _, (tuned, spectrum) in sorted(spectra.items()):
            yield tuned, spectrum.result()


def _shares(of_each_byte: np.ndarray, bits: Iterable[Flag | Reason]) -> dict[str, float]:
    return {
        str(bit.name).lower(): float(of_each_byte[np.arange(256) & int(bit) != 0].sum())
        for bit in bits
    }


class Survey:
    """`run` leaves the set with its summary."""

    def __init__(self, results: ResultSet) -> None:
        self._results, self.hours = results, HourlyTotals()
        self._flags, self._reasons = np.zeros((2, 256), np.int64)
        self._estimates = self._d_count = 0
        self._blanked = self._d_total = 0.0
        self._cells_by_pfa: dict[float, int] = {}
        self.transmitters: list[Transmitter] = []
        self._worst: list[tuple[float, float, float]] = []

    @property
    def mean_d(self) -> float | None:
        """Of the estimates so far."""
        return self._d_total / self._d_count if self._d_count else None

    def run(self, visit: Callable[[Group], None] | None = None) -> None:
        """`visit` is shown each group of tunings, with their spectra, before it is dropped."""
        found = combine(
            finder for numbers in self._results.groups() for finder in self._pass(numbers, visit)
        )
        overlaps = self._results.selection.overlaps
        self.transmitters = [one for one in found if overlaps(one.low, one.high)]
        self._results.summary = self._summary()

    def _pass(
        self, numbers: range, visit: Callable[[Group], None] | None
    ) -> Iterator[TransmitterFinder]:
        group: Group = {}
        for piece in self._results.pieces(numbers):
            if (tuned := piece.tuned).number not in group:
                group[tuned.number] = Surveyed(tuned, self._results.greatest_pfa)
            self._add(piece, group[tuned.number], with_spectra=visit is not None)
        peaks = (peak for tuning in group.values() for peak in tuning.worst())
        self._worst = sorted([*self._worst, *peaks], reverse=True)[:_WORST]
        yield from (tuning.finder for _, tuning in sorted(group.items()))
        if visit:
            visit(group)

    def _add(self, piece: Piece, tuning: Surveyed, with_spectra: bool) -> None:
        rows, inside = piece.estimates, piece.tuned.inside
        tuning.add(piece)
        if with_spectra:
            add_clean(tuning.totals.clean, rows, piece.settings, tuning.inputs)
        for finest in piece.finest():
            if with_spectra:
                tuning.totals.add_power(finest.raw)
            tuning.finder.push(piece.cells_of(finest))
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
            "damaged": [str(member.path) for member in results.members if member.findings.damage],
            "estimates": self._estimates,
            "lost_estimates": sum(member.findings.lost for member in results.members),
            "channels": results.channels,
            "inputs": max(inputs_in(member.findings.settings) for member in results.members),
            "tunings": results.tuning_count,
            "start": json_safe(results.start),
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
            "transmitters": [json_safe(asdict(one)) for one in self.transmitters],
            "settings": json_safe(results.settings),
            "warnings": results.warnings,
        }
