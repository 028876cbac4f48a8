"""The simulated sky of `gr_gsk monitor --simulate`."""

import argparse
from collections.abc import Callable
from typing import Any

from gnuradio import blocks

from ..blocks.hopping_sky import HoppingSky, SimulatedTuner
from ..blocks.rfi_simulator import rfi_simulator
from ..cli.options import Gain, Sweep
from ..errors import InputError
from ..receivers.feed import Feed
from ..receivers.sweep.hops import Hops
from ..recordings.limits import checked_freq, checked_rate, within
from ..simulation import KINDS

# A quarter of an RTL-SDR's band and of the usual channels: the same pace, for less work.
_RATE, _CHANNELS = 600e3, 256
_HYDROGEN = 1420.405752e6
_LINE_OFFSET, _LINE_WIDTH = 0.125, 0.02  # of the sample rate
_MOST_GAIN = 100
_SWEEP_RATE, _SWEEP_SETTLE = 2.4e6, 0.01  # as an RTL-SDR's


class Simulator(Feed):
    name = "Simulator"

    def __init__(self, args: argparse.Namespace) -> None:
        self._sky: Any
        if isinstance(args.freq, Sweep):
            self._set_up_sweep(args)
        else:
            self._set_up(args)
        self._amplifier = blocks.multiply_const_cc(1)
        self.set_gain(args.gain or 0.0)
        self.chain = [self._sky, self._amplifier]
        self._pace(self.item_rate or 0, args.speed)

    def _set_up(self, args: argparse.Namespace) -> None:
        rate = checked_rate(_RATE if args.rate is None else args.rate, "--rate")
        if args.channels is None:
            args.channels = _CHANNELS
        self._plan_for_endless_samples(rate, args)
        usual = round(_HYDROGEN - _LINE_OFFSET * rate, -4)
        self.freq = checked_freq(usual if args.freq is None else args.freq, "--freq")
        self._sky = rfi_simulator(
            rate,
            list(KINDS),
            line_offset=_HYDROGEN - usual,
            line_width=_LINE_WIDTH * rate,
            fft_size=self.plan.fft_size,
            center_freq=self.freq,
        )

    def _set_up_sweep(self, args: argparse.Namespace) -> None:
        rate = checked_rate(_SWEEP_RATE if args.rate is None else args.rate, "--rate")
        low, high = (checked_freq(end, "--freq") for end in args.freq[:2])
        self._plan_for_endless_samples(rate, args)
        self.hops = Hops(args.freq, rate, self.plan.fft_size, lambda _: True)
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
        self.gain = within(gain, -_MOST_GAIN, _MOST_GAIN, "the gain", "it is in dB")
        self._amplifier.set_k(10 ** (gain / 20))
