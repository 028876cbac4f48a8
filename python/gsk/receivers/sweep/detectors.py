"""Judges each hop with a Detector of its own, and joins the verdicts into one row."""

import re
from typing import Any

import numpy as np

from ... import _detector
from ...detect import Detector, Estimates, Flag
from ...detect.flags import Reason
from ...detect.ranges import Overrides
from ...detect.record import recorded_settings
from ...results.segment import Segment
from ...units import format_hz
from .bandpass import Bandpass
from .hops import Hops
from .visit import Visit

# To either side. It finds a few television channels; wider humps are the antenna's.
_WIDEST_FLOOR = 64e6


class HopDetectors:
    """`options` are the Detector's arguments. A new M or gain needs a new HopDetectors."""

    def __init__(self, hops: Hops, options: dict[str, Any]) -> None:
        self._hops, self.options = hops, dict(options)
        self._detectors: dict[int, Detector] = {}
        self._judged: dict[int, Estimates] = {}
        self._bandpass = Bandpass(hops)
        self._power_before = np.empty(0)
        self._warnings: dict[str, str] = {}
        overrides = Overrides(hops.channels, options["never_flag"], options["always_flag"])
        self._may_flag = overrides.rulings(hops.frequency) != int(_detector.Ruling.never_flag)
        # Works out the law now, so that a refusal reaches the caller and the sweep never waits.
        _ = self._detector(0).limits

    def _detector(self, index: int) -> Detector:
        if index not in self._detectors:
            frequency = self._hops.heard_at(self._hops.each[index])
            self._detectors[index] = Detector(
                len(frequency), frequency=frequency, hopping=True, **self.options
            )
        return self._detectors[index]

    def set_pfa(self, pfa: float) -> None:
        for detector in self._detectors.values():
            detector.set_pfa(pfa)
        self.options["pfa"] = pfa

    def new_visit(self) -> Visit:
        phases = self._detector(0).uses_phases
        return Visit(self._hops, self.options["M"], self.options["N"], phases)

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
            self._warnings.setdefault(kind, f"Near {format_hz(round(hop.freq, -4))}: {text}")

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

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
        options, widest = self.options, round(_WIDEST_FLOOR / self._hops.width)
        if options["keep"] != "nothing" or "bright" in options["disable"]:
            return np.zeros(len(power), bool)
        shape = options["M"] * options["N"] * d
        return _detector.bright_in_sweep(power, shape, options["pfa"], widest) & self._may_flag

    def row(self, time: float, seconds: float) -> Segment:
        """Return the pass that has just been judged."""
        hops = self._hops
        self._bandpass.fit()
        power, raw = (self._joined(name, self._bandpass.gain) for name in ("power", "raw"))
        sk, flags, reasons = map(self._joined, ("sk", "flags", "reasons"))
        limits = {key: float(np.median(self._of_each_hop(key))) for key in ("lower", "upper", "d")}
        bright = self._bright(power, limits["d"])
        flags[bright] |= int(Flag.POWER)
        reasons[bright] |= int(Reason.BRIGHT)
        with np.errstate(over="ignore"):
            clean, raw = np.where(flags == 0, power, 0).astype("f4"), raw.astype("f4")
        M = self.options["M"]
        return Segment(
            streams={"clean": clean[None], "raw": raw[None], "sk": sk[None], "flags": flags[None]},
            time=np.array([time]),
            seconds=seconds,
            frequency=hops.frequency,
            blanked=self._of_each_hop("blanked").mean(keepdims=True) / M,
            impulse=self._of_each_hop("impulse").max(keepdims=True),
            reasons=reasons[None],
            limits=limits,
            settings={
                "M": M,
                "N": self.options["N"],
                "d": limits["d"],
                "channels": hops.channels,
                **recorded_settings(self.options),
                # Those of the one receiver that would give this axis.
                "sample_rate": hops.channels * hops.width,
                "center_freq": float(hops.frequency[hops.channels // 2]),
                "estimate_seconds": seconds,
            },
            warnings=[],
            restart=False,
        )
