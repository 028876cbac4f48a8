"""The clean spectrum of each of several inputs that share one set of flags."""

import numpy as np
from numpy.typing import ArrayLike

from .clean_spectrum import CleanSpectrum


class InputSpectra:
    """A `CleanSpectrum` for each input, so that each is corrected for its own changes of gain."""

    def __init__(self, inputs: int, channels: int) -> None:
        self._spectra = [CleanSpectrum(channels) for _ in range(inputs)]
        self._shape = inputs, channels

    def add(
        self, power: np.ndarray, share: np.ndarray, shape: ArrayLike, reasons: np.ndarray
    ) -> None:
        """As `CleanSpectrum.add`, but `power` is (estimate, input, channel)."""
        for spectrum, own in zip(self._spectra, power.swapaxes(0, 1), strict=True):
            # A dead input is not flagged, and its zeros must not pull its mean down.
            spectrum.add(own, np.where(own == 0, 0, share), shape, reasons)

    def result(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the spectra and their weights, each (input, channel)."""
        power, weight = np.empty(self._shape), np.empty(self._shape, np.int64)
        for index, spectrum in enumerate(self._spectra):
            power[index], weight[index] = spectrum.result()
        return power, weight
