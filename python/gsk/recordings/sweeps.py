"""Stitch the hops of a sweeping receiver into whole spectra, for every text format."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from statistics import median_high
from typing import NamedTuple

import numpy as np

from ..errors import InputError, warn
from .clock import running_times
from .input import Input
from .limits import MAX_CHANNELS, within
from .reader import ROWS, Given, StoredSpectra
from .recording import SpectraChunk
from .text import parse_numbers

_MAX_HOPS = 100_000
_HEAD_HOPS = 20_000
# With this share of the usual samples a spectrum has twice the noise, and would pass for a signal.
MIN_SHARE_AVERAGED = 0.25


class HopBins(NamedTuple):
    """The evenly spaced bins of one hop, by the centres of the first and last."""

    first: float
    last: float
    bins: int
    step: float

    @property
    def frequency(self) -> np.ndarray:
        return np.linspace(self.first, self.last, self.bins)

    def holds(self, other: "HopBins") -> bool:
        slack = self.step / 2
        return self.first - slack <= other.first and other.last <= self.last + slack


class LoggedHop(NamedTuple):
    band: HopBins
    time: float | None  # seconds, on any clock
    cells: list[str]
    line: int
    line_per_cell: bool = False
    samples: float = math.nan  # in proportion to the spectra that it averages


class _Place(NamedTuple):
    """Which hop of the sweep a band is, which of its bins are kept, and where they go."""

    hop: int
    source: slice
    target: slice


class Sweeps(StoredSpectra):
    """A reader gives `_hops`, which sets the unit. A pipe is surveyed by its first sweeps only."""

    _is_decibels: bool | None = None
    _origin = ROWS  # of the frequencies

    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        self._piped: Iterator[LoggedHop] | None = None
        if file.is_pipe:
            hops = self._hops()
            head = _first_sweeps(hops)
            self._piped = chain(head, hops)
            self._survey(head, options)
        else:
            self._survey(self._hops(), options)
            self.length = sum(1 for _ in self._usable(self._hops()))

    def _hops(self) -> Iterator[LoggedHop]:
        raise NotImplementedError

    def _linear(self, values: np.ndarray) -> np.ndarray:
        """Return power. A bin that was never filled is zero, or minus infinity in decibels."""
        with np.errstate(over="ignore"):
            power = 10 ** (values / 10) if self._is_decibels else values
        return np.where(np.isfinite(power) & (power != 0), power, np.nan)

    def _values(self, hop: LoggedHop) -> np.ndarray:
        lines = "the spectrum from line" if hop.line_per_cell else "line"
        return parse_numbers(hop.cells, f"{self.file}, {lines} {hop.line}")

    def _survey(self, hops: Iterable[LoggedHop], options: Given) -> None:
        bands: dict[HopBins, int] = {}
        head: list[LoggedHop] = []
        for hop in hops:
            if hop.band not in bands:
                bands[hop.band] = hop.line
                within(len(bands), 1, _MAX_HOPS, f"the number of hops in a sweep of {self.file}")
            if len(head) < _HEAD_HOPS:
                head.append(hop._replace(cells=[]))
        if not bands:
            raise InputError(
                f"{self.file} holds no spectra as {self.format} writes them: give the file as "
                "that program wrote it, or name its format with --format"
            )
        self._set_axis(self._lay_out(bands), options, self._origin)
        self._lowest_leads = self._starts_at_lowest(head)
        self._usual_samples = _usual_samples(head)
        sweeps = list(self._groups(head))
        first_used = next((one for one in sweeps if not all(map(self._is_thin, one))), sweeps[0])
        if self.start_time is not None:
            self.start_time += (_earliest(first_used) or 0) - (_earliest(sweeps[0]) or 0)
        times = [sweep[0].time or 0.0 for sweep in sweeps]
        if len(times) > 1 and times[-1] > times[0]:
            self.row_seconds = float(np.median(np.diff(times))) or None
        if head[0].time is None:
            warn(f"{self.file} has no clock, so row numbers stand in for seconds")

    def _lay_out(self, bands: dict[HopBins, int]) -> np.ndarray:
        """Give each band its place. Where two hops overlap, each keeps its nearer half."""
        widest = max(bands, key=lambda band: band.bins)
        whole: list[HopBins] = []
        owners: dict[HopBins, int] = {}
        for band in sorted(bands, key=lambda band: (band.first, -band.bins)):
            if band.step and abs(band.step - widest.step) > 0.05 * widest.step:
                raise InputError(
                    f"{self.file}, line {bands[band]}: the bins are {band.step:g} Hz wide, but "
                    f"{widest.step:g} Hz at line {bands[widest]}; keep one scan to a file"
                )
            if not whole or not whole[-1].holds(band):
                whole.append(band)
            owners[band] = len(whole) - 1
        within(sum(b.bins for b in whole), 1, MAX_CHANNELS, f"the number of bins in {self.file}")
        kept = [[0, band.bins] for band in whole]
        for index, (low, high) in enumerate(pairwise(whole)):
            if high.first < low.last + low.step / 2:
                middle = (high.first + low.last) / 2 + low.step / 4
                stop = kept[index][1] = int(np.searchsorted(low.frequency, middle))
                edge = low.frequency[stop - 1] + low.step / 2
                kept[index + 1][0] = int(np.searchsorted(high.frequency, edge))
        parts = [
            band.frequency[start:stop] for band, (start, stop) in zip(whole, kept, strict=True)
        ]
        offsets = np.cumsum([0, *map(len, parts)])
        self._places = {}
        for band, hop in owners.items():
            skip = round((band.first - whole[hop].first) / (whole[hop].step or 1))
            start = max(kept[hop][0], skip)
            stop = max(start, min(kept[hop][1], skip + band.bins))
            at = offsets[hop] - kept[hop][0]
            source = slice(start - skip, stop - skip)
            self._places[band] = _Place(hop, source, slice(at + start, at + stop))
        return np.concatenate(parts)

    def _starts_at_lowest(self, head: list[LoggedHop]) -> bool:
        """Whether the lowest hop opens each sweep, which lets us recover from a missing row."""
        self._lowest_leads = False
        leaders = [self._places[sweep[0].band].hop for sweep in islice(self._groups(head), 3)]
        # rtl_power stamps a whole sweep alike, which shows its start even if the top is lost.
        restamped = {self._places[b.band].hop for a, b in pairwise(head) if a.time != b.time}
        return restamped == {0} or (leaders[0] == 0 and leaders.count(0) >= min(2, len(leaders)))

    def _groups(self, hops: Iterable[LoggedHop]) -> Iterator[list[LoggedHop]]:
        sweep: dict[int, LoggedHop] = {}
        for hop in hops:
            if hop.band not in self._places:
                self.file.warn_once(
                    f"line {hop.line} is outside the first sweeps, and ignored", "new"
                )
                continue
            index = self._places[hop.band].hop
            if index in sweep or (sweep and index == 0 and self._lowest_leads):
                yield list(sweep.values())
                sweep = {}
            sweep[index] = hop
        if sweep:
            yield list(sweep.values())

    def _sweeps(self, hops: Iterable[LoggedHop]) -> Iterator[list[LoggedHop]]:
        """Yield the sweeps, except a last one that stops short."""
        held: list[LoggedHop] = []
        bins_before = 0
        for sweep in self._groups(hops):
            if held:
                self.file.warn_once(
                    f"{self.file} lacks bins near line {held[0].line}: lost", "hole"
                )
                yield held
            bins = sum(hop.band.bins for hop in sweep)
            held, bins_before = (sweep if bins < bins_before else []), bins
            if not held:
                yield sweep
        if held:
            warn_text = (
                f"{self.file} is cut off: its last sweep, from line {held[0].line}, is left out"
            )
            self.file.warn_once(warn_text, "cut")

    def _is_thin(self, hop: LoggedHop) -> bool:
        return hop.samples < MIN_SHARE_AVERAGED * self._usual_samples.get(hop.band, 0)

    def _usable(self, hops: Iterable[LoggedHop]) -> Iterator[list[LoggedHop]]:
        """Yield the sweeps without hops that average too little, as rtl_power's first often do."""
        thin_sweeps = 0
        for sweep in self._sweeps(hops):
            if thin := next(filter(self._is_thin, sweep), None):
                thin_sweeps += 1
                self.file.warn_once(
                    f"{self.file}, line {thin.line} averages {thin.samples:,.0f} samples, against "
                    f"the usual {self._usual_samples[thin.band]:,.0f}: such rows are left out",
                    "thin",
                )
            if kept := [hop for hop in sweep if not self._is_thin(hop)]:
                yield kept
        if thin_sweeps > 1:
            text = f"{thin_sweeps:,} sweeps of {self.file} have rows that average too few samples"
            self.file.warn_once(text, "many thin")

    def _row(self, sweep: list[LoggedHop]) -> np.ndarray:
        row = np.full(len(self.frequency), np.nan)
        for hop in sweep:
            place = self._places[hop.band]
            row[place.target] = self._values(hop)[place.source]
        return row

    def chunks(self) -> Iterator[SpectraChunk]:
        sweeps = self._timed(self._usable(self._piped or self._hops()))
        rows = ((self._row(sweep), time) for sweep, time in islice(sweeps, self.length))
        yield from self._text_chunks(rows, lambda some: self._linear(np.array(some)))

    def _timed(self, sweeps: Iterable[list[LoggedHop]]) -> Iterator[tuple[list[LoggedHop], float]]:
        def stepped_back(sweep: list[LoggedHop]) -> None:
            text = f"the clock of {self.file} steps back at line {sweep[0].line}: time runs on"
            self.file.warn_once(text, "clock")

        return running_times(sweeps, _earliest, self.row_seconds or 1.0, stepped_back)


def _earliest(sweep: list[LoggedHop]) -> float | None:
    return min((hop.time for hop in sweep if hop.time is not None), default=None)


def _usual_samples(hops: list[LoggedHop]) -> dict[HopBins, float]:
    """Each hop has its own, as one scan may join ranges with FFTs of several sizes."""
    counts = defaultdict(list)
    for hop in hops:
        if math.isfinite(hop.samples):
            counts[hop.band].append(hop.samples)
    return {band: median_high(samples) for band, samples in counts.items()}


def _first_sweeps(hops: Iterator[LoggedHop]) -> list[LoggedHop]:
    """Take hops until one comes for the third time, by when every hop has been seen."""
    head: list[LoggedHop] = []
    seen: dict[HopBins, int] = {}
    for hop in islice(hops, _MAX_HOPS):
        head.append(hop)
        seen[hop.band] = seen.get(hop.band, 0) + 1
        if seen[hop.band] == 3:
            break
    return head
