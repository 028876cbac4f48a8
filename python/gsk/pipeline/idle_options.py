"""Warns of options that can have no effect, as they are most likely mistakes."""

from collections.abc import Iterable

import numpy as np

from ..detect.settings import Criteria
from ..errors import warn
from ..recordings.recording import Samples, Spectra
from ..units import format_hz
from .options import RunOptions


def warn_of_idle_options(recording: Samples | Spectra, options: RunOptions) -> None:
    if options.plain and options.disable:
        warn("--disable is ignored: --plain runs the sk test, and no other")
    if isinstance(recording, Spectra):
        for name, usual in ("settle", 0), ("nthreads", 1):
            if getattr(options, name, None) not in (None, usual):
                warn(f"--{name} is ignored: it applies to samples, and these are spectra")
    elif not recording.rate:
        if options.freq is not None:
            warn("--freq is ignored, as channels cannot be placed with no sample rate: give --rate")
        if options.settle:
            warn("--settle is ignored, as seconds cannot be counted with no rate: give --rate")


def warn_of_idle_ranges(axes: Iterable[np.ndarray], options: Criteria) -> None:
    """Each of `axes` is the ascending frequencies of one tuning."""
    idle = [("--never-flag", low, high) for low, high in options.never_flag]
    idle += [("--always-flag", low, high) for low, high in options.always_flag]
    if not idle:
        return
    least, most = np.inf, -np.inf
    for axis in axes:
        least, most = min(least, axis[0]), max(most, axis[-1])
        idle = [
            (option, low, high)
            for option, low, high in idle
            if np.searchsorted(axis, low) == np.searchsorted(axis, high, "right")
        ]
        if not idle:
            return
    for option, low, high in idle:
        inside = least <= low and high <= most
        remedy = "widen it" if inside else "give both ends with their units, like 868.2M:868.3M"
        warn(
            f"{option} {format_hz(low)} to {format_hz(high)} covers no channel, and has no effect: "
            f"the band is {format_hz(least)} to {format_hz(most)}, so {remedy}"
        )
