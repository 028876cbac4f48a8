"""HDF5's superblock, and the checksum that ends it and every other node of the format."""

import os
import struct
from typing import NamedTuple

SUPERBLOCK_BYTES = 48
_START = b"\x89HDF\r\n\x1a\n\x03\x08\x08"  # version 3, with addresses and lengths of 8 bytes
_WORD = 0xFFFFFFFF


class Superblock(NamedTuple):
    being_written: bool
    size: int
    head: bytes = b""  # all of it, if it is of the version that we write


def read_superblock(descriptor: int) -> Superblock:
    """Return what a version 3 superblock says; for any other file, its size on disk."""
    head = os.pread(descriptor, SUPERBLOCK_BYTES, 0)
    if len(head) == SUPERBLOCK_BYTES and head.startswith(_START):
        return Superblock(head[11] != 0, int.from_bytes(head[28:36], "little"), head)
    return Superblock(False, os.fstat(descriptor).st_size)


def as_closed(head: bytes, size: int) -> bytes:
    """Return a superblock as it would be in a closed file of this size."""
    return resealed(head[:11] + b"\0" + head[12:28] + size.to_bytes(8, "little") + head[36:])


def resealed(node: bytes) -> bytes:
    """Return a node with the checksum that fits its content."""
    return node[:-4] + _lookup3(node[:-4]).to_bytes(4, "little")


def _rotated(word: int, bits: int) -> int:
    return (word << bits | word >> 32 - bits) & _WORD


def _lookup3(data: bytes) -> int:
    """Bob Jenkins's hash, which the HDF5 file format specifies."""
    state = [(0xDEADBEEF + len(data)) & _WORD] * 3
    blocks = list(struct.iter_unpack("<3I", data + bytes(-len(data) % 12)))
    for number, block in enumerate(blocks, 1):
        x, y, z = ((old + new) & _WORD for old, new in zip(state, block, strict=True))
        if number < len(blocks):
            for bits in 4, 6, 8, 16, 19, 4:
                x, y, z = y, (z + y) & _WORD, ((x - z) & _WORD) ^ _rotated(z, bits)
        state = [x, y, z]
    x, y, z = state
    for bits in 14, 11, 25, 16, 4, 14, 24:
        x, y, z = y, ((z ^ y) - _rotated(y, bits)) & _WORD, x
    return y
