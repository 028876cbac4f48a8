"""The CSV of rtl_power and hackrf_sweep: date, time, low, high, step, samples, then decibels."""

import re
from collections.abc import Iterator

from ...errors import InputError
from .clock import DATE, STAMP, Clock
from .input import Input
from .limits import MAX_CHANNELS, MAX_FREQUENCY, within
from .reader import AS_LOCAL, ROWS, Format
from .sweeps import Band, Hop, Sweeps
from .text import first_text, looks_cut, open_text, parse_number, split_cells

_LEAD = " \t\"',;|"
_MANY_NUMBERS = re.compile(r"(?:[,;\t|][ \"]*-?\d[\d.e+:]*\"?){5}", re.IGNORECASE)
_ROW = re.compile(r"^\W*\d+[-/.]\d+[-/.]\d+.{1,12}\d:\d\d.*\d", re.MULTILINE)
_STEP_ROUNDING = 0.005  # both programs print the step to two decimals


def _band(
    low: float, high: float, step: float, values: int, last_two_equal: bool
) -> tuple[Band, bool]:
    """Return a row's band, and whether its last value is rtl_power's repeat of the one before."""
    span = high - low
    repeats = values > 1 and values * step - span > step / 2
    if values * _STEP_ROUNDING > step / 2:  # so narrow that the step cannot tell
        repeats = last_two_equal and values % 2 == 1 and values > 1
    bins = values - repeats
    if abs(span / bins - step) <= _STEP_ROUNDING:
        step = span / bins
    # rtl_power has a bin on the tuned frequency; hackrf_sweep's bins tile the range.
    first = (low + high) / 2 - bins // 2 * step if repeats else low + step / 2
    return Band(first, first + (bins - 1) * step, bins, step), repeats


def _has_lost_its_stamp(text: str) -> bool:
    """Whether a row ends like a hop, with a date of some kind before its numbers."""
    starts_with_date = re.match(rf"{DATE}|\d{{5}}\b|.{{0,14}}[A-Za-z]{{3}}.{{1,12}}\d{{4}}\b", text)
    return bool(starts_with_date and _MANY_NUMBERS.search(text))


class SweepCsv(Sweeps):
    def _hops(self) -> Iterator[Hop]:
        clock, started = Clock(), False
        # The shape of each hop's first row, by which a damaged later one is placed.
        known: dict[tuple[float, ...], tuple[Band, bool]] = {}
        with open_text(self.file) as lines:
            for number, line in lines:
                text, where = line.lstrip(_LEAD), f"{self.file}, line {number}"
                stamp = STAMP.match(text)
                cells = split_cells(text[stamp.end() :].lstrip("\"'"))[1:] if stamp else []
                is_finished = line.endswith("\n")
                if not stamp or len(cells) < 5:
                    self._skip(text, where, started, is_finished)
                    continue
                edges = tuple(parse_number(cell, where) for cell in cells[:3])
                values = cells[4:]
                if not is_finished and self._is_cut(values, known.get(edges)):
                    self._warn_once("cut line", f"{where} is cut off, and left out")
                    continue
                if edges not in known:
                    known[edges] = self._first_row(edges, values, where)
                band, repeats = known[edges]
                if len(values) > band.bins + 1:
                    raise InputError(
                        f"{where} has {len(values)} values for {band.bins} bins: if two rows have "
                        "run together, delete that line"
                    )
                if len(values) < band.bins:
                    self._warn_once("short", f"{where} is short of values: they count as lost")
                time = clock.seconds(stamp, where)
                if not started:
                    self.format = "rtl_power" if repeats else "hackrf_sweep"
                    self._learn(ROWS + AS_LOCAL, start_time=clock.start_time(utc=False))
                    started = True
                padding = [""] * (band.bins - len(values))
                yield Hop(band, time, values[: band.bins] + padding, number)
        self._learn(ROWS + AS_LOCAL, start_time=clock.start_time(utc=False))
        if started and self.start_time is None:
            text = f"the dates in {self.file} are unclear (write YYYY-MM-DD): no start time is kept"
            self._warn_once("date", text)

    @staticmethod
    def _is_cut(values: list[str], known: tuple[Band, bool] | None) -> bool:
        if known and len(values) != known[0].bins:
            return len(values) < known[0].bins
        return looks_cut(values[-1], values[-9:-1])

    def _skip(self, text: str, where: str, started: bool, is_finished: bool) -> None:
        """Pass over a title or a blank row; anything else that is no hop is worth a word."""
        if not is_finished and text[:1].isdigit():
            self._warn_once("cut line", f"{where} is cut off, and left out")
        elif not started and _has_lost_its_stamp(text):
            raise InputError(
                f"{where} starts {text[:30]!r}, not with a date and time like 2025-01-31, "
                "12:00:00: a spreadsheet may have rewritten them, so use the original file"
            )
        elif started and re.search(r"\d", text):
            self._warn_once("stray", f"{where} is not a row of a sweep, and is skipped")

    @staticmethod
    def _first_row(edges: tuple[float, ...], values: list[str], where: str) -> tuple[Band, bool]:
        low, high, step = edges
        remedy = "a spreadsheet may have rounded the frequencies, so use the original file"
        within(low, -MAX_FREQUENCY, MAX_FREQUENCY, f"{where}: the low frequency", remedy)
        within(step, 0.01, MAX_FREQUENCY, f"{where}: the step", remedy)
        bins = within((high - low) / step, 0.5, MAX_CHANNELS, f"{where}: the count of bins", remedy)
        slack = bins * _STEP_ROUNDING / step
        # Cropping leaves rtl_power up to two more bins than its range says, and it repeats one.
        if len(values) > bins + slack + 3.5 or len(values) < (bins - slack) / 2:
            raise InputError(
                f"{where} has {len(values)} values, but its range and step make {bins:.0f} bins: "
                f"{remedy}, or delete that line"
            )
        count = len(values) if len(values) > bins - slack - 0.5 else round(bins)
        return _band(low, high, step, count, len(set(map(str.strip, values[-2:]))) == 1)


def _has_rows(file: Input) -> bool:
    text = first_text(file)
    return bool(_ROW.search(text)) and "\0" not in text[:200]


FORMATS = (
    Format("rtl_power", SweepCsv, ".csv .tsv", _has_rows, piped=True),
    Format("hackrf_sweep", SweepCsv, piped=True),
)
