"""The table of transmitters as text, for the summary, the figure, the window and the page."""

import math
from collections.abc import Sequence

from ..units import format_elapsed, hz_unit
from .transmitters import Transmitter

HEADINGS = ("Frequency", "Width", "Peak", "Occupancy", "Duty", "Kind", "First", "Last")


def _frequency(value: float, precision: float, unit: str) -> str:
    scale, name = hz_unit(value) if unit == "Hz" else (1.0, "")
    places = max(0, math.ceil(-math.log10(precision / scale))) if precision > 0 else 0
    return f"{value / scale:.{places}f} {name}".rstrip()


def _share(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.2g}%"


def _time(seconds: float, unit: str) -> str:
    if unit != "s":
        return f"{seconds:,.0f}"
    if abs(seconds) < 60:
        return f"{seconds:.{2 if abs(seconds) < 10 else 1}f} s"
    return format_elapsed(round(seconds))


def table(
    transmitters: Sequence[Transmitter], frequency_unit: str = "Hz", time_unit: str = "s"
) -> list[tuple[str, ...]]:
    """Return a row under HEADINGS for each, with the digits that mean something.

    >>> table([Transmitter(144.50102e6, 144.498e6, 144.504e6, 72.14, 0.59, 1, "steady", 0.93, 75)])
    [('144.5010 MHz', '6.0 kHz', '72.1 dB', '59%', '100%', 'steady', '0.93 s', '0:01:15')]
    """
    finest = min((row.high - row.low for row in transmitters), default=0) / 10
    return [
        (
            _frequency(row.frequency, finest, frequency_unit),
            _frequency(row.high - row.low, (row.high - row.low) / 10, frequency_unit),
            f"{row.peak_db:.1f} dB" if math.isfinite(row.peak_db) else "",
            _share(row.occupancy),
            _share(row.duty),
            row.kind,
            _time(row.first, time_unit),
            _time(row.last, time_unit),
        )
        for row in transmitters
    ]
