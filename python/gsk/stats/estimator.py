"""The Generalized Spectral Kurtosis estimator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernel
from ..errors import InputError
from .parameters import check_M, check_shape


def real_array(name: str, values: ArrayLike) -> np.ndarray:
    """Return real numbers as a float64 array, in which masked cells are NaN."""
    array = np.asanyarray(values)
    if array.dtype.kind not in "fiuO":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}")
    array = array.astype(np.float64, copy=False)
    return array.filled(np.nan) if isinstance(array, np.ma.MaskedArray) else np.asarray(array)


def estimate(s1: ArrayLike, s2: ArrayLike, M: int, N: int = 1, d: float = 1.0) -> Any:
    """Return SK = (M·N·d + 1)/(M - 1) · (M·S2/S1² - 1), element by element, in float64.

    S1 and S2 sum x and x² over M values, each the mean (or the sum) of N powers of shape d.
    They broadcast. SK is NaN where S1 or S2 is zero, negative or not finite.

    >>> x = np.array([1.0, 2.0, 6.0])
    >>> round(float(estimate(x.sum(), (x**2).sum(), M=3)), 4)
    1.037
    """
    M, s = check_M(M), check_shape(N, d)
    first, second = real_array("s1", s1), real_array("s2", s2)
    try:
        np.broadcast_shapes(first.shape, second.shape)
    except ValueError:
        raise InputError(
            f"s1 and s2 must have shapes that broadcast, not {first.shape} and {second.shape}"
        ) from None
    return np.asarray(_kernel.sk_of_sums(first, second, float(M), s))[()]
