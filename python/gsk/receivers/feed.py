"""What the monitor needs of a receiver, a recording or the simulator."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks

from ..errors import InputError
from ..pipeline.plan import Plan, make_plan
from ..recordings.recording import Samples
from .options import Gain, LiveOptions
from .sweep.hops import Hops, channels_for
from .sweep.tuner import Tuner


class Feed:
    """`freq` and `gain` are None where they cannot be set."""

    name: str
    plan: Plan
    chain: list[Any]  # blocks, of which the last gives samples or rows of power
    item_rate: float | None  # of those, in a second of signal
    freq: float | None = None
    gain: float | None = None
    fixed_gain = ""  # what stands in its place
    settle = 0.0
    is_receiver = False
    hops: Hops | None = None  # of a sweep

    def settings(self) -> dict[str, Any]:
        """Return what a result file that starts now records of the source."""
        return {"source": self.name}

    def axes(self) -> Iterable[np.ndarray]:
        """Return the frequencies of each tuning, as far as they are known at the start."""
        if self.hops:
            return [self.hops.frequency]
        return (axis + (self.freq or 0) for axis in self.plan.axes())

    def start(self, on_failure: Callable[[Exception], None]) -> None:
        """The flowgraph is about to start."""

    def set_freq(self, freq: float) -> None:
        """Retune, or raise a ValueError and change nothing."""
        raise NotImplementedError

    def set_gain(self, gain: Gain) -> None:
        """Set the gain in dB, or raise a ValueError and change nothing."""
        raise NotImplementedError

    def tuner(self, settle: float) -> Tuner:
        """Return what takes it through its `hops`."""
        raise NotImplementedError

    def describe_gain(self) -> str:
        return f"{self.gain:g} dB"

    def _plan_for_endless_samples(self, rate: float, options: LiveOptions) -> None:
        if options.sweep and options.sweep.resolution:
            if options.channels is not None:
                raise InputError("--freq LOW:HIGH:WIDTH sets the channels: leave out --channels")
            options = replace(options, channels=channels_for(options.sweep.resolution, rate))
        stream = Samples(Path("-"), "cf32")
        stream.sample_type, stream.rate, self.item_rate = "cf32", rate, rate
        self.plan = make_plan(stream, options)

    def _pace(self, items_a_second: float, speed: float | None) -> None:
        """End the chain with a Throttle, unless `speed` is 0."""
        if speed := 1 if speed is None else speed:
            size = self.chain[-1].output_signature().sizeof_stream_item(0)
            self.chain.append(blocks.throttle(size, items_a_second * speed))
