"""The digitised levels in the DATA column of search-mode PSRFITS."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from .binary import BLOCK_BYTES
from .fits_table import FitsTable
from .input import Input
from .limits import DAMAGED, MAX_CELLS, MAX_CHANNELS, within

_MAX_PRODUCTS = 4


class Levels:
    """Each row of the table has `spectra` spectra, of `products` times `channels` levels."""

    def __init__(self, file: Input, table: FitsTable) -> None:
        self._table, header = table, table.header
        if "DATA" not in table.columns:
            raise InputError(f"{file} has no DATA column: give the file that holds the spectra")
        self._column = column = table.columns["DATA"]
        self.channels = int(header.number("NCHAN", 1, MAX_CHANNELS))
        self.products = int(header.number("NPOL", 1, _MAX_PRODUCTS))
        self.spectra = int(header.number("NSBLK", 1, 2**40))
        self._cells = int(within(self.products * self.channels, 1, MAX_CELLS, f"NCHAN in {file}"))
        self.bits = abs(int(header.number("NBITS", -64, 64)))
        self._is_rescaled = (column.scale, column.zero) != (1, 0)
        in_bytes = column.dtype.itemsize == 1 and not self._is_rescaled
        if self.bits not in (8 * column.dtype.itemsize, *(1, 2, 4, 16) * in_bytes):
            raise InputError(
                f"NBITS in {file} is {self.bits}, which its DATA column of {column.dtype.name} "
                "does not hold: mend the header, or convert it to a SIGPROC filterbank file"
            )
        if (needed := self._bytes(self.spectra)) != column.size:
            raise InputError(
                f"NSBLK, NPOL, NCHAN and NBITS in {file} make {needed} bytes a row, but DATA has "
                f"{column.size}: {DAMAGED}"
            )
        self._is_signed = header.number("SIGNINT", 0, 1, 0) == 1
        self._dtype = self._find_type(file)

    def _bytes(self, spectra: int) -> int:
        return -(-spectra * self._cells * self.bits // 8)

    def _find_type(self, file: Input) -> np.dtype:
        stored = self._column.dtype
        if stored.kind == "f" or self._is_rescaled or self.bits < 8:
            return stored
        kinds = "i" if self._is_signed else "u" if self.bits == 8 else "ui"
        orders = "<>" if self.bits > 8 * stored.itemsize else ">"
        types = [np.dtype(f"{order}{kind}{self.bits // 8}") for order in orders for kind in kinds]
        # Writers put signed words under SIGNINT 0, and words into bytes in either order. The
        # wrong reading jumps about.
        with file.open() as content:
            _, raw = next(self._pieces(content, 0, self.spectra))
        first = (raw.view(one).reshape(-1, self._cells)[:, : self.channels] for one in types)
        spreads = [levels.std(axis=0).mean() for levels in first]
        return types[int(np.argmin(spreads))] if min(spreads) < spreads[0] / 2 else types[0]

    @property
    def lowest(self) -> float | None:
        """The least level that can be stored; None for floats."""
        if self._dtype.kind == "f":
            return None
        is_signed = self._dtype.kind == "i" or (self.bits < 8 and self._is_signed)
        level = -(2 ** (self.bits - 1)) if is_signed else 0
        return level * self._column.scale + self._column.zero

    def _pieces(self, content: BinaryIO, row: int, count: int) -> Iterator[tuple[int, np.ndarray]]:
        step = max(1, BLOCK_BYTES // (4 * self._cells))
        if self._cells * self.bits % 8:
            step += -step % 8  # so that each piece starts on a byte
        for done in range(0, count, step):
            spectra = min(step, count - done)
            where = self._bytes(done), self._bytes(spectra)
            yield spectra, self._table.read_bytes(content, row, self._column, *where)

    def read(self, content: BinaryIO, row: int, count: int, products: int) -> Iterator[np.ndarray]:
        """Yield a row's first spectra in bounded pieces, as (spectra, products, channels)."""
        for spectra, raw in self._pieces(content, row, count):
            levels = self._unpack(raw) if self.bits < 8 else raw.view(self._dtype)
            levels = levels[: spectra * self._cells].reshape(spectra, self.products, -1)
            values = levels[:, :products].astype(np.float32)
            if self._is_rescaled:
                values = levels[:, :products] * float(self._column.scale) + self._column.zero
            yield values.astype(np.float32, copy=False)

    def _unpack(self, raw: np.ndarray) -> np.ndarray:
        """The first level is in a byte's highest bits, unlike SIGPROC's."""
        levels = np.empty((len(raw), 8 // self.bits), np.int8 if self._is_signed else np.uint8)
        for place in range(8 // self.bits):
            levels[:, place] = (raw << place * self.bits).view(levels.dtype) >> 8 - self.bits
        return levels.reshape(-1)
