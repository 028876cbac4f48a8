"""Faults of the receiver or the settings that show in spectra, each reported once."""

import numpy as np

from .._detector_kernel import MIN_BAND_CHANNELS

_FAR_FROM_ONE = 1.2
_DC_SPIKE = 2.0  # times the channels around it
_OVERLOAD_PEAK = 1000.0  # times the middle of the band
_OVERLOAD_JUMP = 1.25
_FEW_CELLS, _ENOUGH_CELLS = 64, 2048


def _middle(values: np.ndarray) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


class Symptoms:
    """`warnings` only grows, and holds each kind once."""

    def __init__(self) -> None:
        self._found: dict[str, str] = {}

    @property
    def warnings(self) -> list[str]:
        return list(self._found.values())

    def negative_power(self) -> None:
        self._found.setdefault(
            "negative",
            "Some power values are negative, and are flagged as undefined. If they are in dB, "
            "pass 10**(power/10); if a baseline was subtracted, use the data from before that.",
        )

    def band_full(self) -> None:
        self._found.setdefault(
            "full",
            "The band looks full of interference: too little of it behaves like noise to "
            "calibrate on, and what is left unflagged may not be clean. "
            "Try a quieter or wider band.",
        )

    def check_flags(self, shares: np.ndarray, channels: int, pfa: float) -> None:
        """`shares` is the share of channels flagged, in each of a window of estimates."""
        full = channels >= MIN_BAND_CHANNELS and _middle(shares) > 0.5 + 2 * pfa
        if full and "sk" not in self._found:
            self.band_full()

    def check_sk(self, sk: np.ndarray, score: np.ndarray, d: float, fitted: bool) -> None:
        """`sk` and its normal `score` are those of a window of estimates."""
        step = sk.size // _ENOUGH_CELLS | 1
        channels, sk, score = sk.shape[1], sk.ravel()[::step], score.ravel()[::step]
        defined = np.isfinite(sk)
        if defined.sum() < _FEW_CELLS or channels < MIN_BAND_CHANNELS:
            return
        middle = _middle(sk[defined])
        offset = _middle(score[defined])
        significant = abs(offset) > max(0.5, 8 / np.sqrt(defined.sum()))
        if significant and (middle > _FAR_FROM_ONE if offset > 0 else middle < 1 / _FAR_FROM_ONE):
            remedy = (
                "The receiver may have changed since d was fitted"
                if fitted
                else f'N or d may be wrong: try d="auto" (-d auto) in place of {d:g}'
            )
            self._found.setdefault(
                "sk",
                f"SK is near {middle:.2g} across the band, where noise gives 1. {remedy}. "
                "Otherwise the band is full of interference, or the receiver is overloaded: "
                "try a quieter band or less gain.",
            )

    def check_fitted_d(self, d: float, N: int) -> None:
        if N > 1 and d < 0.4:
            self._found.setdefault(
                "small d",
                f"d was fitted as {d:.2g}: the spectra scatter far more than averages of N = {N} "
                "should. That is usual for rescaled data, such as filterbank files. Otherwise "
                "check N, or the band is full of interference: set d = 1 to flag it.",
            )

    def check_dc(self, power: np.ndarray) -> None:
        """Look at the middle channel, and the first, which is DC in an FFT's own order."""
        channels = power.shape[1]
        if channels < MIN_BAND_CHANNELS:
            return
        for centre in channels // 2, 0:
            around = np.fmax(power[:, centre + np.array([0, -4, -3, -2, 2, 3, 4])], 0)
            level = np.sort(around, axis=0)[len(power) // 2]
            sides = max(level[1:4].mean(), level[4:].mean())
            steady = np.mean(around[:, 0] > np.sqrt(_DC_SPIKE) * sides) > 0.9 and len(power) > 1
            if steady and level[0] > _DC_SPIKE * sides > 0:
                self._found.setdefault(
                    "dc",
                    f"Channel {centre} stands {10 * np.log10(level[0] / sides):.0f} dB above its "
                    "neighbours, like a receiver's DC spike. Tune so that what you want lies "
                    "off centre, turn on DC removal, or always flag that range.",
                )

    def check_overload(self, power: np.ndarray, level: np.ndarray, jump: np.ndarray) -> None:
        """Look for a floor that moves when a very strong signal comes on."""
        for row in np.flatnonzero(np.abs(np.log(jump)) > np.log(_OVERLOAD_JUMP)):
            if "overload" in self._found:
                return
            rise = (power[row] / level[row])[(power[row] > 0) & (level[row] > 0)]
            if len(rise) and rise.max() > _OVERLOAD_PEAK * np.median(rise):
                self._found["overload"] = (
                    "The whole band changes level when a very strong signal comes on, so the "
                    "receiver may be overloaded. Lower the gain, turn off AGC, or add a filter."
                )
