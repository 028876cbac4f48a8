"""A binary table in a FITS file. astropy reads the headers, and the rows are streamed.

astropy's own tables map or load all that they hold, so their memory grows with the file.
"""

import re
import warnings
from itertools import count
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..errors import InputError, warn
from ..host import install_command
from .input import Input
from .limits import DAMAGED, within

_BLOCK_BYTES, _CARD_BYTES = 2880, 80
_MAX_HEADER_BLOCKS = 1000
_MAX_EXTENSIONS = 1000
_NUMBERS = {"B": "u1", "X": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_BITS = {"X": 1, "I": 16, "M": 128, "Q": 128} | {
    code: bits for codes, bits in (("LBA", 8), ("JE", 32), ("KDCP", 64)) for code in codes
}


class FitsHeader:
    def __init__(self, file: Input, cards: bytes) -> None:
        try:
            from astropy.io import fits
        except ImportError as error:
            raise InputError(
                f"{file} is PSRFITS, which needs astropy: `{install_command('python3-astropy')}`, "
                "or `pip install astropy`"
            ) from error
        self._file = file
        self._values: dict[str, Any] = {}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of cards that are irregular, and mostly of no use
            for card in fits.Header.fromstring(cards.decode("latin-1")).cards:
                try:
                    self._values.setdefault(card.keyword, card.value)
                except (fits.VerifyError, ValueError):
                    continue

    def text(self, key: str) -> str:
        value = self._values.get(key)
        return value.strip().upper() if isinstance(value, str) else ""

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        """A card that is absent, or left as a template's `*`, gives the default."""
        value = self._values.get(key)
        if re.fullmatch(r"[-+]?\d+\.?\d*(E[-+]?\d+)?", self.text(key)):
            value = float(self.text(key))
        if isinstance(value, int | float):
            return float(within(value, low, high, f"{key} in {self._file}"))
        if default is None:
            raise InputError(f"{self._file} gives no number for {key}: mend its header")
        return default

    def count(self, key: str, default: int | None = None) -> int:
        return int(self.number(key, 0, 2**62, default))

    @property
    def data_bytes(self) -> int:
        """The size of what follows the header, with its padding."""
        axes = int(self.number("NAXIS", 0, 999))
        items = int(axes > 0)
        for axis in range(axes):
            items *= self.count(f"NAXIS{axis + 1}")
        bits = abs(int(self.number("BITPIX", -64, 64)))
        size = bits // 8 * self.count("GCOUNT", 1) * (items + self.count("PCOUNT", 0))
        return size + -size % _BLOCK_BYTES


class Column(NamedTuple):
    offset: int  # within a row
    size: int  # in bytes
    dtype: np.dtype
    scale: float
    zero: float

    @property
    def items(self) -> int:
        return self.size // self.dtype.itemsize


def _read_header(file: Input, content: BinaryIO) -> FitsHeader:
    cards = b""
    for _ in range(_MAX_HEADER_BLOCKS):
        block = content.read(_BLOCK_BYTES)
        if len(block) < _BLOCK_BYTES:
            raise InputError(f"{file} is cut off within a header: copy it again")
        for at in range(0, _BLOCK_BYTES, _CARD_BYTES):
            if block.startswith(b"END     ", at):
                return FitsHeader(file, cards + block[:at])
        cards += block
    raise InputError(f"a header in {file} has no end, so it is damaged: copy it again")


class FitsTable:
    """`primary` is the file's first header, and `columns` are those that hold numbers."""

    def __init__(self, file: Input, name: str) -> None:
        self._file = file
        if not file.head.startswith(b"SIMPLE  ="):
            raise InputError(f"{file} has no FITS header: name its format with --format")
        with file.open() as content:
            self.primary = self.header = _read_header(file, content)
            for passed in count():
                self._offset = content.tell()
                end = self._offset + self.header.data_bytes
                if self.header.text("EXTNAME") == name:
                    break
                if end >= file.size or passed == _MAX_EXTENSIONS:
                    raise InputError(f"{file} has no {name} table, or is cut off: copy it again")
                content.seek(end)
                self.header = _read_header(file, content)
            content.seek(min(end, file.size))
            is_unfinished = not b"XTENSION".startswith(content.read(8))
        self._row_bytes = self.header.count("NAXIS1")
        self.columns = self._lay_out()
        self.rows = self._count_rows(is_unfinished)

    def _lay_out(self) -> dict[str, Column]:
        header, columns, offset = self.header, {}, 0
        for field in range(1, 1 + int(header.number("TFIELDS", 1, 999))):
            form = re.match(rf"(\d*)([{''.join(_BITS)}])", header.text(f"TFORM{field}"))
            if not form:
                raise InputError(f"TFORM{field} in {self._file} is damaged: copy it again")
            size = -(-int(form[1] or 1) * _BITS[form[2]] // 8)
            if size and form[2] in _NUMBERS:
                scale = header.number(f"TSCAL{field}", -1e30, 1e30, 1)
                zero = header.number(f"TZERO{field}", -1e30, 1e30, 0)
                column = Column(offset, size, np.dtype(_NUMBERS[form[2]]), scale, zero)
                columns[header.text(f"TTYPE{field}")] = column
            offset += size
        if not offset or offset != self._row_bytes:
            raise InputError(
                f"the columns of {self._file} take {offset} bytes, and its rows {self._row_bytes}: "
                + DAMAGED
            )
        return columns

    def _count_rows(self, is_unfinished: bool) -> int:
        file, stated = self._file, self.header.count("NAXIS2")
        held = (file.size - self._offset) // self._row_bytes
        # A writer counts its rows in the header only as it closes or flushes the file.
        rows = held if is_unfinished and not stated else min(held, stated)
        if not rows:
            raise InputError(f"{file} holds no whole row: check that the recording ran")
        if rows < stated:
            warn(f"{file} is cut off: using {rows} of the {stated} rows of its table")
        elif is_unfinished and held > stated:
            warn(f"{file} was not closed: its header counts {stated} of {held} rows; using {rows}")
        return rows

    def read_bytes(
        self, content: BinaryIO, row: int, column: Column, start: int, size: int
    ) -> np.ndarray:
        content.seek(self._offset + row * self._row_bytes + column.offset + start)
        if len(raw := content.read(size)) < size:
            raise InputError(f"{self._file} shrank while being read: try again once it is whole")
        return np.frombuffer(raw, np.uint8)

    def read_cells(self, content: BinaryIO, row: int, names: list[str]) -> dict[str, np.ndarray]:
        """Return those of a row's cells that exist, in stored order, as packed files need."""
        cells = {}
        for name, column in self.columns.items():
            if name in names:
                stored = self.read_bytes(content, row, column, 0, column.size).view(column.dtype)
                with np.errstate(all="ignore"):
                    cells[name] = stored.astype(np.float64) * column.scale + column.zero
        return cells
