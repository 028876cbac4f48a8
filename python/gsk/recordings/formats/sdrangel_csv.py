"""The CSV of SDRangel's Radio Astronomy plug-in: a heading, then one spectrum a row."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ..clock import running_times
from ..input import Input
from ..limits import MAX_CHANNELS, within
from ..qt_clock import QtClock
from ..reader import AS_LOCAL, ROWS, Format, Given, StoredSpectra
from ..recording import SpectraChunk
from ..text import first_text, looks_cut, open_text, parse_number, parse_numbers, split_cells

_SETUP = ("centre freq", "sample rate", "integration", "fft size")
_ROWS_FOR_PACE, _PIPED_ROWS_FOR_PACE = 1000, 4


class _SpectrumLine(NamedTuple):
    time: float
    setup: tuple[float, ...]  # the values of _SETUP
    cells: list[str]
    where: str


class SdrangelCsv(StoredSpectra):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        clock = QtClock()
        rows = self._rows(clock)
        if not (first := next(rows, None)):
            raise InputError(f"{file} holds no spectra: save them again from the spectrum tab")
        self._piped: Iterator[_SpectrumLine] | None = None
        if file.is_pipe:
            head = [first, *islice(rows, _PIPED_ROWS_FOR_PACE - 1)]
            times, self._piped = [row.time for row in head], chain(head, rows)
        else:
            times = [first.time, *(row.time for row in islice(rows, _ROWS_FOR_PACE))]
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
        self._learn(ROWS + AS_LOCAL, start_time=clock.start_time())
        if self.start_time is None:
            warn(f"the dates in {file} are unclear (write YYYY-MM-DD): no start time is kept")

    def _rows(self, clock: QtClock) -> Iterator[_SpectrumLine]:
        columns, first = dict[str, int](), None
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
                if len(cells) < start:
                    self.file.warn_once(f"{where} is cut off or no spectrum, and left out", "cut")
                    continue
                setup = tuple(parse_number(cells[columns[name]], where) for name in _SETUP)
                size = int(within(setup[-1], 1, MAX_CHANNELS, f"{where}: FFT Size"))
                # Its signal-to-noise ratios and temperatures may follow the power.
                values = cells[start : start + size]
                if is_last and (
                    len(values) < size
                    or (len(cells) == start + size and looks_cut(values[-1], values[-9:-1]))
                ):
                    self.file.warn_once(f"{where} is cut off, and left out", "end")
                    return
                if len(values) < size:
                    self.file.warn_once(f"{where} is short of values: they count as lost", "short")
                    values += [""] * (size - len(values))
                if setup != (first := first or setup):
                    raise InputError(
                        f"{where} has another frequency, rate, integration or FFT size than the "
                        "rows before: keep one set-up to a file"
                    )
                yield _SpectrumLine(
                    clock.seconds(cells[columns["date time"]], where), setup, values, where
                )

    @staticmethod
    def _columns(names: list[str], where: str) -> dict[str, int]:
        if "cal" in names:
            raise InputError(
                f"{where} heads SDRangel's hot and cold calibration, not a run: give the file that "
                "is saved while the chart shows the spectrum"
            )
        wanted = ("date time", *_SETUP, "data")
        if missing := [name for name in wanted if name not in names[: names.index("fft size") + 2]]:
            raise InputError(f"{where} has no column {missing[0]!r}: use the file as it was saved")
        return {name: names.index(name) for name in wanted}

    def chunks(self) -> Iterator[SpectraChunk]:
        timed = running_times(
            self._piped or islice(self._rows(QtClock()), self.length),
            lambda row: row.time,
            self.row_seconds or 1.0,
            lambda row: self.file.warn_once(
                f"the clock steps back at {row.where}: time runs on", "clock"
            ),
        )
        yield from self._text_chunks(
            timed, lambda some: [parse_numbers(row.cells, row.where) for row in some]
        )


def _has_heading(file: Input) -> object:
    # A pipe may not have brought the whole heading yet.
    return re.search(r"Centre Freq\b.*\b(FFT Size|Integration)", first_text(file), re.IGNORECASE)


FORMAT = Format("sdrangel_csv", SdrangelCsv, content=_has_heading, piped=True)
