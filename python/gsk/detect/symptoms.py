"""Faults of the receiver or the settings that show in spectra, each reported once."""

from typing import Any

import numpy as np

from .._detector import Symptom, min_band_channels
from ..errors import Remedy, Warnings, is_in_command
from ..units import format_hz
from . import constants
from .settings import ALWAYS_FLAG

_AROUND_DC = np.array([0, -4, -3, -2, 2, 3, 4])  # a window puts the spike into the next as well
_TEXTS = {
    Symptom.negative_power: "Some power values are negative, and are flagged as undefined. If "
    "they are in dB, convert them to linear power, 10^(dB/10); if a baseline was subtracted, use "
    "the data from before that.",
    Symptom.band_full: "The band looks full of interference: too little of it behaves like noise "
    "to calibrate on, and what is left unflagged may not be clean. Try a quieter or wider band.",
    Symptom.overload: "The whole band changes level when a very strong signal comes on, so the "
    "receiver may be overloaded. Lower the gain, turn off AGC, or add a filter.",
    Symptom.shared_noise: "The inputs share much of their noise, as on a bright source or behind "
    "one amplifier. The joint test allows for that, and so finds less than it would in "
    "independent inputs.",
}
_DEAD = (
    "Input {} is dead: most of its channels hold no noise. It is left out of the flags and the "
    "total for as long as that lasts. Check its cable and its amplifier."
)
_FIT_D = Remedy("try -d auto", 'try d="auto"', "set Fit d to Yes")
_FIX_D = Remedy("give -d 1", "pass d=1", "set Fit d to No and d to 1")
# `gsk.flag` takes an axis in any unit. One that reaches this is no doubt in Hz.
_SURELY_HZ = 1e5


def input_label(number: int) -> str:
    """Return what starts a warning about one of several inputs."""
    return f"Input {number}: "


class Symptoms:
    def __init__(self, in_block: bool = False) -> None:
        self.warnings = Warnings()
        self._number, self._label = 0, ""
        self._in_block = in_block
        self._root = self
        self.frequency: np.ndarray | None = None  # of each channel, if known

    def of_input(self, number: int) -> "Symptoms":
        """Return those of one input. They join these, and name the first input to have them."""
        own = Symptoms(self._in_block)
        own.warnings, own._root = self.warnings, self
        own._number, own._label = number, input_label(number)
        return own

    @property
    def overlapped(self) -> bool:
        return "overlap" in self.warnings

    def notice(self, symptom: Any) -> None:
        """Take what the core has seen. An SK that is off already explains a flagged band."""
        if symptom == Symptom.dead_input:
            if "scale" not in self.warnings:
                self.warnings.add(_DEAD.format(self._number), self._label)
        elif symptom != Symptom.band_full or not (self.overlapped or "sk" in self.warnings):
            self._add(symptom, _TEXTS[symptom])

    def wrong_scale(self, text: str) -> None:
        """The input is not linear power, which accounts for whatever else is seen."""
        if Symptom.negative_power not in self.warnings:
            self.warnings.add(text, "scale")

    def _add(self, kind: Any, text: str) -> None:
        # That an input is dead accounts for whatever else it shows.
        if "scale" not in self.warnings and self._label not in self.warnings:
            self.warnings.add(self._label + text, kind)

    def refused_fit(self) -> None:
        if not self.overlapped:
            self._add(Symptom.band_full, _TEXTS[Symptom.band_full])

    def check_overlap(self, adjacent: float, next_but_one: float) -> None:
        """Through a window, correlation falls as a Gaussian of the lag. A signal's lasts longer."""
        if adjacent > constants.OVERLAPPED_CORRELATION and next_but_one < adjacent**2.5:
            self._add(
                "overlap",
                f"Each spectrum is {adjacent:.0%} correlated with the next, as when FFT frames "
                "overlap heavily. SK needs independent spectra, so too much noise is flagged. "
                "Overlap the frames by half at most, or pass only every few.",
            )

    def check_padding(self, neighbour: float) -> None:
        if neighbour > constants.PADDED_CORRELATION:
            self._add(
                "padding",
                "Adjacent channels are almost the same, as when FFTs are heavily zero-padded. "
                "False alarms then come in wide patches. Flag the spectra without the padding.",
            )

    def check_loss(self, power: np.ndarray) -> None:
        share = np.isnan(power).mean()
        if share > constants.NOTABLE_LOSS and Symptom.negative_power not in self.warnings:
            self._add(
                "loss",
                f"Missing values (NaN or infinite) leave {share:.0%} of the cells undefined. A "
                "lone one spoils its whole estimate, as does the loss of a quarter of it. Mend "
                "the source of the data, or lower M.",
            )

    def sk_is_off(self, sk: float, d: float, fitted: bool) -> None:
        if self.overlapped:
            return
        remedy = (
            "The receiver may have changed since d was fitted"
            if fitted
            else f"N, or the d of {d:g}, may be wrong: {_FIT_D.words(in_block=self._in_block)}"
        )
        self._add(
            "sk",
            f"SK is near {sk:.2g} across the band, where noise gives 1. {remedy}. "
            "Otherwise the band is full of interference, or the receiver is overloaded: "
            "try a quieter band or less gain.",
        )

    def check_fitted_d(self, d: float, N: int) -> None:
        if N > 1 and d < constants.SMALL_D:
            self._add(
                "small d",
                f"d was fitted as {d:.2g}: the spectra scatter far more than averages of N = {N} "
                "should. That is usual for rescaled data, such as filterbank files. Otherwise "
                "check N, or the band is full of interference: to flag it, "
                f"{_FIX_D.words(in_block=self._in_block)}.",
            )

    def check_dc(self, power: np.ndarray) -> None:
        """Look at the middle channel, and the first, which is DC in an FFT's own order."""
        channels = power.shape[1]
        if channels < min_band_channels or len(power) < 2:
            return
        for centre in channels // 2, 0:
            around = np.fmax(power[:, centre + _AROUND_DC], 0)
            level = np.sort(around, axis=0)[len(power) // 2].tolist()
            sides = max(sum(level[1:4]), sum(level[4:])) / 3
            if not level[0] > constants.DC_SPIKE * sides > 0:
                continue
            if np.mean(around[:, 0] > constants.DC_SPIKE**0.5 * sides) > constants.STEADY_DC_SHARE:
                self._add(
                    "dc",
                    f"The {'middle' if centre else 'first'} channel{self._place(centre)} stands "
                    f"{10 * np.log10(level[0] / sides):.0f} dB above its neighbours, like a "
                    "receiver's DC spike. Tune so that what you want lies away from it, or cover "
                    f"it with {ALWAYS_FLAG.words(in_block=self._in_block)}.",
                )

    def _place(self, channel: int) -> str:
        """With no axis, or one of channel numbers, the index is all that is known."""
        axis = self._root.frequency
        if axis is None or np.array_equal(axis, np.arange(len(axis))):
            return f" (index {channel})"
        if self._in_block or is_in_command() or np.abs(axis).max() >= _SURELY_HZ:
            return f", at {format_hz(axis[channel])},"
        return f", at a frequency of {axis[channel]:.10g},"
