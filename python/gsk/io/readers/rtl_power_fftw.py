"""The text of rtl_power_fftw: commented blocks of "frequency power" lines."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .clock import STAMP, Clock
from .input import Input
from .limits import MAX_CHANNELS, MAX_FREQUENCY, within
from .reader import ROWS, Format
from .sweeps import Band, Hop, Sweeps
from .text import first_text, looks_cut, open_text, parse_number, split_cells

_HEADING = re.compile(r"rtl-power-fftw|Acquisition start", re.IGNORECASE)
_TWO_COLUMNS = re.compile(r"(^\"?\d[\d.,e+]*\"?[ \t;,]+\"?[-\d][-\d.,e+\"]*\s+){8}", re.M | re.I)
_DATA_LINE = re.compile(r"[\s\"',;]*\d[-+\d.,eE]*[\"']?(?:[\s;,|]|$)")


class RtlPowerFftw(Sweeps):
    _is_decibels: bool | None = None

    def _hops(self) -> Iterator[Hop]:
        for hop in self._blocks():
            if self._is_decibels is None:
                self._judge_unit(self._values(hop))
            yield hop

    def _blocks(self) -> Iterator[Hop]:
        # A spreadsheet adds and drops blank rows, so a block ends only at the next heading or
        # where the frequency falls.
        clock, time, first_line = Clock(), None, 0
        frequency: list[float] = []
        cells: list[str] = []
        with open_text(self.file) as lines:
            for number, line in lines:
                if not _DATA_LINE.match(line):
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
                    self._warn_once("cut line", f"{self.file} is cut off in line {number}")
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
        text = line.strip().lstrip(",;")
        parts = text.replace('"', "").rstrip(",;").split()
        if len(parts) != 2 or ";" in text or parts[0].endswith(","):
            parts = split_cells(text)
        if len(parts) > 2:
            raise InputError(f"{where} has {len(parts)} columns, not a frequency and a power")
        return parse_number(parts[0], where), parts[1] if len(parts) > 1 else ""

    def _hop(self, frequency: list[float], cells: list[str], time: float | None, line: int) -> Hop:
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
            self._warn_once("short", f"{self.file} lacks lines after line {line}: they are lost")
        step = (last - first) / max(len(cells) - 1, 1)
        return Hop(Band(first, last, len(cells), step), time, cells, line, line_per_cell=True)

    def _judge_unit(self, values: np.ndarray) -> None:
        """The heading says dB/Hz even with --linear, whose values are positive and far below 1."""
        values = values[np.isfinite(values) & (values != 0)]
        if not len(values):
            return
        size, has_negatives = np.median(np.abs(values)), (values < 0).mean() > 0.05
        self._is_decibels = bool(size > 1e-3 if has_negatives else 3 < size < 200)
        if has_negatives and not self._is_decibels:
            text = f"{self.file} has had a baseline subtracted, which SK needs: record without -B"
            self._warn_once("unit", text)
        elif not has_negatives and size > 0.1:
            unit = "decibels" if self._is_decibels else "linear power"
            self._warn_once(
                "unit", f"the values in {self.file} are unusual; they are read as {unit}"
            )

    def _linear(self, values: np.ndarray) -> np.ndarray:
        if self._is_decibels:
            return super()._linear(values)
        return np.where(np.isfinite(values), values, np.nan)


def _has_blocks(file: Input) -> object:
    text = first_text(file)
    return _HEADING.search(text) or _TWO_COLUMNS.search(text)


FORMAT = Format("rtl_power_fftw", RtlPowerFftw, content=_has_blocks, piped=True)
