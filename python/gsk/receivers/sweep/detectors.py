"""Judges each hop with a Detector of its own, and joins the verdicts into one row."""

import re
from dataclasses import replace

import numpy as np

from ... import _detector
from ...detect import Detector, Estimates, Flag, Settings
from ...detect.flags import Reason
from ...detect.ranges import overrides
from ...errors import Warnings
from ...pipeline.needs import bound, refuse_excess
from ...units import format_hz
from .bandpass import Bandpass
from .hops import COARSER, Hops
from .visit import Visit

# To either side. It finds a few television channels; wider humps are the antenna's.
_WIDEST_FLOOR = 64e6


def check_memory(hops: Hops, M: int, held: float = 0) -> float:
    """Return the bytes that a sweep needs. So many are `held`, and will be given up."""
    # With its calibration, a hop keeps about as much as 12 estimates.
    of_hops, of_visit = bound(len(hops.heard), 12, 0, len(hops.each)), 4 * M * len(hops.heard)
    remedy = "lower M, and raise N instead" if of_visit > of_hops else COARSER
    job = f"{hops} in {hops.channels:,} channels"
    refuse_excess(job, of_hops + of_visit, hops.fft_size, remedy, held)
    return of_hops + of_visit


class HopDetectors:
    """A new M or gain needs new ones."""

    def __init__(self, hops: Hops, settings: Settings, warnings: Warnings) -> None:
        self._hops, self.settings, self._warnings = hops, settings, warnings
        self._detectors: dict[int, Detector] = {}
        self._judged: dict[int, Estimates] = {}
        self._bandpass = Bandpass(hops)
        self._power_before = np.empty(0)
        given = overrides(hops.channels, hops.frequency, settings.never_flag, settings.always_flag)
        self._may_flag = given != int(_detector.Override.never_flag)
        # Works out the law now, so that a refusal reaches the caller and the sweep never waits.
        _ = self._detector(0).limits

    def _detector(self, index: int) -> Detector:
        if index not in self._detectors:
            frequency = self._hops.heard_at(self._hops.each[index])
            self._detectors[index] = Detector(
                len(frequency), self.settings, frequency=frequency, hopping=True
            )
        return self._detectors[index]

    def set_pfa(self, pfa: float) -> None:
        for detector in self._detectors.values():
            detector.set_pfa(pfa)
        self.settings = replace(self.settings, pfa=pfa)

    def new_visit(self) -> Visit:
        return Visit(self._hops, self.settings.M, self.settings.N, self._detector(0).uses_phases)

    @property
    def wants_whole_spectra(self) -> bool:
        return self._bandpass.is_learning

    def judge(self, index: int, visit: Visit) -> None:
        hop, detector = self._hops.each[index], self._detector(index)
        phases = [] if visit.phases is None else [visit.phases]
        self._judged[index] = detector.push_each([visit.power], phases=phases)
        if self._bandpass.is_learning:
            if hop.is_second:
                self._bandpass.compare(self._power_before, visit.total)
            self._power_before = visit.total.copy()
        for text in detector.warnings:
            # One of each kind, or a thousand hops could give as many.
            kind = re.sub(r"[\d.]+", "", text)
            self._warnings.add(f"Near {format_hz(round(hop.freq, -4))}: {text}", kind)

    def _joined(self, name: str, gain: np.ndarray | None = None) -> np.ndarray:
        row = np.empty(self._hops.channels, getattr(self._judged[0], name).dtype)
        for index, hop in enumerate(self._hops.each):
            (values,) = getattr(self._judged[index], name)
            for heard, band in hop.pieces:
                row[band] = values[heard] if gain is None else values[heard] / gain[heard]
        return row

    def _of_each_hop(self, name: str) -> np.ndarray:
        return np.concatenate([getattr(judged, name) for judged in self._judged.values()])

    def _bright(self, power: np.ndarray, d: float) -> np.ndarray:
        """A hop cannot see the floor beside a station at its seam, or one wider than itself."""
        settings, widest = self.settings, round(_WIDEST_FLOOR / self._hops.width)
        if settings.keep != "nothing" or "bright" in settings.disable:
            return np.zeros(len(power), bool)
        shape = settings.M * settings.N * d
        return _detector.bright_in_sweep(power, shape, settings.pfa, widest) & self._may_flag

    def joined(self) -> Estimates:
        """Return the pass that has just been judged, as one estimate of the whole band."""
        self._bandpass.fit()
        power, raw = (self._joined(name, self._bandpass.gain) for name in ("power", "raw"))
        sk, flags, reasons = map(self._joined, ("sk", "flags", "reasons"))
        limits = {key: np.median(self._of_each_hop(key))[None] for key in ("lower", "upper", "d")}
        bright = self._bright(power, limits["d"][0])
        flags[bright] |= int(Flag.POWER)
        reasons[bright] |= int(Reason.BRIGHT)
        with np.errstate(over="ignore"):
            rows = raw.astype("f4"), power.astype("f4"), sk, flags, reasons
        blanked = self._of_each_hop("blanked").mean(keepdims=True)
        impulse = self._of_each_hop("impulse").max(keepdims=True)
        raw, power, sk, flags, reasons = (row[None] for row in rows)
        return Estimates(raw, power, sk, flags, reasons, blanked, impulse, **limits)
