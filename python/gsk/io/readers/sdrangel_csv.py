"""The CSV of SDRangel's Radio Astronomy plug-in: a heading, then one spectrum a row."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from .clock import STAMP, Clock, running_times
from .input import Input
from .limits import MAX_CHANNELS, within
from .reader import AS_LOCAL, ROWS, Format, Options, StoredSpectra
from .recording import SpectraChunk
from .text import first_text, looks_cut, open_text, parse_number, parse_numbers, split_cells

_SETUP = ("centre freq", "sample rate", "integration", "fft size")
# Qt's own form, such as "Tue Mar 4 18:00:00 2025".
_QT_STAMP = re.compile(r"\w+\.? +([A-Za-z]{3}) +(\d\d?) +(\d\d:\d\d:\d\d) +(\d{4})")
_CHUNK_CELLS = 1 << 18


class _Row(NamedTuple):
    time: float
    setup: tuple[float, ...]  # the values of _SETUP
    cells: list[str]
    where: str


class SdrangelCsv(StoredSpectra):
    def __init__(self, file: Input, options: Options) -> None:
        super().__init__(file, options)
        self._clock = Clock()
        rows = self._rows(warn_of_cut=True)
        if not (first := next(rows, None)):
            raise InputError(f"{file} holds no spectra: save them again from the spectrum tab")
        times = [first.time, *(row.time for row in islice(rows, 1000))]
        self.length = len(times) + sum(1 for _ in rows)
        freq, rate, integration, _ = first.setup
        channels = len(first.cells)
        self._learn(ROWS, rate, freq)
        assert self.rate and self.freq is not None
        self.N = options.N or within(integration, 1, 1e15, f"Integration in {file}", "give -N")
        self.frequency = self.freq + (np.arange(channels) - channels // 2) * (self.rate / channels)
        self.ignore_channels(options)
        steps = np.diff(times)
        usual = float(np.median(steps)) if len(steps) else 0
        self.row_seconds = usual if usual > 0 else channels * self.N / self.rate
        self._learn(ROWS + AS_LOCAL, start_time=self._clock.start_time(utc=False))

    def _rows(self, warn_of_cut: bool = False) -> Iterator[_Row]:
        self._clock, columns, first = Clock(), dict[str, int](), None
        with open_text(self.file) as lines:
            for number, line in lines:
                cells, where = split_cells(line), f"{self.file}, line {number}"
                names = [cell.strip(' "').lower() for cell in cells[:64]]
                if "fft size" in names:
                    columns = self._columns(names, where)
                    continue
                if not columns or not any(names):
                    continue
                start, is_last = columns["data"], not line.endswith("\n")
                setup = tuple(
                    parse_number(cells[columns[name]], where)
                    for name in _SETUP
                    if len(cells) > start
                )
                size = int(within(setup[-1], 1, MAX_CHANNELS, f"{where}: FFT Size")) if setup else 1
                # Its signal-to-noise ratios and temperatures may follow the power.
                values = cells[start : start + size]
                if is_last and (
                    len(values) < size
                    or (len(cells) == start + size and looks_cut(values[-1], values[-9:-1]))
                ):
                    if warn_of_cut:
                        warn(f"{where} is cut off, and left out")
                    return
                if len(values) < size:
                    raise InputError(f"{where} lacks some of its spectrum: delete that line")
                if setup != (first := first or setup):
                    raise InputError(
                        f"{where} has another frequency, rate, integration or FFT size than the "
                        "rows before: keep one set-up to a file"
                    )
                yield _Row(self._seconds(cells[columns["date time"]], where), setup, values, where)

    @staticmethod
    def _columns(names: list[str], where: str) -> dict[str, int]:
        wanted = ("date time", *_SETUP, "data")
        if missing := [name for name in wanted if name not in names[: names.index("fft size") + 2]]:
            raise InputError(f"{where} has no column {missing[0]!r}: use the file as it was saved")
        return {name: names.index(name) for name in wanted}

    def _seconds(self, cell: str, where: str) -> float:
        text = cell.strip(" \"'")
        if not (stamp := STAMP.match(_QT_STAMP.sub(r"\2-\1-\4 \3", text))):
            raise InputError(f"{where}: {text[:40]!r} is not a time; write YYYY-MM-DD HH:MM:SS")
        return self._clock.seconds(stamp, where)

    def chunks(self) -> Iterator[SpectraChunk]:
        timed = running_times(
            islice(self._rows(), self.length),
            lambda row: row.time,
            self.row_seconds or 1.0,
            lambda row: warn(f"the clock steps back at {row.where}: time runs on"),
        )
        while batch := list(islice(timed, max(1, _CHUNK_CELLS // len(self.frequency)))):
            power = [parse_numbers(row.cells, row.where) for row, _ in batch]
            yield SpectraChunk(np.array(power), np.array([time for _, time in batch]))


def _has_heading(file: Input) -> object:
    return re.search(r"Centre Freq\b.*\bFFT Size", first_text(file), re.IGNORECASE)


FORMAT = Format("sdrangel_csv", SdrangelCsv, content=_has_heading)
