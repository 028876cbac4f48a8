"""Tells whether rows are sound in a file that has no checksums, as the first release wrote.

What a power cut leaves is zeros, and zeros are also good values. But some cannot be: no power
beside a defined SK, an SK of 0 that is not flagged low, no flag beside an SK beyond its limits, a d
of 0, a time of 0 after the start. Each of those condemns the whole run of zero bytes that it lies
in, and so every row of any dataset that the run touches.

The stored `spectrum` and `weight` are sums over the first tuning. If they agree with its rows, they
acquit those. If they do not, the long runs of zeros among its flags are condemned.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...detect.flags import Flag
from ...stats import SMALLEST_PFA, thresholds
from ..result_facts import setting
from .judges import Judge, blocks
from .runs import Runs
from .stored import Stored

_SECTOR, _PAGE = 512, 4096
# The shortest run that counts, unless it ends the file. Good flags have long runs of zeros.
_MIN_RUN = {"power": 4, "sk": _SECTOR, "flags": _PAGE, "time": 8, "d_used": 8, "tuning": _PAGE}
_SK_SHARE = 0.8  # of pfa: a little less than the first release gave to its SK test
_NEEDED = "time", "power", "sk", "flags", "d_used", "blanked", "tuning"
_DISAGREES = "its rows disagree with its stored spectrum, so some may be wrong"


def _is_zeroed(values: np.ndarray) -> np.ndarray:
    """A float's last byte is 0 only if it is 0 or next to it, and a tail may end in mid-value."""
    return values.view("u1").reshape(*values.shape, -1)[..., -1] == 0


def _is_axis(frequency: np.ndarray) -> np.ndarray:
    """For each row: whether it ascends, with no more than one zero, and that among its like."""
    zeroed = _is_zeroed(frequency)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(frequency)
        ascends = np.isfinite(frequency).all(axis=-1) & (steps >= 0).all(axis=-1)
        if steps.shape[-1] > 1:
            ascends &= ~zeroed[..., 0] | (steps[..., 0] <= 2 * steps[..., 1:].max(axis=-1))
    return ascends & (zeroed.sum(axis=-1) < 2)


