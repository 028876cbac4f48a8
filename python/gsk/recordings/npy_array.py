"""The array in a .npy file: its header, and its rows in blocks of bounded size."""

import math
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError, warn
from .binary import BLOCK_BYTES, Span, file_blocks
from .input import Input
from .limits import MAX_CHANNELS, checked_inputs, within


class NpyArray:
    def __init__(self, file: Input) -> None:
        self.file = file
        with file.open() as content:
            try:
                is_first = npy.read_magic(content) == (1, 0)
                read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
                self.shape, self._is_transposed, self.dtype = read(content)
            except (ValueError, SyntaxError, TypeError, TokenError) as error:
                raise InputError(
                    f"{file} is no .npy file ({error}): write it with np.save"
                ) from error
            self.offset = content.tell()

    def __str__(self) -> str:
        return f"{self.file} holds {self.dtype} of shape {self.shape}"

    def is_real(self, *dimensions: int) -> bool:
        return self.dtype.kind in "fiu" and len(self.shape) in dimensions and min(self.shape) > 0

    def inputs_and_channels(self) -> tuple[int, int]:
        what = f"the number of channels in {self.file}"
        channels = int(within(self.shape[-1], 1, MAX_CHANNELS, what))
        return checked_inputs(math.prod(self.shape[1:-1]), self.file, channels), channels

    @property
    def _is_cut(self) -> bool:
        return self.offset + math.prod(self.shape) * self.dtype.itemsize > self.file.size

    def refuse_cut_columns(self) -> None:
        if self._is_cut and self._is_transposed:
            raise InputError(
                f"{self.file} is cut off, and stored by channel, so no row is whole: copy again"
            )

    def warn_if_cut(self, length: int | None) -> None:
        if self._is_cut:
            promised = self.shape[0]
            warn(f"{self.file} is cut off: it has {length} of the {promised} entries it promises")

    def blocks(self, length: int) -> Iterator[np.ndarray]:
        """Yield the first `length` rows, with an axis of inputs only if there are several."""
        inputs, channels = self.inputs_and_channels()
        row = (inputs, channels) if inputs > 1 else (channels,)
        if self._is_transposed:
            return self._transposed_blocks(length, row)
        row_bytes = inputs * channels * self.dtype.itemsize
        blocks = file_blocks(self.file, [Span(self.offset, length)], row_bytes)
        return (raw.view(self.dtype).reshape(-1, *row) for _, raw in blocks)

    def _transposed_blocks(self, length: int, row: tuple[int, ...]) -> Iterator[np.ndarray]:
        """NumPy saves such an array one channel after another."""
        cells, size = math.prod(row), self.dtype.itemsize
        stored = math.prod(self.shape) // cells
        step = max(1, 4 * BLOCK_BYTES // (cells * size))
        with self.file.open() as file:
            for start in range(0, length, step):
                block = np.empty((cells, min(step, length - start)), self.dtype)
                for cell, column in enumerate(block):
                    file.seek(self.offset + (cell * stored + start) * size)
                    column[:] = np.frombuffer(file.read(column.nbytes), self.dtype)
                yield block.reshape(*reversed(row), -1).T
