"""The text of rtl_power_fftw and soapy_power: commented blocks of "frequency power" lines."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ..clock import STAMP, Clock
from ..input import Input
from ..limits import MAX_CHANNELS, MAX_FREQUENCY, within
from ..reader import ROWS, Format, Given
from ..sweeps import HopBins, LoggedHop, Sweeps
from ..text import DATA_LINE, first_text, looks_cut, open_text, parse_number, split_columns

_HEADING = re.compile(r"rtl-power-fftw|Acquisition start", re.IGNORECASE)
_TWO_COLUMNS = re.compile(r"(^\"?\d[\d.,e+]*\"?[ \t;,]+\"?[-\d][-\d.,e+\"]*\s+){8}", re.M | re.I)
_MIN_BARE_HERTZ = 1e5  # a first column below this is more likely an index, a time or MHz


class RtlPowerFftw(Sweeps):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        if not options.is_named and not _HEADING.search(first_text(file)):
            self.file.warn_once(
                f"{file} has no heading: its two columns are taken for rtl_power_fftw's hertz and "
                "power. If they are, --format rtl_power_fftw says so",
                "bare",
            )

    def _hops(self) -> Iterator[LoggedHop]:
        for hop in self._blocks():
            if self._is_decibels is None:
                self._judge_unit(self._values(hop))
            yield hop

    def _blocks(self) -> Iterator[LoggedHop]:
        # A spreadsheet adds and drops blank rows, so a block ends only at the next heading or
        # where the frequency falls.
        clock, time, first_line = Clock(), None, 0
        frequency: list[float] = []
        cells: list[str] = []
        with open_text(self.file) as lines:
            for number, line in lines:
                if not DATA_LINE.match(line):
                    if "acquisition start" in line.lower() and (stamp := STAMP.search(line)):
                        if cells:
                            yield self._hop(frequency, cells, time, first_line)
                        frequency, cells = [], []
                        time = clock.seconds(stamp, f"{self.file}, line {number}")
                        self._learn(ROWS, start_time=clock.start_time(utc=True))
                    continue
                try:
                    text, cell = line.split(" ")
                    hertz = float(text)
                except ValueError:
                    is_cut = not line.endswith("\n") and re.search(r"[-+eE]$", line)
                    hertz, cell = (0.0, "") if is_cut else self._split(line, number)
                if not line.endswith("\n") and (not cell or looks_cut(cell, cells[-8:])):
                    self.file.warn_once(f"{self.file} is cut off in line {number}", "cut line")
                    break
                if cells and hertz <= frequency[-1]:
                    if hertz == frequency[-1] and len(cells) < 3:
                        raise InputError(
                            f"{self.file}, line {number} repeats the frequency {hertz:g}: a "
                            "spreadsheet may have rounded it, so use the original file"
                        )
                    yield self._hop(frequency, cells, time, first_line)
                    frequency, cells, time = [], [], None
                if not cells:
                    first_line = number
                elif len(cells) >= MAX_CHANNELS:
                    within(len(cells) + 1, 1, MAX_CHANNELS, f"the number of bins in {self.file}")
                frequency.append(hertz)
                cells.append(cell)
        if cells:
            yield self._hop(frequency, cells, time, first_line)

    def _split(self, line: str, number: int) -> tuple[float, str]:
        where = f"{self.file}, line {number}"
        parts = split_columns(line, 2)
        if len(parts) > 2:
            raise InputError(
                f"{where} has {len(parts)} columns, not a frequency and a power: delete that line"
            )
        return parse_number(parts[0], where), parts[1] if len(parts) > 1 else ""

    def _hop(
        self, frequency: list[float], cells: list[str], time: float | None, line: int
    ) -> LoggedHop:
        first, last = frequency[0], frequency[-1]
        within(last, 0, MAX_FREQUENCY, f"a frequency after line {line} of {self.file}")
        steps = np.diff(frequency)
        if len(steps) and steps.max() > 1.5 * np.median(steps):
            # Lines are missing, or hops have run together: count each step in whole bins.
            counts = np.maximum(np.rint(steps / steps[steps < 1.5 * np.median(steps)].mean()), 1)
            where = f"the number of bins after line {line} of {self.file}"
            placed = [""] * int(within(counts.sum() + 1, 1, MAX_CHANNELS, where))
            for index, cell in zip(np.cumsum([0, *counts]), cells, strict=True):
                placed[int(index)] = cell
            cells = placed
            self.file.warn_once(
                f"{self.file} lacks lines after line {line}: they are lost", "short"
            )
        step = (last - first) / max(len(cells) - 1, 1)
        return LoggedHop(
            HopBins(first, last, len(cells), step), time, cells, line, line_per_cell=True
        )

    def _judge_unit(self, values: np.ndarray) -> None:
        """The heading says dB/Hz even with --linear, whose values are positive and far below 1."""
        values = values[np.isfinite(values) & (values != 0)]
        if not len(values):
            return
        size, has_negatives = np.median(np.abs(values)), (values < 0).mean() > 0.05
        self._is_decibels = bool(size > 1e-3 if has_negatives else 3 < size < 200)
        unit = "decibels" if self._is_decibels else "linear power"
        self._origin = f"{ROWS}, read as {unit}"
        if has_negatives and not self._is_decibels:
            text = f"{self.file} has had a baseline subtracted, which SK needs: record without -B"
            self.file.warn_once(text, "unit")
        elif not has_negatives and size > 0.1:
            self.file.warn_once(
                f"the values in {self.file} are unusual; they are read as {unit}", "unit"
            )


def _has_blocks(file: Input) -> object:
    text = first_text(file)
    return _HEADING.search(text) or _has_bare_bins(text)


def _has_bare_bins(text: str) -> bool:
    """Whether it has two columns, of which the first climbs evenly through radio frequencies."""
    if not (table := _TWO_COLUMNS.search(text)):
        return False
    rows = [split_columns(line, 2) for line in table[0].splitlines() if line.strip()]
    try:
        hertz = np.array([parse_number(row[0], "") for row in rows])
    except InputError:
        return False
    if not _MIN_BARE_HERTZ <= hertz.min() <= hertz.max() <= MAX_FREQUENCY:
        return False
    steps = np.diff(hertz)
    return bool(np.median(np.abs(steps - np.median(steps))) < np.median(steps) / 4)


FORMAT = Format("rtl_power_fftw", RtlPowerFftw, content=_has_blocks, piped=True)
