"""NumPy's .npy: power of shape (time, channel), or complex samples."""

import math
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from ...errors import InputError, warn
from .binary import BLOCK_BYTES
from .encoding import Encoding
from .input import Input
from .limits import MAX_CHANNELS, within
from .raw import UnbrokenSamples
from .reader import Format, Options
from .recording import Recording
from .rows import Rows


class _Columns(Rows):
    """A transposed array, which NumPy saves one channel after another."""

    def _blocks(self) -> Iterator[np.ndarray]:
        length, channels, size = self.length or 0, len(self.frequency), self._dtype.itemsize
        step = max(1, 4 * BLOCK_BYTES // self._row_bytes)
        with self.file.open() as file:
            for start in range(0, length, step):
                block = np.empty((channels, min(step, length - start)), self._dtype)
                for channel, column in enumerate(block):
                    file.seek(self._offset + (channel * length + start) * size)
                    column[:] = np.frombuffer(file.read(column.nbytes), self._dtype)
                yield block.T


class _NpySamples(UnbrokenSamples):
    def __init__(
        self, file: Input, options: Options, dtype: np.dtype, offset: int, length: int
    ) -> None:
        encoding = Encoding("f", dtype.itemsize // 2, order=dtype.str[0])
        super().__init__(file, options, encoding, offset)
        self._learn_from_name()
        self.length = min(length, self.length or 0)


def _open(file: Input, options: Options) -> Recording:
    with file.open() as content:
        try:
            version = npy.read_magic(content)
            read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
            shape, transposed, dtype = read(content)
        except (ValueError, SyntaxError, TypeError, TokenError) as error:
            raise InputError(f"{file} is no .npy file ({error}): write it with np.save") from error
        offset = content.tell()
    is_iq = dtype.kind == "c" and dtype.itemsize <= 16 and len(shape) == 1
    if not (is_iq or (dtype.kind in "fiu" and len(shape) == 2)) or min(shape) < 1:
        raise InputError(
            f"{file} holds {dtype} of shape {shape}: save real power of shape (time, channel), "
            "or complex samples in one dimension"
        )
    missing = offset + math.prod(shape) * dtype.itemsize - file.size
    if missing > 0 and transposed:
        raise InputError(
            f"{file} is cut off, and stored by channel, so no row is whole: copy again"
        )
    recording: Recording
    if is_iq:
        recording = _NpySamples(file, options, dtype, offset, shape[0])
    else:
        channels = int(within(shape[1], 1, MAX_CHANNELS, f"the number of channels in {file}"))
        recording = rows = (_Columns if transposed else Rows)(
            file, options, channels, dtype, offset
        )
        rows.length = min(shape[0], rows.length or 0)
        rows.ignore_channels(options)
        rows.warn_if_negative()
    if missing > 0:
        warn(f"{file} is cut off: it has {recording.length} of the {shape[0]} entries it promises")
    return recording


def _has_header(file: Input) -> bool:
    return file.head.startswith(b"\x93NUMPY")


FORMAT = Format("npy", _open, ".npy", _has_header, may_hold_samples=True)
