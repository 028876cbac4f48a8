"""A SoapySDR receiver, through GNU Radio's own source block."""

from collections.abc import Sequence
from typing import Any

from gnuradio import soapy

from ..errors import InputError, warn
from ..recordings.limits import within
from ..units import format_hz
from . import devices
from .feed import Feed
from .gains import Gains
from .options import Gain, LiveOptions
from .sweep.hops import Hops, SweepRange
from .sweep.live_tuner import LiveTuner
from .switches import Switches

_DEFAULT_RATE = 2.4e6
# FM broadcasting: there is something to see everywhere, on any antenna.
_DEFAULT_FREQ = 100e6
# An RTL-SDR's ADC runs at 28.8 MHz, and its driver gives the tuner's range regardless.
_DIRECT_RANGE, _DEFAULT_DIRECT_FREQ = (0.0, 28.8e6), 10e6
# The largest USB transfer of an RTL-SDR, a HackRF or an Airspy, and time for a tuner to lock.
_TRANSFER_SAMPLES, _LOCK_SECONDS, _MIN_SETTLE = 131072, 0.045, 0.1
_MAX_PPM = 1000
# A sweep skips stale samples by the clock, so these need cover only the tuner and the USB.
_HOP_SETTLE = {"rtlsdr": 0.01, "hackrf": _LOCK_SECONDS, "airspy": _LOCK_SECONDS}
# Each hop waits for its last transfer. These are of 8,192 samples, in a ring as long as before.
_HOP_STREAM = {"rtlsdr": "bufflen=16384,buffers=240,asyncBuffs=60"}

_Spans = Sequence[tuple[float, float]]


def _pairs(ranges: Sequence[Any]) -> _Spans:
    return list(map(devices.ends, ranges))


def _nearest(value: float, ranges: _Spans) -> float:
    inside = (min(max(value, low), high) for low, high in ranges)
    return min(inside, key=lambda candidate: abs(candidate - value), default=value)


def _checked(what: str, value: float, ranges: _Spans, remedy: str = "") -> float:
    """gr-soapy passes on any frequency."""
    if not abs(value) < float("inf") or _nearest(value, ranges) != value:
        offered = ", ".join(" to ".join(dict.fromkeys(map(format_hz, ends))) for ends in ranges)
        raise InputError(f"the receiver's {what} can be {offered}, not {format_hz(value)}{remedy}")
    return value


