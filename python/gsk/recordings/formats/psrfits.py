"""PSRFITS in search mode: spectra in the rows of a table, each row with its own scales."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...errors import InputError, warn
from ..binary import BLOCK_BYTES
from ..clock import from_mjd
from ..fits_table import FitsTable
from ..input import Input
from ..limits import DAMAGED, MAX_FREQUENCY, checked_N, within
from ..psrfits_levels import Levels
from ..reader import HEADER, Format, Given, StoredSpectra
from ..recording import SpectraChunk

_PER_CHANNEL = ["DAT_FREQ", "DAT_WTS", "DAT_OFFS", "DAT_SCL"]
_TWO_POWERS = "AABB", "XXYY", "LLRR", "RRLL", "PPQQ"
_TOTAL_POWER = "AA+BB", "INTEN", "IQUV", "STOKE"
_LONGEST_SECONDS = 1e8
# Rounding makes a few values negative, and taking out the mean makes half of them so.
_NEGATIVE_WITHOUT_MEAN = 0.25
_PIECES_TO_JUDGE = 64

Cells = dict[str, np.ndarray]


class Psrfits(StoredSpectra):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        self._table = table = FitsTable(file, "SUBINT")
        if table.header.count("NBIN", 1) > 1 or table.primary.text("OBS_MODE") == "PSR":
            raise InputError(
                f"{file} is fold-mode PSRFITS, which is not supported: give a search-mode file"
            )
        self._levels = Levels(file, table)
        self._powers = self._count_powers()
        self.inputs = self._powers if options.every_input else 1
        self._tbin = self.row_seconds = table.header.number("TBIN", 1e-12, 1e6)
        # Some writers give the offset that is to be added.
        self._zero = abs(table.header.number("ZERO_OFF", -1e30, 1e30, 0))
        self.length = self._count_spectra()
        first = self._first_cells()
        self._megahertz = first["DAT_FREQ"]
        self._order = np.argsort(self._megahertz, kind="stable")
        self._set_axis(self._megahertz[self._order] * 1e6, options, HEADER)
        self._width = self._channel_width()
        self._learn(HEADER, start_time=self._start(first))
        self._pedestal: float | None = None
        self._check_mean()
        if self.N is None and self._pedestal is None and self._width:
            self.N = checked_N(self._tbin * self._width * 1e6 * self._polarisations_summed)

    def _count_powers(self) -> int:
        """Return how many of the products, from the first on, are the power of an input."""
        kind, products = self._table.header.text("POL_TYPE"), self._levels.products
        if products == 1 or kind.startswith(_TOTAL_POWER):
            return 1
        if products == 2 or kind.startswith(_TWO_POWERS):
            return 2
        warn(f"{self.file} has {products} products of POL_TYPE {kind!r}: only the first is read")
        return 1

    @property
    def _polarisations_summed(self) -> int:
        if self._table.header.text("POL_TYPE").startswith(_TOTAL_POWER):
            return 1 if self._table.primary.count("NRCVR", 2) == 1 else 2
        return self._powers // self.inputs

    def _count_spectra(self) -> int:
        """The last row may be filled only in part."""
        held = self._table.rows * self._levels.spectra
        valid = self._table.header.count("NSTOT", 0)
        if not 1 < valid < held:
            return held
        if valid > held - self._levels.spectra:
            return valid
        warn(f"NSTOT in {self.file} is ignored: it counts {valid} of the {held} spectra")
        return held

    def _first_cells(self) -> Cells:
        file, columns, channels = self.file, self._table.columns, self._levels.channels
        if "DAT_FREQ" not in columns:
            raise InputError(f"{file} has no DAT_FREQ column: write it again with frequencies")
        for name in filter(columns.__contains__, _PER_CHANNEL):
            if columns[name].items not in (channels, channels * self._levels.products):
                raise InputError(
                    f"{name} in {file} has {columns[name].items} values for {channels} channels: "
                    + DAMAGED
                )
        with file.open() as content:
            cells = self._table.read_cells(content, 0, ["OFFS_SUB", "DAT_FREQ"])
        megahertz = cells["DAT_FREQ"] = cells["DAT_FREQ"][:channels]
        within(np.abs(megahertz).max(), 0, MAX_FREQUENCY / 1e6, f"DAT_FREQ in {file}, in MHz,")
        if channels > 1 and megahertz.min() == megahertz.max():
            raise InputError(f"DAT_FREQ in {file} is the same for every channel: mend that column")
        return cells

    def _channel_width(self) -> float:
        """In MHz; 0 if nothing tells it."""
        limit, steps = MAX_FREQUENCY / 1e6, np.diff(self._megahertz[self._order])
        stated = abs(self._table.header.number("CHAN_BW", -limit, limit, 0))
        return stated or (float(np.median(steps)) if len(steps) else 0.0)

    def _row_start(self, cells: Cells) -> float | None:
        """OFFS_SUB is the middle of a row, in seconds from the start of the observation."""
        if "OFFS_SUB" not in cells or not 0 <= cells["OFFS_SUB"][0] < _LONGEST_SECONDS:
            return None
        return float(cells["OFFS_SUB"][0]) - self._levels.spectra * self._tbin / 2

    def _start(self, first: Cells) -> float | None:
        """As in PRESTO, OFFS_SUB goes before NSUBOFFS, unless the writer left it at zero."""
        primary, offset = self._table.primary, self._row_start(first)
        if offset is None or not first["OFFS_SUB"][0]:
            offset = self._table.header.count("NSUBOFFS", 0) * self._levels.spectra * self._tbin
        midnight = from_mjd(primary.number("STT_IMJD", -1e9, 1e9, 0))
        if midnight is None or offset > _LONGEST_SECONDS:
            return None
        seconds = sum(primary.number(key, -1e6, 1e6, 0) for key in ("STT_SMJD", "STT_OFFS"))
        return midnight + seconds + max(offset, 0.0)

    def _check_mean(self) -> None:
        """SK divides by the mean. If that was taken out, the levels stand in as a filterbank's."""
        pieces = (power[~np.isnan(power)] for power, _ in islice(self._pieces(), _PIECES_TO_JUDGE))
        values = next((power for power in pieces if power.any()), np.zeros(1))
        negative = (values < 0).mean()
        if negative < _NEGATIVE_WITHOUT_MEAN:
            if negative > 0.01:
                warn(f"{negative:.0%} of the power in {self.file} is negative, and is read as 0")
            return
        if (lowest := self._levels.lowest) is None:
            raise InputError(
                f"{self.file} holds values about zero, so it is not plain power: SK needs the "
                "mean, so write it without taking out the bandpass"
            )
        self._pedestal = -lowest
        warn(
            f"the scales and offsets of {self.file} leave power with no mean, which SK needs: its "
            "levels are read as they are stored, from 0 up, and the header gives no N"
        )

    def _scaled(self, levels: np.ndarray, cells: Cells) -> np.ndarray:
        def cell(name: str, default: float) -> np.ndarray | float:
            if name not in cells:
                return default
            return cells[name].reshape(-1, self._levels.channels)[: self._powers].astype("f4")

        if self._pedestal is None:
            levels -= self._zero
            levels *= cell("DAT_SCL", 1)
            levels += cell("DAT_OFFS", 0)
        else:
            levels += self._pedestal
        # Other weights are not applied: they are no gain, and SK would see each change in them.
        np.copyto(levels, np.nan, where=cell("DAT_WTS", 1) == 0)
        return levels

    def _rows(self) -> Iterator[tuple[Cells, float]]:
        """Yield each row's small cells, and its seconds from the first."""
        seconds = self._levels.spectra * self._tbin
        origin, lost = None, 0.0
        with self.file.open() as content:
            for row in range(self._table.rows):
                cells = self._table.read_cells(content, row, ["OFFS_SUB", *_PER_CHANNEL])
                if (start := self._row_start(cells)) is not None:
                    origin = start - row * seconds if origin is None else origin
                    if start - origin - row * seconds - lost > seconds / 2:
                        lost = round((start - origin - row * seconds) / self._tbin) * self._tbin
                        self.file.warn_once(
                            f"{self.file} lacks some rows: the times skip them, as OFFS_SUB says"
                        )
                moved = cells["DAT_FREQ"][: self._levels.channels] - self._megahertz
                if self._width and np.abs(moved).max() > self._width / 2:
                    self.file.warn_once(
                        f"{self.file} changes its frequencies: those of its first row are used"
                    )
                yield cells, row * seconds + lost

    def _pieces(self) -> Iterator[SpectraChunk]:
        """Yield (spectra, powers, channels), in the file's order of channels."""
        per_row = self._levels.spectra
        with self.file.open() as content:
            for row, (cells, start) in enumerate(self._rows()):
                count, done = min(per_row, (self.length or 0) - row * per_row), 0
                for levels in self._levels.read(content, row, count, self._powers):
                    with np.errstate(all="ignore"):
                        power = self._scaled(levels, cells)
                    yield SpectraChunk(power, start + (done + np.arange(len(power))) * self._tbin)
                    done += len(power)

    def _joined(self, pieces: list[SpectraChunk]) -> SpectraChunk:
        power, time = (np.concatenate(part) for part in zip(*pieces, strict=True))
        with np.errstate(all="ignore"):
            # Rounding to a level can put weak power below zero, where it would count as lost.
            np.copyto(power, 0, where=(power < 0) & np.isfinite(power))
            power = power if self.inputs > 1 else power.sum(axis=1)
        return SpectraChunk(power.take(self._order, axis=-1), time)

    def chunks(self) -> Iterator[SpectraChunk]:
        pieces, size = [], 0
        for piece in self._pieces():
            pieces.append(piece)
            size += max(piece.power.nbytes, 1024)
            if size >= BLOCK_BYTES // 4:
                yield self._joined(pieces)
                pieces, size = [], 0
        if pieces:
            yield self._joined(pieces)


def _is_search_mode(file: Input) -> object:
    is_psrfits = re.match(rb"SIMPLE  =.*FITSTYPE= *'PSRFITS", file.head, re.DOTALL)
    return is_psrfits and not re.search(rb"OBS_MODE= *'(PSR|CAL|FOLD)", file.head)


FORMAT = Format("psrfits", Psrfits, ".sf", _is_search_mode)
