"""Tells apart the programs that write rtl_power's columns, which differ in what they mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .sweeps import HopBins

STEP_ROUNDING = 0.005  # at worst, the step is printed to two decimals
_HACKRF_SPAN = 5e6  # a quarter of its FFT, whose size is in the samples column
_MAX_DECIBELS = 100  # beyond what any of these receivers can put in a bin


class Dialect(NamedTuple):
    name: str
    format: str = "rtl_power"
    utc: bool = False


OSMOCOM = Dialect("osmocom's rtl_power")
KEENERD = Dialect("keenerd's rtl_power")
SOAPY = Dialect("soapy_power", utc=True)
HACKRF = Dialect("hackrf_sweep", "hackrf_sweep")
UNREPEATED = Dialect("rtl_power with no repeated bin")


class CsvRow(NamedTuple):
    """A row's numbers, and its text, since each program has its own way to print them."""

    low: float
    high: float
    step: float
    samples: float
    length: int  # the values that it should have
    cells: Sequence[str]  # from the low frequency on
    seconds: str | None  # as printed; None for Unix time

    @property
    def repeats_last_bin(self) -> bool:
        excess = self.length * self.step - (self.high - self.low)
        if self.length < 2 or (abs(excess) < STEP_ROUNDING and _decimals(self.cells[2]) != 2):
            return False
        if self.length * STEP_ROUNDING > self.step / 2:  # so narrow that the step cannot tell
            return self.cells[-1].strip() == self.cells[-2].strip() and self.length % 2 == 1
        return excess > self.step / 2


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)", cell)
    return len(found[1]) if found else 0


def _digits(cell: str) -> int:
    return len(re.sub(r"[eE].*|\D", "", cell).lstrip("0"))


def tell_dialect(row: CsvRow, named: str | None) -> Dialect | None:
    """Return who wrote a row, or None if that is in doubt. `named` is the user's --format.

    The shape of a row is proof. The printing of its numbers, which a spreadsheet changes, is not.
    """
    if row.repeats_last_bin:
        return OSMOCOM
    if row.seconds is None:
        return KEENERD
    has_fraction, has_float_edges = _decimals(row.seconds) > 0, _decimals(row.cells[0]) == 1
    fits_hackrf = row.high - row.low == _HACKRF_SPAN and row.samples // 4 == row.length
    if named == HACKRF.format or (fits_hackrf and (has_fraction or not has_float_edges)):
        return HACKRF
    if has_fraction:
        return UNREPEATED if named else HACKRF
    if has_float_edges or max(map(_digits, row.cells[4:])) > 5:
        return SOAPY
    if not _decimals(row.cells[2]):
        return KEENERD
    return UNREPEATED if named else None


def band_of(row: CsvRow, dialect: Dialect) -> HopBins:
    bins, step = row.length - (dialect is OSMOCOM and row.repeats_last_bin), row.step
    if abs((row.high - row.low) / bins - step) <= STEP_ROUNDING:
        step = (row.high - row.low) / bins
    if dialect is OSMOCOM:  # it has a bin on the tuned frequency, and its range is only near
        first = (row.low + row.high) / 2 - bins // 2 * step
    elif dialect is HACKRF or bins == 1:  # a lone bin is the power of the whole range
        first = row.low + step / 2
    else:
        first = row.low
    return HopBins(first, first + (bins - 1) * step, bins, step)


def is_linear(dialect: Dialect, cells: Sequence[str], values: np.ndarray) -> bool:
    """Whether these came from keenerd's -L or soapy_power's --linear, which no row declares."""
    values = values[np.isfinite(values)]
    if dialect in (OSMOCOM, HACKRF) or not len(values) or values.min() < 0:
        return False
    if dialect is SOAPY:  # per hertz, of samples that are at most 1
        return bool(np.median(values) < 1)
    # Decibels have two decimals, and linear power five digits.
    is_finer = any(_decimals(cell) > 2 or "e" in cell.lower() for cell in cells if _digits(cell))
    return is_finer or bool(np.median(values) >= _MAX_DECIBELS)
