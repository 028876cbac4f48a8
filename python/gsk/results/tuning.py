"""The clean spectra of one tuning: of the sum, and of each input."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..detect.clean_spectrum import CleanSpectrum
from ..detect.input_spectra import InputSpectra
from .result_file import StoredEstimates, add_clean


class _Fields(NamedTuple):
    frequency: np.ndarray
    spectrum: np.ndarray
    weight: np.ndarray


class Tuning(_Fields):
    """The clean mean spectrum of every estimate made at one set of frequencies.

    It unpacks as (frequency, spectrum, weight). Each input's own are (input, channel) attributes.
    """

    @cached_property
    def input_spectrum(self) -> np.ndarray:
        return self.spectrum[None]

    @cached_property
    def input_weight(self) -> np.ndarray:
        return self.weight[None]


class TuningMean:
    """Adds up a `Tuning`. With `inputs` of 1, only the sum is followed."""

    def __init__(self, frequency: np.ndarray, inputs: int) -> None:
        self._frequency, self._sum = frequency, CleanSpectrum(len(frequency))
        self._inputs = InputSpectra(inputs, len(frequency)) if inputs > 1 else None

    def add(self, rows: StoredEstimates, settings: Mapping[str, Any]) -> None:
        add_clean(self._sum, rows, settings, self._inputs)

    def result(self) -> Tuning:
        tuning = Tuning(self._frequency, *self._sum.result())
        if self._inputs:
            tuning.input_spectrum, tuning.input_weight = self._inputs.result()
        return tuning
