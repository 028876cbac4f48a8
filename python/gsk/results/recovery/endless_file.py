"""The bytes of a result file as HDF5 is shown them. The file itself is never changed.

Left to itself, HDF5 refuses a file that is a byte short. In one that was not closed, it tries a
node with a wrong checksum again and again, at ever longer intervals. And it loops for ever over a
global heap that is partly zeros (github.com/HDFGroup/hdf5/issues/1707).
"""

import io
import os
from typing import Any

from ..superblock import SUPERBLOCK_BYTES, as_closed, read_superblock, resealed

_ENDLESS = 1 << 60
_HEAP, _HEAP_HEADER = b"GCOL\x01", 16  # an object in it has a header of that size too
_INDEX_BLOCK, _ROOT_INDEX_BLOCK = b"EADB\0", b"EAIB\0"
_ADDRESS, _CHECKSUM, _INDEX_HEADER = 8, 4, 14  # bytes
_SCAN_BYTES = 1 << 16


class EndlessFile(io.RawIOBase):
    """A file of ours looks closed, and goes on in zeros for ever. Any other is shown as it is.

    With `mends`, a block of chunk addresses passes whatever its checksum, as one that a power cut
    has torn still has those of the earlier chunks. That is for rows with checksums of their own.
    One that the file's lost tail begins in passes always, with the addresses before the tear.
    """

    def __init__(self, descriptor: int, mends: bool = False) -> None:
        self._descriptor, self.mends = descriptor, mends
        # In this order, as a writer lets the file grow before it says so.
        self.superblock = read_superblock(descriptor)
        self.size = os.fstat(descriptor).st_size
        head = self.superblock.head
        self.is_ours = bool(head) and resealed(head) == head
        self._head = as_closed(head, _ENDLESS) if self.is_ours else b""
        self._position = self.last_read = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        end = _ENDLESS if self.is_ours else self.size
        self._position = offset + (0, self._position, end)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        out, at = memoryview(buffer).cast("B"), self._position
        done = 0
        while done < len(out) and (count := os.preadv(self._descriptor, [out[done:]], at + done)):
            done += count
        out[done:] = bytes(len(out) - done)
        if at < SUPERBLOCK_BYTES:
            head = self._head[at : at + len(out)]
            out[: len(head)] = head
        elif out[:5] == _HEAP and self.is_ours and not self._is_sound_heap(at):
            out[:5] = bytes(5)
        elif out[:5] in (_INDEX_BLOCK, _ROOT_INDEX_BLOCK) and self._is_torn(at + len(out)):
            self._mend_tear(out, self.zeros_around(self.size)[0] - at)
        elif out[:5] == _INDEX_BLOCK and self.mends:
            out[:] = resealed(bytes(out))
        self.last_read, self._position = at, at + len(out)
        return len(out)

    def _is_torn(self, end: int) -> bool:
        """Whether the node that ends here runs into the tail that is missing, or zeros."""
        if not self.is_ours or (
            end <= self.size and os.pread(self._descriptor, 1, end - 1) != b"\0"
        ):
            return False
        return self.zeros_around(end - 1)[1] == _ENDLESS

    def _mend_tear(self, block: memoryview, kept: int) -> None:
        """Mark as unused each address that may have lost a byte, as it would point elsewhere."""
        telling = (max(self.size, self.superblock.size).bit_length() + 7) // 8
        last = len(block) - _CHECKSUM - _ADDRESS
        for start in range(last, max(kept - telling, _INDEX_HEADER - 1), -_ADDRESS):
            block[start : start + _ADDRESS] = b"\xff" * _ADDRESS
        block[:] = resealed(bytes(block))

    def _is_sound_heap(self, start: int) -> bool:
        """Whether its objects fill it exactly. Each has an index, and a size at its byte 8."""

        def number(offset: int, size: int) -> int:
            return int.from_bytes(os.pread(self._descriptor, size, start + offset), "little")

        size, at, seen = number(8, 8), _HEAP_HEADER, set()
        if size > self.size + _SCAN_BYTES:
            return False
        while at + _HEAP_HEADER <= size:
            index, length = number(at, 2), number(at + 8, 8)
            if index == 0 or index in seen:
                return index == 0 and at + length == size  # the free space
            seen.add(index)
            at += _HEAP_HEADER + -(-length // 8) * 8
        return at <= size

    def zeros_around(self, at: int) -> tuple[int, int]:
        """Return the run of zeros that a byte is in. One that reaches the end has no end."""
        start = stop = min(at, self.size)
        while start:
            count = min(start, _SCAN_BYTES)
            rest = os.pread(self._descriptor, count, start - count).rstrip(b"\0")
            start -= count - len(rest)
            if rest:
                break
        while data := os.pread(self._descriptor, _SCAN_BYTES, stop):
            stop += len(data) - len(rest := data.lstrip(b"\0"))
            if rest:
                return start, stop
        return start, _ENDLESS