class InferringJudge(Judge):
    @staticmethod
    def suits(stored: Stored) -> bool:
        return stored.view.is_ours and all(n in stored and stored.is_plain(n) for n in _NEEDED)

    def __init__(
        self, stored: Stored, settings: Mapping[str, Any], is_steady: bool, has_times: bool
    ) -> None:
        """`is_steady` says that `settings` held for the whole run."""
        super().__init__(stored)
        self._has_times = has_times
        self._count, self._channels = stored.length("time"), stored["power"].shape[1]
        self._is_closed = settings.get("complete") is True
        self._limits = self._sk_limits(settings) if is_steady else None
        # The runs of zeros in which a dataset has values that cannot be.
        self._found: dict[str, list[tuple[int, int]]] = {name: [] for name in _NEEDED}
        self._broken_in_first: set[str] = set()  # by cells that the stored sums cover
        self._total, self._weight = np.zeros(self._channels), np.zeros(self._channels, np.int64)
        self._has_sk = self._obeys_limits = False
        for start, stop in blocks(self._count, self._channels):
            self._look_at(start, stop)
        self._agrees, lacks_flags = self._compare()
        if settings.get("never_flag"):
            self._found["sk"] = [run for run in self._found["sk"] if run[1] > stored.view.size]
        self._holes = Runs([(stored.view.size, 1 << 62), *self._condemned()])
        if self._agrees and self._found["sk"] and not self._has_sk:
            self.doubt = "every SK in it is 0"
        if lacks_flags:
            self._blame_flags()

    def _sk_limits(self, settings: Mapping[str, Any]) -> tuple[float, float] | None:
        if settings.get("never_flag") or "sk" in str(settings.get("disable")).split(","):
            return None
        least, most = math.inf, 0.0
        for start, stop in blocks(self._count, 1):
            d = self._stored.salvage("d_used", start, stop)[0]
            d = d[~_is_zeroed(d) & (d > 0)]
            least, most = d.min(initial=least), d.max(initial=most)
        M, N, pfa = (setting(settings, name, 0) for name in ("M", "N", "pfa"))
        try:
            rarer = max(pfa * _SK_SHARE, SMALLEST_PFA)
            limits = np.array([thresholds(int(M), int(N), d, rarer) for d in {least, most}])
        except ValueError:
            return None
        return (limits.min(), limits.max()) if rarer < pfa else None

    def _look_at(self, start: int, stop: int) -> None:
        rows, was_read = zip(*(self._stored.salvage(n, start, stop) for n in _NEEDED), strict=True)
        time, power, sk, flags, d, blanked, tuning = rows
        was_read = was_read if self._has_times else was_read[1:]
        clean = flags == 0
        summed = clean & (tuning == 0)[:, None]
        with np.errstate(invalid="ignore", over="ignore"):
            self._total += power.sum(axis=0, dtype=float, where=summed)
        self._weight += summed.sum(axis=0)
        beyond = np.zeros_like(clean)
        if self._limits:
            beyond = ((sk < self._limits[0]) | (sk > self._limits[1])) & ~_is_zeroed(sk)
            # These have laws of their own: fewer spectra, and the ends of a real signal's band.
            beyond[blanked != 0] = beyond[:, [0, -1]] = False
            self._obeys_limits |= bool((beyond & ~clean).any())
        self._has_sk |= bool(sk.any())
        impossible = {
            "power": _is_zeroed(power) & np.isfinite(sk) & (flags & int(Flag.UNDEFINED) == 0),
            "sk": _is_zeroed(sk) & (flags & int(Flag.LOW) == 0),
            "flags": clean & (beyond | np.isnan(sk)),
            "d_used": _is_zeroed(d),
            "time": self._zeroed_times(time, start) & self._has_times,
        }
        for name, cells in impossible.items():
            # SK may be anything where the power is 0 too.
            vouched = cells & _is_zeroed(power) if name == "sk" else cells
            if cells.ndim == 2 and (vouched & summed).any():
                self._broken_in_first.add(name)
            self._trace(name, start, cells.reshape(len(time), -1) & np.all(was_read, 0)[:, None])

    def _zeroed_times(self, time: np.ndarray, start: int) -> np.ndarray:
        """A run starts at 0, and stays there a while if its clock ticks in whole seconds."""
        zeroed = _is_zeroed(time)
        if start == 0:
            zeroed[: (~zeroed).argmax() if time[~zeroed][:1].tolist() == [1] else 1] = False
        return zeroed

    def _trace(self, name: str, start: int, cells: np.ndarray) -> None:
        """Note the runs of zeros in which the last bytes of these cells lie."""
        if not cells.any():
            return
        row, column = np.nonzero(cells)
        places = self._stored.places(name, start, start + len(cells))[row]
        size = self._stored[name].dtype.itemsize
        ends, at = np.sort((places + (column + 1) * size - 1)[places >= 0]), 0
        while at < len(ends):
            run = self._stored.view.zeros_around(int(ends[at]))
            if self._counts(name, run):
                self._found[name].append(run)
            elif name == "flags":
                # Good data do not break a rule once in a while, so it is no rule of this file.
                self._limits, self._obeys_limits = None, False
                return
            at = max(at + 1, int(ends.searchsorted(run[1])))

    def _counts(self, name: str, run: tuple[int, int]) -> bool:
        return run[1] - run[0] >= _MIN_RUN[name]

    def _compare(self) -> tuple[bool, bool]:
        """Return whether the stored sums agree with the rows, and whether flags are missing."""
        stored = self._stored
        # Later versions keep `raw`, and a spectrum that is no plain mean.
        if "raw" in stored or not all(name in stored for name in ("spectrum", "weight")):
            return False, False
        spectrum, weight = (stored.salvage(n, 0, self._channels)[0] for n in ("spectrum", "weight"))
        with np.errstate(all="ignore"):
            agree = np.isclose(self._total / self._weight, spectrum, 1e-9, 0, equal_nan=True)
        excess = self._weight - weight
        if agree.all() and not excess.any():
            return True, False
        # The sums may be zeroed themselves. In an unfinished file they may be a flush off.
        is_intact = self._is_intact()
        if self._is_closed and (is_intact & ((excess != 0) | ~agree)).any():
            self.doubt = _DISAGREES
        excess = excess[is_intact]
        return False, bool((excess > 0).any() and (self._is_closed or np.median(excess) == 0))

    def _is_intact(self) -> np.ndarray:
        """For each channel: whether its stored sums are not zeroed. One that was always flagged
        has no weight, and NaN."""
        spectrum, weight = (
            self._stored.salvage(name, 0, self._channels)[0] for name in ("spectrum", "weight")
        )
        return np.where(weight > 0, spectrum != 0, np.isnan(spectrum))

    def _condemned(self) -> Iterator[tuple[int, int]]:
        """A program of the user's may write values that ours never would."""
        for name, runs in self._found.items():
            is_void = self._agrees and name in self._broken_in_first
            is_void |= name == "flags" and not self._obeys_limits
            is_void |= name == "sk" and self._agrees and not self._has_sk
            yield from () if is_void else runs

    def _blame_flags(self) -> None:
        """Zeros in the flags, or the tunings, have let cells into the sums that were not there."""
        view = self._stored.view
        tail = view.zeros_around(view.size)
        for suspects in [], [tail], self._zero_pages():
            holes = Runs([*self._holes.pairs, *suspects])
            if self._explains(holes):
                self._holes, self.doubt = holes, ""
                return

    def _zero_pages(self) -> Iterator[tuple[int, int]]:
        view, run = self._stored.view, (0, 0)
        for name in "flags", "tuning":
            for start, stop in blocks(self._count, self._channels):
                rows = self._stored.salvage(name, start, stop)[0].reshape(stop - start, -1)
                places, size = self._stored.places(name, start, stop), self._stored.row_bytes(name)
                # A page of zeros holds a whole row, or else a byte of every half page.
                for row in np.flatnonzero((places >= 0) & (~rows.any(1) | (2 * size > _PAGE))):
                    for at in range(places[row], places[row] + size, _PAGE // 2):
                        if not run[0] <= at < run[1]:
                            run = view.zeros_around(int(at))
                            yield from [run] * self._counts(name, run)

    def _explains(self, holes: Runs) -> bool:
        """Whether the rows outside these holes have no more clean cells than were counted."""
        outside = np.zeros(self._channels, np.int64)
        for start, stop in blocks(self._count, self._channels):
            flags, tuning = (self._stored.salvage(n, start, stop)[0] for n in ("flags", "tuning"))
            whole = self._clear_of(holes, ["flags", "tuning"], start, stop)
            outside += (flags[whole & (tuning == 0)] == 0).sum(axis=0)
        weight = self._stored.salvage("weight", 0, self._channels)[0]
        return bool(((outside <= weight) | ~self._is_intact()).all())

    def _clear_of(self, holes: Runs, names: Sequence[str], start: int, stop: int) -> np.ndarray:
        clear = np.ones(stop - start, bool)
        for name in filter(self._stored.is_plain, names):
            places = self._stored.places(name, start, stop)
            ends = places + self._stored.row_bytes(name)
            clear &= (places >= 0) & (holes.rank(places) == holes.rank(ends))
        return clear

    def sound(self, names: Sequence[str], start: int, stop: int) -> np.ndarray:
        sound = self._clear_of(self._holes, names, start, stop)
        if names[0] == "tuning_frequency":
            sound &= _is_axis(self._stored.salvage(names[0], start, stop)[0])
        return sound

    def is_first_tuning(self, frequency: np.ndarray) -> bool:
        return bool(_is_axis(frequency))

    def is_stored_spectrum(self, spectrum: np.ndarray, weight: np.ndarray) -> bool:
        return self._agrees
