"""`gsk.accumulate`: the Accumulator's kernel, on NumPy arrays."""

import numpy as np
from numpy.typing import ArrayLike

from . import _kernel
from .errors import InputError
from .stats.parameters import check_M, check_N


def kernel_array(rows: np.ndarray) -> np.ndarray:
    """Return rows as contiguous native floats that lose nothing, with masked cells as NaN."""
    dtype = next((t for t in ("f4", "f8", "c8") if np.can_cast(rows.dtype, t)), "f8")
    if isinstance(rows, np.ma.MaskedArray):
        rows = np.ma.filled(rows.astype(dtype), np.nan)
    return np.require(rows, dtype, ["C", "A", "E"])


def accumulate(spectra: ArrayLike, M: int, N: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return S1 and S2, each (estimate, channel) in float64, of a (time, channel) array.

    Real values are powers; complex ones are FFT outputs. Each x is the mean power of N rows, and
    rows after the last whole estimate are left out. The interpreter lock is released meanwhile.

    >>> s1, s2 = accumulate([[1.0], [2.0], [6.0]], M=3)
    >>> float(s1[0, 0]), float(s2[0, 0])
    (9.0, 41.0)
    """
    M, N, rows = check_M(M), check_N(N), np.asanyarray(spectra)
    if rows.dtype.kind not in "fiuc":
        raise InputError(f"spectra must hold numbers, not {rows.dtype.name}")
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise InputError(
            f"spectra must have the shape (time, channel), not {rows.shape}; "
            "for a single channel pass spectra[:, None]"
        )
    if len(rows) < M * N:
        raise InputError(
            f"one estimate needs M·N = {M * N} rows, and there are only {len(rows)}: "
            "pass more rows, or lower M"
        )
    if rows.dtype.kind == "c" and rows.itemsize > 8:
        rows = rows.real**2 + rows.imag**2
    return _kernel.sums(kernel_array(rows), M, N)
