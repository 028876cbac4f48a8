"""How samples are stored, and their conversion to and from the types that the blocks take."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError

SAMPLE_TYPES = {"cu8": "u1", "cs8": "i1", "cs16": "i2", "cf32": "c8", "rf32": "f4"}
# An RTL2832's zero lies a little below the middle of its range.
_CU8_ZERO = 127.4


def _zero_and_scale(kind: str, size: int) -> tuple[float, float]:
    scale = 2.0 ** (8 * size - 1)
    return (0.0 if kind == "i" else _CU8_ZERO if size == 1 else scale), scale


def _native(sample_type: str) -> np.dtype:
    if sample_type not in SAMPLE_TYPES:
        raise InputError(f"{sample_type!r} is no sample type: use {', '.join(SAMPLE_TYPES)}")
    return np.dtype(SAMPLE_TYPES[sample_type])


def quantise(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Round to the nearest integer within limits; NaN becomes 0."""
    return np.clip(np.rint(np.nan_to_num(values)), low, high)


def _to_levels(values: np.ndarray, kind: str, size: int) -> np.ndarray:
    zero, scale = _zero_and_scale(kind, size)
    low = -scale if kind == "i" else 0
    levels = np.nan_to_num(values).astype(np.float64) * scale + zero
    return quantise(levels, low, low + 2 * scale - 1)


def _from_levels(levels: np.ndarray, kind: str, size: int) -> np.ndarray:
    zero, scale = _zero_and_scale(kind, size)
    values: np.ndarray = levels.astype(np.float32 if size < 4 else np.float64)
    values -= zero
    values /= scale
    return values.astype(np.float32, copy=False)


def to_float(data: np.ndarray, sample_type: str) -> np.ndarray:
    """Return complex64 samples (float32 for rf32), with full scale at 1.

    cu8 is (x - 127.4)/128, cs8 is x/128 and cs16 is x/32768, as in the Spectrometer block.
    """
    native = _native(sample_type)
    if native.kind in "fc":
        return np.asarray(data, native)
    return _from_levels(np.asarray(data), native.kind, native.itemsize).view(np.complex64)


def from_float(samples: np.ndarray, sample_type: str) -> np.ndarray:
    """The inverse of `to_float`. Integers are rounded, and clipped at full scale."""
    native = _native(sample_type)
    if native.kind in "fc":
        return np.asarray(samples, native)
    values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    return _to_levels(values, native.kind, native.itemsize).astype(native)


@dataclass(frozen=True)
class Encoding:
    """Frames of `width` numbers, of which two are I and Q, or one is real, for each input."""

    kind: str  # "u", "i" or "f"
    size: int  # bytes in a number
    is_complex: bool = True
    order: str = "<"
    width: int = 0  # 0 where a frame holds one sample and nothing else
    first: int = 0  # the number of a frame at which its sample starts
    twin: bool = False  # a real sample is in a frame twice
    gain: float = 1  # for integers that do not fill their bytes
    inputs: int = 1  # how many of a frame's samples are read

    @property
    def _parts(self) -> int:
        return self.inputs * (2 if self.is_complex else 1)

    @property
    def record_bytes(self) -> int:
        return self.size * (self.width or self._parts)

    @property
    def sample_type(self) -> str:
        if not self.is_complex:
            return "rf32"
        return {"u1": "cu8", "i1": "cs8", "i2": "cs16"}.get(f"{self.kind}{self.size}", "cf32")

    def _sample_bytes(self, raw: np.ndarray) -> np.ndarray:
        start = self.size * self.first
        return raw.reshape(-1, self.record_bytes)[:, start : start + self.size * self._parts]

    def decode(self, raw: np.ndarray) -> np.ndarray:
        """Return a flat array of `sample_type` from the bytes of whole frames."""
        raw = np.ascontiguousarray(self._sample_bytes(raw)).reshape(-1)
        if self.size == 3:
            padded = np.zeros((len(raw) // 3, 4), np.uint8)
            padded[:, 1:] = raw.reshape(-1, 3)
            numbers = padded.view("<i4").reshape(-1) >> 8
        else:
            numbers = raw.view(f"{self.order}{self.kind}{self.size}")
        native = _native(self.sample_type)
        if native.kind in "ui":
            return numbers.astype(native, copy=False)
        if self.kind != "f":
            values = _from_levels(numbers, self.kind, self.size)
            return (values if self.gain == 1 else values * np.float32(self.gain)).view(native)
        with np.errstate(over="ignore", invalid="ignore"):
            return numbers.astype(np.float32, copy=False).view(native)

    def patch(self, raw: np.ndarray, data: np.ndarray) -> None:
        """Store in `raw` those numbers of `data` that differ from what `raw` decodes to."""
        old = self.decode(raw)
        if data.dtype.kind != old.dtype.kind:
            raise InputError(f"the copy needs {old.dtype} samples, not {data.dtype}")
        new = np.ascontiguousarray(data, old.dtype)
        if not self.twin and np.may_share_memory(
            old, raw
        ):  # the file holds this very type, and nothing else
            old[:] = new
            return
        if old.dtype.kind in "fc":
            changed = old.view(np.uint32) != new.view(np.uint32)
            new = new.view(np.float32)[changed]
            if self.kind != "f":
                new = _to_levels(new / self.gain, self.kind, self.size)
        else:
            changed = old != new
            new = new[changed]
        stored = new.astype(f"{self.order}{self.kind}{4 if self.size == 3 else self.size}")
        frames, parts = np.divmod(np.flatnonzero(changed), self._parts)
        numbers = raw.reshape(-1, self.record_bytes // self.size, self.size)
        stored = stored.view(np.uint8).reshape(-1, stored.itemsize)[:, : self.size]
        for place in range(self.first, self.first + 1 + self.twin):
            numbers[frames, parts + place] = stored