class Receiver(Feed):
    is_receiver = True

    def __init__(self, options: LiveOptions) -> None:
        wanted = devices.parse(options.device)
        arguments, device = devices.choose(wanted)
        self.name = device.get("label") or devices.as_text(arguments)
        self._driver = arguments.get("driver", "")
        stream = _HOP_STREAM.get(self._driver, "") if options.sweep else ""
        try:
            self._radio = soapy.source(
                devices.as_text(arguments), "fc32", 1, "", stream, [""], [""]
            )
        except (RuntimeError, ValueError) as error:
            if not device:
                raise InputError(f"{devices.not_found(wanted)} ({error})") from None
            raise InputError(
                f"cannot open {self.name} ({error}). Close any program that is using it; "
                "--list-devices shows the receivers, and --simulate needs none"
            ) from None
        self.chain = [self._radio]
        try:
            self._switches = Switches(self._radio, self.name, wanted, device, options)
            self._correct_crystal(options.ppm or 0.0)
            self._set_up(options)
            self._gains = Gains(self._radio, device)
            self._set_up_gain(options)
        except RuntimeError as error:
            raise InputError(f"{self.name} refused its settings: {error}") from None

    def _correct_crystal(self, ppm: float) -> None:
        """What the receiver cannot correct, all or a fraction, is allowed for in the tuning."""
        remedy = "it is the error of the receiver's crystal, in parts a million"
        self._ppm, taken = within(float(ppm), -_MAX_PPM, _MAX_PPM, "--ppm", remedy), 0.0
        if ppm and self._radio.has_frequency_correction(0):
            self._radio.set_frequency_correction(0, round(ppm))
            taken = self._radio.get_frequency_correction(0)
        self._crystal = 1 + (ppm - taken) * 1e-6

    def _set_up(self, options: LiveOptions) -> None:
        radio = self._radio
        rates = _pairs(radio.get_sample_rate_range(0))
        rate = _nearest(_DEFAULT_RATE, rates) if options.rate is None else options.rate
        radio.set_sample_rate(0, _checked("sample rate", rate, rates))
        rate = radio.get_sample_rate(0) * self._crystal
        self._plan_for_endless_samples(rate, options)
        self.settle = max(_MIN_SETTLE, round(_TRANSFER_SAMPLES / rate + _LOCK_SECONDS, 3))
        if options.antenna is not None:
            if options.antenna not in (antennas := radio.list_antennas(0)):
                raise InputError(f"--antenna can be {', '.join(antennas)}, not {options.antenna!r}")
            radio.set_antenna(0, options.antenna)
        # SoapySDR takes the ppm for a part of the frequency, and would clear it at each retune.
        self._tuner = ("RF",) if radio.list_frequencies(0) == ["RF", "CORR"] else ()
        direct = self._switches.direct_sampling
        self._band = (
            [_DIRECT_RANGE] if direct else _pairs(radio.get_frequency_range(0, *self._tuner))
        )
        usual = _nearest(_DEFAULT_DIRECT_FREQ if direct else _DEFAULT_FREQ, self._band)
        if options.sweep:
            self._set_up_sweep(options.sweep, rate)
        else:
            self.set_freq(usual if options.freq is None else options.freq)

    def _set_up_sweep(self, sweep: SweepRange, rate: float) -> None:
        self._check_freq(sweep.low)
        self._check_freq(sweep.high)
        self.hops = Hops(
            sweep, rate, self.plan.fft_size, lambda freq: _nearest(freq, self._band) == freq
        )
        self.settle = _HOP_SETTLE.get(self._driver, self.settle)
        self.set_freq(self.hops.each[0].freq)

    def tuner(self, settle: float) -> LiveTuner:
        return LiveTuner(self.set_freq, self.item_rate or 0, settle)

    def _set_up_gain(self, options: LiveOptions) -> None:
        self._agc = options.agc
        if self._radio.has_gain_mode(0):
            self._radio.set_gain_mode(0, options.agc)
        elif options.agc:
            raise InputError(f"{self.name} has no AGC: leave out --agc")
        if self._switches.direct_sampling:
            self.fixed_gain = "none"
            if options.agc or options.gain is not None:
                warn("direct sampling bypasses the tuner, so its gain and AGC have no effect")
        elif options.agc:
            self.fixed_gain = "AGC"
        else:
            self.set_gain(self._gains.usual if options.gain is None else options.gain)

    def settings(self) -> dict[str, Any]:
        return {
            "source": self.name,
            "agc": self._agc,
            "gain": self.gain,
            "gain_stages": self._gains.describe() or None,
            "ppm": self._ppm,
            **self._switches.recorded(),
        }

    def _check_freq(self, freq: float) -> None:
        could = self._switches.could_sample_directly and freq < _DIRECT_RANGE[1]
        _checked("frequency", freq, self._band, ": --direct-sampling goes lower" if could else "")

    def set_freq(self, freq: float) -> None:
        self._check_freq(freq)
        self._radio.set_frequency(0, *self._tuner, freq / self._crystal)
        self.freq = self._radio.get_frequency(0, *self._tuner) * self._crystal
        # The receiver tunes in whole hertz, and a remainder would only clutter the figure.
        self.freq = freq if abs(self.freq - freq) <= 1 else self.freq

    def set_gain(self, gain: Gain) -> None:
        self._gains.set(gain)
        self.gain = self._gains.total

    def describe_gain(self) -> str:
        stages = f" ({self._gains.describe()})" if len(self._gains.stages) > 1 else ""
        return super().describe_gain() + stages
