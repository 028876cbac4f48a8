"""The checksums by which a reader tells sound rows from those that never reached the disk."""

import json
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_STEP = 1 << 16  # values of a row, which bounds the weights


def row_checksums(first: int, fields: Iterable[np.ndarray]) -> np.ndarray:
    """Return a checksum for each row of some datasets, given from row number `first` on.

    Row r gets r + 1 + the sum of (2j + 1)·w_j modulo 2^64, where w_j are the bits of its values,
    dataset after dataset. An odd weight hides no change of one value, and a row of zeros does not
    sum to zero. Unlike a CRC, it takes NumPy one call for many rows.
    """
    fields = list(fields)
    count, done = len(fields[0]), 0
    sums = np.arange(first + 1, first + count + 1, dtype=np.uint64)
    for field in fields if count else ():
        words = np.ascontiguousarray(field).view(f"u{field.itemsize}").reshape(count, -1)
        for start in range(0, words.shape[1], _STEP):
            some = words[:, start : start + _STEP]
            weights = 2 * np.arange(done, done + some.shape[1], dtype=np.uint64) + np.uint64(1)
            sums += np.einsum("ij,j->i", some, weights, dtype=np.uint64)
            done += some.shape[1]
    return sums


def checksum_of(*arrays: np.ndarray) -> int:
    """Of whole arrays, taken as one row."""
    return int(row_checksums(0, (array[None] for array in arrays))[0])


def text_checksum(settings: Mapping[str, Any]) -> int:
    """Of the attributes that are text, which HDF5 keeps where it has no checksum of its own."""
    texts = {name: value for name, value in settings.items() if isinstance(value, str)}
    return zlib.crc32(json.dumps(texts, sort_keys=True).encode())
