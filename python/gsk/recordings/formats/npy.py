"""NumPy's .npy: power of shape (time, channel) or (time, input, channel), or complex samples."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ..encoding import Encoding
from ..input import Input
from ..npy_array import NpyArray
from ..reader import Format, Given
from ..recording import Recording
from .raw import UnbrokenSamples
from .rows import PowerRows


class _NpyRows(PowerRows):
    def __init__(self, array: NpyArray, options: Given) -> None:
        self._array = array
        self.inputs, channels = array.inputs_and_channels()
        super().__init__(array.file, options, channels, array.dtype, array.offset)
        self.length = min(array.shape[0], self.length or 0)
        self.ignore_channels(options)
        self.warn_if_negative()

    def _blocks(self) -> Iterator[np.ndarray]:
        return self._array.blocks(self.length or 0)


class _NpySamples(UnbrokenSamples):
    def __init__(self, array: NpyArray, options: Given) -> None:
        encoding = Encoding("f", array.dtype.itemsize // 2, order=array.dtype.str[0])
        super().__init__(array.file, options, encoding, array.offset)
        self._learn_from_name()
        self.length = min(array.shape[0], self.length or 0)


def _open(file: Input, options: Given) -> Recording:
    array = NpyArray(file)
    is_iq = array.dtype.kind == "c" and array.dtype.itemsize <= 16 and len(array.shape) == 1
    if not (is_iq or array.is_real(2, 2 + options.every_input)) or min(array.shape) < 1:
        raise InputError(
            f"{array}: save real power of shape (time, channel), or complex samples in one "
            "dimension. gr_gsk flag also takes power of shape (time, input, channel)"
        )
    array.refuse_cut_columns()
    recording = _NpySamples(array, options) if is_iq else _NpyRows(array, options)
    array.warn_if_cut(recording.length)
    return recording


def _has_header(file: Input) -> bool:
    return file.head.startswith(b"\x93NUMPY")


FORMAT = Format("npy", _open, ".npy", _has_header, may_hold_samples=True)
