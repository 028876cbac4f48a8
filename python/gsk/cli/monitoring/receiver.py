"""A SoapySDR receiver, through GNU Radio's own source block."""

import argparse
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import soapy

from ...errors import InputError
from ...units import format_hz
from . import devices
from .source import Source

_DEFAULT_RATE = 2.4e6
# FM broadcasting: there is something to see everywhere, on any antenna.
_DEFAULT_FREQ = 100e6
_DEFAULT_GAIN_SHARE = 0.6


def _nearest(value: float, ranges: Sequence[Any]) -> float:
    inside = (min(max(value, one.minimum()), one.maximum()) for one in ranges)
    return min(inside, key=lambda candidate: abs(candidate - value), default=value)


def _checked(what: str, value: float, ranges: Sequence[Any], show: Callable[[float], str]) -> float:
    """gr-soapy ignores a gain that is out of range, and passes on any frequency."""
    if not abs(value) < float("inf") or _nearest(value, ranges) != value:
        ends = (dict.fromkeys(map(show, (one.minimum(), one.maximum()))) for one in ranges)
        offered = ", ".join(" to ".join(pair) for pair in ends)
        raise InputError(f"the receiver's {what} can be {offered}, not {show(value)}")
    return value


class Receiver(Source):
    is_receiver = True
    # Old samples are still on their way after a retune: 256 kB of 8-bit IQ last 55 ms at 2.4 MS/s.
    settle = 0.1

    def __init__(self, args: argparse.Namespace) -> None:
        arguments, self.name = devices.choose(args.device)
        try:
            self._radio = soapy.source(arguments, "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            raise InputError(
                f"cannot open {self.name} ({error}). Close any program that is using it; "
                "--list-devices shows the receivers, and --simulate needs none"
            ) from None
        self.chain = [self._radio]
        try:
            self._set_up(args)
        except RuntimeError as error:
            raise InputError(f"{self.name} refused its settings: {error}") from None

    def _set_up(self, args: argparse.Namespace) -> None:
        radio = self._radio
        rates = radio.get_sample_rate_range(0)
        rate = _nearest(_DEFAULT_RATE, rates) if args.rate is None else args.rate
        radio.set_sample_rate(0, _checked("sample rate", rate, rates, format_hz))
        self._plan_for_endless_samples(radio.get_sample_rate(0), args)
        if args.antenna is not None:
            if args.antenna not in (antennas := radio.list_antennas(0)):
                raise InputError(f"--antenna can be {', '.join(antennas)}, not {args.antenna!r}")
            radio.set_antenna(0, args.antenna)
        usual = _nearest(_DEFAULT_FREQ, radio.get_frequency_range(0))
        self.set_freq(usual if args.freq is None else args.freq)
        if radio.has_gain_mode(0):
            radio.set_gain_mode(0, args.agc)
        elif args.agc:
            raise InputError(f"{self.name} has no AGC: leave out --agc")
        if not args.agc:
            gains = radio.get_gain_range(0)
            low, high = gains.minimum(), gains.maximum()
            usual = _nearest(round(low + _DEFAULT_GAIN_SHARE * (high - low)), [gains])
            self.set_gain(usual if args.gain is None else args.gain)

    def settings(self) -> dict[str, Any]:
        gain = {"agc": True} if self.gain is None else {"agc": False, "gain": self.gain}
        return {"source": self.name, "start_time": time.time(), **gain}

    def set_freq(self, freq: float) -> None:
        ranges = self._radio.get_frequency_range(0)
        self._radio.set_frequency(0, _checked("frequency", freq, ranges, format_hz))
        self.freq = self._radio.get_frequency(0)

    def set_gain(self, gain: float) -> None:
        ranges = [self._radio.get_gain_range(0)]
        self._radio.set_gain(0, _checked("gain", gain, ranges, "{:g} dB".format))
        self.gain = self._radio.get_gain(0)
