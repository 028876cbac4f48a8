"""The simulated sky of `gr_gsk monitor --simulate`."""

import argparse
from collections.abc import Callable

from gnuradio import blocks

from ...blocks.rfi_simulator import rfi_simulator
from ...errors import InputError
from ...io.recording import checked_freq, checked_rate, within
from ...simulation import KINDS
from ..options import Gain
from .source import Source

# A quarter of an RTL-SDR's band and of the usual channels: the same pace, for less work.
_RATE, _CHANNELS = 600e3, 256
_HYDROGEN = 1420.405752e6
_LINE_OFFSET, _LINE_WIDTH = 0.125, 0.02  # of the sample rate
_MOST_GAIN = 100


class Simulator(Source):
    name = "Simulator"

    def __init__(self, args: argparse.Namespace) -> None:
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
        self._amplifier = blocks.multiply_const_cc(1)
        self.set_gain(args.gain or 0.0)
        self.chain = [self._sky, self._amplifier]
        self._pace(rate, args.speed)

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
