"""One file of a series: a heading, then a line for each channel of one spectrum."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .input import Input
from .limits import MAX_CHANNELS, MAX_FREQUENCY, within
from .sweeps import HopBins
from .text import DATA_LINE, looks_cut, open_text, parse_numbers, split_columns

_MAX_HEADING_LINES = 1000
_WORD_OR_TIME = re.compile(r"[a-z]{4}|:")  # a heading may start with a number too


class Facts(NamedTuple):
    """What a file says of its spectrum."""

    moments: dict[str, datetime]  # by the order of day and month; none if it has no clock
    time_origin: str = ""
    N: float | None = None
    rate: float | None = None
    freq: float | None = None
    role: str = ""  # what it is, if not an ordinary spectrum of the sky
    setup: str = ""  # the settings that change its level
    pointing: str = ""


class Spectrum(NamedTuple):
    facts: Facts
    band: HopBins
    power: np.ndarray


class Writer(NamedTuple):
    """A program that saves each spectrum to a file of its own."""

    format: str
    wrote: Callable[[Input], object]  # true if the file is plainly its own
    read: Callable[[Input], Spectrum]
    origin: str  # of the frequencies


class Table(NamedTuple):
    heading: list[str]
    band: HopBins
    values: np.ndarray


def read_table(file: Input, hertz: float, columns: Callable[[list[str]], tuple[int, int]]) -> Table:
    """Read frequencies, in units of `hertz`, and the values in the column after them.

    `columns` is given the heading, and returns the frequency's column and the number of columns.
    """
    heading: list[str] = []
    places: list[str] = []
    cells: list[str] = []
    with open_text(file) as lines:
        for number, line in lines:
            if not DATA_LINE.match(line) or (not cells and _WORD_OR_TIME.search(line)):
                if cells and line.strip(' \t\n",;') and "#" not in line[:2]:
                    raise InputError(f"{file}, line {number} is not a channel of its spectrum")
                if len(heading) < _MAX_HEADING_LINES:
                    heading.append(line[:1000].strip(' \t\n",;'))
                continue
            if not cells:
                column, count = columns(heading)
            parts = split_columns(line, count)
            value = parts[column + 1] if len(parts) > column + 1 else ""
            if not line.endswith("\n") and (len(parts) < count or looks_cut(value, cells[-8:])):
                raise InputError(f"{file} is cut off in line {number}")
            if not column < len(parts) <= count:
                raise InputError(f"{file}, line {number} has {len(parts)} columns, not {count}")
            if len(cells) == MAX_CHANNELS:
                within(len(cells) + 1, 1, MAX_CHANNELS, f"the number of channels in {file}")
            places.append(parts[column])
            cells.append(value)
    if len(cells) < 2:
        raise InputError(f"{file} is cut off before its spectrum")
    band = _band(file, parse_numbers(places, str(file)), hertz)
    values = parse_numbers(cells, str(file))
    return Table(heading, band, np.where(np.isfinite(values), values, math.nan))


def _band(file: Input, places: np.ndarray, hertz: float) -> HopBins:
    what = f"a frequency in {file}"
    within(np.abs(places).max(), 0, MAX_FREQUENCY / hertz, what, "use the file as it was saved")
    first, last = float(places[0] * hertz), float(places[-1] * hertz)
    band = HopBins(first, last, len(places), (last - first) / (len(places) - 1))
    if not np.abs(np.diff(places) * hertz - band.step).max() < band.step / 2:
        raise InputError(f"the frequencies in {file} do not rise evenly, as if lines were missing")
    return band
