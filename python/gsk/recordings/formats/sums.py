"""S1 and S2 that an instrument has already summed, as two .npy files."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...files.output import PathLike
from ..binary import Supply, whole_records
from ..input import Input
from ..limits import checked_N
from ..npy_array import NpyArray
from ..reader import Given, StoredSpectra

# What summing in single precision can lose, with room to spare.
_ROUNDING = 1e-3
# On noise at N·d = 1, the ratio's logarithm has a variance of 1/M, and 13/M with the files swapped.
# So it then scatters 3.6 times as widely, and with a bandpass more.
_SWAPPED_SCATTER = 2.5
_MIN_CELLS_FOR_SCATTER = 64


class SumsChunk(NamedTuple):
    power: np.ndarray  # S1: (estimates, channels) or (estimates, inputs, channels)
    time: np.ndarray  # the number of each estimate
    squares: np.ndarray  # S2


def _open_array(path: PathLike) -> NpyArray:
    name = Path(path).expanduser()
    if str(path) == "-" or (name.exists() and not name.is_file()):
        raise InputError(f"{path} is not a file: give S1 and S2 as two .npy files")
    array = NpyArray(Input(name))
    if not array.is_real(1, 2, 3):
        raise InputError(
            f"{array}: save sums as real numbers of shape (estimate, channel), or (estimate, "
            "input, channel)"
        )
    array.refuse_cut_columns()
    return array


def _count_estimates(array: NpyArray) -> int:
    cells = math.prod(array.inputs_and_channels())
    size = min(array.file.size - array.offset, math.prod(array.shape) * array.dtype.itemsize)
    count = whole_records(array.file, size, cells * array.dtype.itemsize, "row")
    array.warn_if_cut(count)
    return count


def _scatter(s1: np.ndarray, s2: np.ndarray) -> float:
    """Return how widely S2/S1² differs from cell to cell."""
    low, high = np.percentile(np.log(s2) - 2 * np.log(s1), [25, 75])
    return float(high - low)


class Sums(StoredSpectra):
    """`length` counts estimates. `N` is the number of spectra in each power that was summed."""

    def __init__(self, s1: NpyArray, s2: NpyArray, options: Given) -> None:
        super().__init__(s1.file, options)
        self._arrays = s1, s2
        self.files = [s1.file.path, s2.file.path]
        self.inputs, channels = s1.inputs_and_channels()
        self.length = min(map(_count_estimates, self._arrays))
        self.N = options.N
        self._learn_from_name()
        self._centre_axis(channels)

    def chunks(self) -> Iterator[SumsChunk]:  # type: ignore[override]
        first, second = (array.blocks(self.length or 0) for array in self._arrays)
        squares, done = Supply(second), 0
        for s1 in first:
            pair = s1, squares.take(len(s1))
            with np.errstate(over="ignore", invalid="ignore"):
                power, square = (np.ascontiguousarray(sums, np.float64) for sums in pair)
            yield SumsChunk(power, done + np.arange(len(s1), dtype=np.float64), square)
            done += len(s1)

    def check(self, M: int) -> None:
        """Raise if the first values cannot be sums of M powers and of their squares."""
        for s1, _, s2 in self.chunks():
            defined = np.isfinite(s1) & np.isfinite(s2) & ((s1 != 0) | (s2 != 0))
            if defined.any():
                with np.errstate(all="ignore"):
                    cause = self._fault(s1[defined], s2[defined], M)
                if cause:
                    first, second = self.files
                    raise InputError(
                        f"{first} and {second} cannot be S1 and S2, the sums of M = {M} powers "
                        f"and of their squares: {cause}"
                    )
                return

    def _fit(self, s1: np.ndarray, s2: np.ndarray, M: int) -> bool:
        """Whether S1²/M ≤ S2 ≤ S1² in most cells, as far as their rounding can tell."""
        kinds = [array.dtype for array in self._arrays]
        step = float(any(kind.kind != "f" for kind in kinds))
        slack = (
            1 + _ROUNDING + 2 * max(np.finfo(k).eps.item() if k.kind == "f" else 0 for k in kinds)
        )
        above = np.maximum(s1 - step, 0) ** 2 / M <= (s2 + step) * slack
        # Only one power among zeros reaches this bound. Means of long averages lie on it.
        below = (s2 - step) * slack <= (s1 + step) ** 2
        return bool(np.mean(above & below & (s1 >= 0)) > 0.5)

    def _fault(self, s1: np.ndarray, s2: np.ndarray, M: int) -> str | None:
        positive = (s1 > 0) & (s2 > 0)
        fits, fits_swapped = self._fit(s1, s2, M), self._fit(s2, s1, M)
        # Powers near 1 can keep within the bounds either way round.
        if positive.sum() >= _MIN_CELLS_FOR_SCATTER:
            pair = s1[positive], s2[positive]
            given, swapped = _scatter(*pair), _scatter(*reversed(pair))
            is_swapped = given > swapped * (_SWAPPED_SCATTER if fits else 1)
        else:
            is_swapped = not fits
        if fits_swapped and is_swapped:
            return "they look swapped, so give S1 first, and S2 with --s2"
        if fits:
            return None
        if positive.mean() <= 0.5:
            return "most are negative or zero, so save linear sums, in a type that can hold them"
        scaled = "or else they were scaled, and S2 needs the square of S1's factor"
        ratio = np.median(s2[positive] / s1[positive] ** 2)
        if ratio < 1 / M:
            least = f"M is too small, as they need at least {1 / ratio:.4g}"
            return f"S2 is below S1²/M. Either {least}, so give the instrument's with -M; {scaled}"
        return f"S2 is not below S1². Either they are means, so multiply both by M; {scaled}"


def open_sums(
    s1_path: PathLike,
    s2_path: PathLike,
    *,
    rate: float | None = None,
    freq: float | None = None,
    N: float | None = None,
) -> Sums:
    """Open S1 and S2, of shape (channel,), (estimate, channel) or (estimate, input, channel)."""
    s1, s2 = _open_array(s1_path), _open_array(s2_path)
    if s1.file.path.samefile(s2.file.path):
        raise InputError(f"{s1.file} is given as both S1 and S2: give S2's own file with --s2")
    if s1.shape != s2.shape:
        raise InputError(f"{s1}, but {s2}: give the S1 and S2 of one run, in the same shape")
    return Sums(s1, s2, Given("sums", rate, freq, N=None if N is None else checked_N(N)))
