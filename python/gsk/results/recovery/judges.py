"""Tells whether rows are sound: on trust, or by their checksums."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..checksums import checksum_of, row_checksums
from ..result_file import FINE, INPUT_ROWS, SINGLE_TYPES, StoredEstimates
from .stored import Stored

_CELLS_AT_ONCE = 1 << 18


def blocks(count: int, channels: int) -> Iterator[tuple[int, int]]:
    step = max(1, _CELLS_AT_ONCE // max(channels, 8))
    return ((start, min(start + step, count)) for start in range(0, count, step))


def estimate_names(stored: Stored) -> list[str]:
    return [name for name in StoredEstimates._fields if name in stored]


class Judge:
    """Trusts whatever can be read. It is for files that another program has rewritten."""

    doubt = ""  # damage that is known of, but not placed

    def __init__(self, stored: Stored) -> None:
        self._stored = stored

    def sound(self, names: Sequence[str], start: int, stop: int) -> np.ndarray:
        """Return whether each row is sound in all of some datasets that go together."""
        return np.all([self._stored.salvage(name, start, stop)[1] for name in names], axis=0)

    def is_first_tuning(self, frequency: np.ndarray) -> bool:
        """Whether `frequency` is sound, and so can stand in for its row of `tuning_frequency`."""
        return True

    def is_stored_spectrum(self, spectrum: np.ndarray, weight: np.ndarray) -> bool:
        return True

    def are_stored_input_spectra(self, spectrum: np.ndarray, weight: np.ndarray) -> bool:
        """They are worked out again unless a checksum vouches for them."""
        return False


class ChecksumJudge(Judge):
    _SUMS = {"time": "checksum", "single_time": "single_checksum"}  # noqa: RUF012

    @staticmethod
    def suits(stored: Stored) -> bool:
        names = [name for name in StoredEstimates._fields if name not in (*FINE, *INPUT_ROWS)]
        names += ["checksum", "tuning_frequency", "tuning_checksum", "file_checksum"]
        names += [*SINGLE_TYPES, "single_checksum"] * ("single_estimate" in stored)
        return all(name in stored for name in names)

    def sound(self, names: Sequence[str], start: int, stop: int) -> np.ndarray:
        of_inputs = [name for name in names if name in INPUT_ROWS]
        rest = [name for name in names if name not in of_inputs]
        sound = self._agree(rest, self._SUMS.get(names[0], "tuning_checksum"), start, stop)
        if of_inputs and "input_checksum" in self._stored:
            sound &= self._agree(of_inputs, "input_checksum", start, stop)
        return sound

    def _agree(self, names: Sequence[str], checksums: str, start: int, stop: int) -> np.ndarray:
        fields, was_read = zip(*(self._stored.salvage(n, start, stop) for n in names), strict=True)
        sums, _ = self._stored.salvage(checksums, start, stop)
        return np.all(was_read, axis=0) & (sums == row_checksums(start, fields))

    def is_first_tuning(self, frequency: np.ndarray) -> bool:
        return checksum_of(frequency) == int(self._stored.salvage("tuning_checksum", 0, 1)[0][0])

    def is_stored_spectrum(self, spectrum: np.ndarray, weight: np.ndarray) -> bool:
        stored = self._stored.salvage("file_checksum", 0, 1)[0][0]
        return checksum_of(spectrum, weight) == int(stored)

    def are_stored_input_spectra(self, spectrum: np.ndarray, weight: np.ndarray) -> bool:
        stored = self._stored.salvage("file_checksum", 2, 3)[0][0]
        return checksum_of(spectrum, weight) == int(stored)
