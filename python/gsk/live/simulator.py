"""The simulated sky of `gr_gsk monitor --simulate`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gnuradio import blocks

from ..blocks.hopping_sky import HoppingSky, SimulatedTuner
from ..blocks.rfi_simulator import rfi_simulator
from ..errors import InputError
from ..receivers.feed import Feed
from ..receivers.options import Gain, LiveOptions
from ..receivers.sweep.hops import Hops, SweepRange
from ..recordings.limits import checked_freq, within
from ..simulation import KINDS

# A quarter of an RTL-SDR's band and of the usual channels: the same pace, for less work.
_RATE, _CHANNELS = 600e3, 256
_HYDROGEN = 1420.405752e6
_LINE_OFFSET, _LINE_WIDTH = 0.125, 0.02  # of the sample rate
_MAX_GAIN = 100
_SWEEP_RATE, _SWEEP_SETTLE = 2.4e6, 0.01  # as an RTL-SDR's


class Simulator(Feed):
    name = "Simulator"

    def __init__(self, options: LiveOptions) -> None:
        self._sky: Any
        if options.sweep:
            self._set_up_sweep(options.sweep, options)
        else:
            self._set_up(options)
        self._amplifier = blocks.multiply_const_cc(1)
        self.set_gain(options.gain or 0.0)
        self.chain = [self._sky, self._amplifier]
        self._pace(self.item_rate or 0, options.speed)

    def _set_up(self, options: LiveOptions) -> None:
        rate, channels = options.rate or _RATE, options.channels or _CHANNELS
        self._plan_for_endless_samples(rate, replace(options, channels=channels))
        usual = round(_HYDROGEN - _LINE_OFFSET * rate, -4)
        self.freq = usual if options.freq is None else options.freq
        self._sky = rfi_simulator(
            rate,
            list(KINDS),
            line_offset=_HYDROGEN - usual,
            line_width=_LINE_WIDTH * rate,
            fft_size=self.plan.fft_size,
            center_freq=self.freq,
        )

    def _set_up_sweep(self, sweep: SweepRange, options: LiveOptions) -> None:
        rate = options.rate or _SWEEP_RATE
        low, high = (checked_freq(end, "--freq") for end in sweep[:2])
        self._plan_for_endless_samples(rate, options)
        self.hops = Hops(sweep, rate, self.plan.fft_size, lambda _: True)
        self.settle = _SWEEP_SETTLE
        line = _HYDROGEN if low <= _HYDROGEN <= high else (low + high) / 2
        self._sky = HoppingSky(self.hops, line - _LINE_OFFSET * rate, _LINE_OFFSET, _LINE_WIDTH)

    def tuner(self, settle: float) -> SimulatedTuner:
        return SimulatedTuner(self._sky, self.item_rate or 0, settle)

    def start(self, on_failure: Callable[[Exception], None]) -> None:
        self._sky.on_failure = on_failure

    def set_freq(self, freq: float) -> None:
        self.freq = checked_freq(freq, "the frequency")
        self._sky.set_center_freq(freq)

    def set_gain(self, gain: Gain) -> None:
        if isinstance(gain, dict):
            raise InputError("the simulator's gain has no stages: give one number, in dB")
        self.gain = within(gain, -_MAX_GAIN, _MAX_GAIN, "the gain", "it is in dB")
        self._amplifier.set_k(10 ** (gain / 20))
