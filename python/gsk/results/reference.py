"""A load or an off-source run, whose clean spectrum another result is divided by."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.output import PathLike
from ..units import format_place
from .extents import drawn_edges
from .pieces import Tuned
from .result import Result
from .result_facts import setting
from .result_set import ResultSet, as_set
from .survey import clean_spectra

# A gap is bridged if it is no wider than a spur: so many channels, or this share of them.
_SPUR_CHANNELS, _SPUR_SHARE = 8, 0.01
_Spectra = list[tuple[np.ndarray, np.ndarray]]  # the frequency and power of each tuning


def _bridged(spectrum: np.ndarray) -> np.ndarray:
    known, channel = np.flatnonzero(spectrum > 0), np.arange(len(spectrum))
    if not len(known):
        return np.full(len(spectrum), np.nan)
    gap = np.diff([-1, *known, len(spectrum)])[known.searchsorted(channel)] - 1
    is_narrow = gap <= max(_SPUR_CHANNELS, _SPUR_SHARE * len(spectrum))
    return np.where(is_narrow | (spectrum > 0), np.interp(channel, known, spectrum[known]), np.nan)


def _resampled(theirs: np.ndarray, spectrum: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """Return the mean of their channels within each of ours, or a line between the nearest."""
    (low, high), (their_low, their_high) = drawn_edges(frequency), drawn_edges(theirs)
    nearest = np.searchsorted((theirs[:-1] + theirs[1:]) / 2, frequency)
    covered = abs(frequency - theirs[nearest]) <= 0.51 * (their_high - their_low)[nearest]
    values = np.where(covered, np.interp(frequency, theirs, spectrum), np.nan)
    known = np.isfinite(spectrum)
    sums, counts = (np.r_[0, np.cumsum(x)] for x in (np.where(known, spectrum, 0), known))
    first, end = theirs.searchsorted(low), theirs.searchsorted(high)
    count = counts[end] - counts[first]
    return np.where(count > 2, (sums[end] - sums[first]) / np.maximum(count, 1), values)


class Reference:
    """Gives the divisor of each tuning of `results`, and adds its doubts to their warnings."""

    def __init__(self, source: Result | PathLike, results: ResultSet) -> None:
        own, self._results = as_set(source), results
        self.name, self.files = own.paths[0].name, own.own_files()
        if own.units[0] != results.units[0]:
            raise InputError(
                f"the reference {self.name} is in {own.units[0]}, and the results are in "
                f"{results.units[0]}: give gr_gsk flag --rate and --freq for both"
            )
        if not any(a.low < b.high and b.low < a.high for a in own.extents for b in results.extents):
            theirs, ours = (
                " to ".join(format_place(end, one.units[0]) for end in (one.low, one.high))
                for one in (own, results)
            )
            raise InputError(
                f"the reference {self.name} covers {theirs}, and the results {ours}: give a "
                "reference that was recorded at the same tuning"
            )
        self._spectra: _Spectra = []
        self._input_spectra: list[_Spectra] = [[] for _ in range(own.inputs)]
        for _, tuning in clean_spectra(own):
            self._spectra.append((tuning.frequency, _bridged(tuning.spectrum)))
            if results.inputs > 1:
                for spectra, power in zip(self._input_spectra, tuning.input_spectrum, strict=True):
                    spectra.append((tuning.frequency, _bridged(power)))
        if not any(np.isfinite(spectrum).any() for _, spectrum in self._spectra):
            raise InputError(f"the reference {self.name} has no clean spectrum: record another")
        if damage := own.members[0].findings.damage:
            results.note(f"the reference {self.name} is damaged: {damage}")
        if own.inputs != results.inputs:
            results.note(
                f"the results and the reference differ in inputs ({results.inputs} and "
                f"{own.inputs}): the ratio is that of their sums, and single inputs have none"
            )
        gains = [setting(one.settings, "gain", np.nan) for one in (own, results)]
        if abs(gains[0] - gains[1]) > 0:
            results.note(
                f"the reference had a gain of {gains[0]:g} dB and the results {gains[1]:g} dB: "
                "the ratio includes the difference, and the bandpass may have changed with it"
            )

    def divisor(self, tuned: Tuned) -> np.ndarray:
        """Return the reference's power in each channel; NaN where it has none."""
        return self._matched(self._spectra, tuned)

    def input_divisors(self, tuned: Tuned) -> np.ndarray:
        """As `divisor`, as (input, channel). All is NaN unless the inputs can be paired."""
        if tuned.inputs != len(self._input_spectra):
            return np.full((tuned.inputs, len(tuned.frequency)), np.nan)
        return np.array([self._matched(spectra, tuned) for spectra in self._input_spectra])

    def _matched(self, spectra: _Spectra, tuned: Tuned) -> np.ndarray:
        frequency, note = tuned.frequency, self._results.note
        middle, step = frequency.mean(), np.median(np.diff(drawn_edges(frequency), axis=0))
        divisor = np.full(len(frequency), np.nan)
        # The bandpass moves with the tuning, so the nearest one is the best.
        for theirs, spectrum in sorted(spectra, key=lambda one: abs(one[0].mean() - middle)):
            if len(theirs) == len(frequency) and abs(theirs - frequency).max() < step / 100:
                divisor = spectrum
                break
            if theirs[0] <= frequency[-1] + step and frequency[0] - step <= theirs[-1]:
                values = _resampled(theirs, spectrum, frequency)
                divisor = np.where(np.isnan(divisor), values, divisor)
        else:
            if np.isfinite(divisor).any():
                note(
                    "the reference has other channels, and was interpolated: the bandpass cancels "
                    "only if the tuning and the rate were the same"
                )
        if np.isnan(divisor[tuned.inside]).any():
            note(
                "the reference has empty channels, or covers only part of the band: there is no "
                "ratio there"
            )
        return divisor


def inputs_of(results: ResultSet, reference: Reference | None) -> list[Path]:
    """Return the files that no output may replace."""
    return results.own_files() + (reference.files if reference else [])
