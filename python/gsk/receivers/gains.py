"""Shares a gain out among a receiver's stages, and knows what each then really takes.

SoapySDR's own sharing turns a HackRF's RF amplifier on, leaves an Airspy's last stage at 0, and
counts an SDRplay's reductions as gains. Its drivers report the gain asked for, not the one set.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .devices import Device, ends
from .options import Gain

# The R820T and R828D take the first of these that is enough. The driver rounds down to whole dB
# first, which puts two more steps, 0.9 and 43.9, out of reach.
_R820T_STEPS = (
    *(0, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 44.5, 48, 49.6),
)
_USUAL_SHARE = 0.6
_HACKRF_GAIN_WITH_AMP = 70


@dataclass(frozen=True)
class _Stage:
    name: str
    steps: Sequence[float]  # its settings, from the least gain to the most
    spare: bool = False  # used only when the others are at their most

    def gain_of(self, setting: float) -> float:
        return abs(setting - self.steps[0])

    @property
    def most(self) -> float:
        return self.gain_of(self.steps[-1])

    def setting_for(self, gain: float) -> float:
        return min(self.steps, key=lambda setting: abs(self.gain_of(setting) - gain))


def _known_stages(radio: Any, device: Device) -> tuple[list[_Stage], float | None]:
    """Return the stages, coarsest first, and the overall gain to start from."""
    driver, names = device.get("driver"), radio.list_gains(0)
    if driver == "rtlsdr" and "R82" in device.get("tuner", ""):
        return [_Stage("TUNER", _R820T_STEPS)], 29.7
    if driver == "hackrf":
        # A strong signal can destroy the RF amplifier.
        amplifier = _Stage("AMP", (0, 14), spare=True)
        return [amplifier, _Stage("LNA", range(0, 41, 8)), _Stage("VGA", range(0, 63, 2))], 40
    if driver == "airspy":
        # The library stops the LNA at 14, and the mixer's last step gives less gain.
        steps = {"LNA": range(15), "MIX": range(15), "VGA": range(16)}
        return [_Stage(*stage) for stage in steps.items()], 27
    if sorted(names) == ["IFGR", "RFGR"]:
        spans = {name: ends(radio.get_gain_range(0, name)) for name in ("RFGR", "IFGR")}
        steps = {name: range(int(high), int(low) - 1, -1) for name, (low, high) in spans.items()}
        return [_Stage(*stage) for stage in steps.items()], None
    return [], None


class Gains:
    """`total` and `stages` are what the receiver has taken."""

    def __init__(self, radio: Any, device: Device) -> None:
        self._radio, self._names = radio, list(radio.list_gains(0))
        self._is_hackrf = device.get("driver") == "hackrf"
        self._known, usual = _known_stages(radio, device)
        # An E4000's overall gain would go to its six IF stages before the tuner had any.
        self._overall = ("TUNER",) if device.get("driver") == "rtlsdr" else ()
        self._least, self._most = ends(radio.get_gain_range(0, *self._overall))
        share = round(self._least + _USUAL_SHARE * (self._most - self._least))
        self.usual = usual or min(max(share, self._least), self._most)
        self.total = 0.0
        self.stages: dict[str, float] = {}

    def describe(self) -> str:
        """Return the stages, as --gain takes them."""
        return ",".join(f"{name}={value:g}" for name, value in self.stages.items())

    def set(self, gain: Gain) -> None:
        """Or raise a ValueError and change nothing. At first, unnamed stages get the usual."""
        if isinstance(gain, dict):
            named = self._checked_stages(gain)
            settings = {**(self.stages or self._shared(self.usual)), **named}
            if not (self.stages or self._known):
                self._radio.set_gain(0, *self._overall, self.usual)
        else:
            _check("gain", gain, self._least, self._most)
            if not (settings := self._shared(gain)):
                self._radio.set_gain(0, *self._overall, gain)
        if self._is_hackrf and settings["AMP"] != self.stages.get("AMP"):
            # Until it streams, Debian's driver switches the amplifier only for an overall gain.
            self._radio.set_gain(0, _HACKRF_GAIN_WITH_AMP if settings["AMP"] else 0)
        for name, value in settings.items():
            self._radio.set_gain(0, name, float(value))
        if self._known:
            self.stages = settings
            self.total = sum(stage.gain_of(settings[stage.name]) for stage in self._known)
        else:
            self.stages = {name: self._radio.get_gain(0, name) for name in self._names}
            self.total = self._radio.get_gain(0, *self._overall)

    def _shared(self, gain: float) -> dict[str, float]:
        settings = {}
        for index, stage in enumerate(self._known):
            others = sum(later.most for later in self._known[index + 1 :])
            share = float(gain > others) if stage.spare else gain / (stage.most + others)
            settings[stage.name] = stage.setting_for(share * stage.most)
            gain -= stage.gain_of(settings[stage.name])
        return settings

    def _checked_stages(self, asked: dict[str, float]) -> dict[str, float]:
        settings = {}
        for typed, value in asked.items():
            name = next((name for name in self._names if name.lower() == typed.lower()), None)
            if name is None:
                have = ", ".join(self._names) or "none"
                raise InputError(f"the receiver has no gain called {typed!r}: it has {have}")
            _check(f"{name} gain", value, *ends(self._radio.get_gain_range(0, name)))
            stage = next((stage for stage in self._known if stage.name == name), None)
            settings[name] = stage.setting_for(stage.gain_of(value)) if stage else value
        return settings


def _check(what: str, value: float, least: float, most: float) -> None:
    """gr-soapy ignores a gain that is out of range."""
    if not least <= value <= most:
        raise InputError(f"the receiver's {what} can be {least:g} to {most:g} dB, not {value:g}")
