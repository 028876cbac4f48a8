"""The CSV of rtl_power and its kin: date, time, low, high, step, samples, then the values."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ...errors import InputError
from ..clock import DATE, STAMP, Clock
from ..dialects import HACKRF, STEP_ROUNDING, CsvRow, Dialect, band_of, is_linear, tell_dialect
from ..input import Input
from ..limits import MAX_CHANNELS, MAX_FREQUENCY, within
from ..reader import AS_LOCAL, ROWS, Format, Given
from ..sweeps import HopBins, LoggedHop, Sweeps
from ..text import first_text, looks_cut, open_text, parse_number, split_cells

_LEAD = " \t\"',;|"
_MANY_NUMBERS = re.compile(r"(?:[,;\t|][ \"]*-?\d[\d.e+:]*\"?){5}", re.IGNORECASE)
# keenerd's -E puts Unix time and the device's name in place of the date and the time.
_EPOCH = re.compile(
    r"(\d{9,10})(?:\.0)?[\"']? *([,;\t|])(?: *\"[^\"]*\"|[^,;\t|\n]*)"
    r"(?=(?:\2[ \"]*\d+(?:\.0)?\"? *){4}\2)"
)
_ROW = re.compile(r"^\W*\d+[-/.]\d+[-/.]\d+.{1,12}\d:\d\d.*\d", re.MULTILINE)
_VALUES_FOR_UNIT = 16  # one linear value in ten has the look of decibels
_MAX_HOPS_FOR_UNIT = 256


def _has_lost_its_stamp(text: str) -> bool:
    """Whether a row ends like a hop, with a date of some kind before its numbers."""
    dated = rf"{DATE}|\d{{5}}\b|\d[.,]\d+[eE]|.{{0,14}}[A-Za-z]{{3}}.{{1,12}}\d{{4}}\b"
    return bool(re.match(dated, text) and _MANY_NUMBERS.search(text))


class SweepCsv(Sweeps):
    def __init__(self, file: Input, options: Given) -> None:
        self._named = options.format if options.is_named else None
        self._dialect: Dialect | None = None
        super().__init__(file, options)

    def _hops(self) -> Iterator[LoggedHop]:
        hops = self._rows()
        return hops if self._is_decibels is not None else chain(self._judge_unit(hops), hops)

    def _judge_unit(self, hops: Iterator[LoggedHop]) -> list[LoggedHop]:
        """Return the hops that it took to tell."""
        head: list[LoggedHop] = []
        values = np.empty(0)
        for hop in hops:
            head.append(hop)
            values = np.append(values, self._values(hop))
            telling = np.count_nonzero(values[np.isfinite(values)])
            if telling >= _VALUES_FOR_UNIT or len(head) == _MAX_HOPS_FOR_UNIT:
                break
        if self._dialect:
            cells = [cell for hop in head for cell in hop.cells]
            self._is_decibels = not is_linear(self._dialect, cells, values)
            unit = "decibels" if self._is_decibels else "linear power"
            self._origin = f"{ROWS}, read as {self._dialect.name} in {unit}"
        return head

    def _rows(self) -> Iterator[LoggedHop]:
        clock, started, strays = Clock(), False, 0
        # The shape of each hop's first row, by which a damaged later one is placed.
        known: dict[tuple[float, ...], HopBins] = {}
        with open_text(self.file) as lines:
            for number, line in lines:
                text, where = line.lstrip(_LEAD), f"{self.file}, line {number}"
                stamp = STAMP.match(text) or _EPOCH.match(text)
                cells = split_cells(text[stamp.end() :].lstrip("\"'"))[1:] if stamp else []
                is_finished = line.endswith("\n")
                if not stamp or len(cells) < 5:
                    strays += self._skip(text, where, started, is_finished)
                    continue
                edges = tuple(parse_number(cell, where) for cell in cells[:3])
                samples, values = parse_number(cells[3], where), cells[4:]
                if not is_finished and self._is_cut(values, known.get(edges)):
                    self.file.warn_once(f"{where} is cut off, and left out", "cut line")
                    continue
                is_dated = stamp.re is STAMP
                if edges not in known:
                    low, high, step = edges
                    count = self._count(low, high, step, len(values), where)
                    seconds = (stamp["second"] or "") if is_dated else None
                    row = CsvRow(low, high, step, samples, count, cells, seconds)
                    self._dialect = self._dialect or self._tell(row)
                    known[edges] = band_of(row, self._dialect)
                band = known[edges]
                if len(values) > band.bins + 1:
                    raise InputError(
                        f"{where} has {len(values)} values for {band.bins} bins: if two rows have "
                        "run together, delete that line"
                    )
                if len(values) < band.bins:
                    self.file.warn_once(f"{where} is short of values: they count as lost", "short")
                time = clock.seconds(stamp, where) if is_dated else float(stamp[1])
                if not started:
                    self._learn(ROWS, start_time=None if is_dated else time)
                    self._learn_start(clock)
                    started = True
                padding = [""] * (band.bins - len(values))
                yield LoggedHop(band, time, values[: band.bins] + padding, number, samples=samples)
        if strays > 1:
            self.file.warn_once(f"in all, {strays:,} lines of {self.file} are skipped", "strays")
        self._learn_start(clock)
        if started and self.start_time is None:
            text = f"the dates in {self.file} are unclear (write YYYY-MM-DD): no start time is kept"
            self.file.warn_once(text, "date")

    def _learn_start(self, clock: Clock) -> None:
        utc = bool(self._dialect and self._dialect.utc)
        origin = f"{ROWS}, taken as UTC" if utc else ROWS + AS_LOCAL
        self._learn(origin, start_time=clock.start_time(utc))

    def _tell(self, row: CsvRow) -> Dialect:
        if not (dialect := tell_dialect(row, self._named)):
            dialect = HACKRF
            self.file.warn_once(
                f"the rows of {self.file} do not tell which program wrote them. Each low frequency "
                "is taken as a bin's edge, as with --format hackrf_sweep; if it is a bin's centre, "
                "pass --format rtl_power",
                "dialect",
            )
        elif self._named not in (None, dialect.format):
            text = f"{self.file} is read as {dialect.name}, whose rows it has, despite --format"
            self.file.warn_once(text, "dialect")
        self.format = dialect.format
        return dialect

    @staticmethod
    def _is_cut(values: list[str], known: HopBins | None) -> bool:
        if known and len(values) != known.bins:
            return len(values) < known.bins
        return looks_cut(values[-1], values[-9:-1])

    def _skip(self, text: str, where: str, started: bool, is_finished: bool) -> bool:
        """Pass over a title or a blank row. Return whether it was a stray, which gets a word."""
        if not is_finished and text[:1].isdigit():
            self.file.warn_once(f"{where} is cut off, and left out", "cut line")
        elif not started and _has_lost_its_stamp(text):
            raise InputError(
                f"{where} starts {text[:30]!r}, not with a date and time like 2025-01-31, "
                "12:00:00: a spreadsheet may have rewritten them, so use the original file"
            )
        elif started and re.search(r"\d", text):
            self.file.warn_once(f"{where} is not a row of a sweep, and is skipped", "stray")
            return True
        return False

    @staticmethod
    def _count(low: float, high: float, step: float, values: int, where: str) -> int:
        """Return how many values a row of this range should have."""
        remedy = "a spreadsheet may have rounded the frequencies, so use the original file"
        within(low, -MAX_FREQUENCY, MAX_FREQUENCY, f"{where}: the low frequency", remedy)
        within(step, 0.01, MAX_FREQUENCY, f"{where}: the step", remedy)
        bins = within((high - low) / step, 0.5, MAX_CHANNELS, f"{where}: the count of bins", remedy)
        slack = bins * STEP_ROUNDING / step
        # Cropping leaves rtl_power up to two more bins than its range says, and it repeats one.
        if values > bins + slack + 3.5 or values < (bins - slack) / 2:
            raise InputError(
                f"{where} has {values} values, but its range and step make {bins:.0f} bins: "
                f"{remedy}, or delete that line"
            )
        return values if values > bins - slack - 0.5 else round(bins)


def _has_rows(file: Input) -> bool:
    text = first_text(file)
    has_epoch = any(_EPOCH.match(line.lstrip(_LEAD)) for line in text.splitlines())
    return bool(has_epoch or _ROW.search(text)) and "\0" not in text[:200]


FORMATS = (
    Format("rtl_power", SweepCsv, ".csv .tsv", _has_rows, piped=True),
    Format("hackrf_sweep", SweepCsv, piped=True),
)
