"""The report's smaller plots, and its axes of time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ...results.summary import percent
from ...times import utc_text
from ...units import format_place
from .. import palette
from ..model import View

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_STEPS = [
    *(n * 10.0**power for power in range(-6, 1) for n in (1, 2, 5)),
    *(n * unit for unit in (1, _MINUTE) for n in (10, 15, 30)),
    *(n * _MINUTE for n in (1, 2, 5)),
    *(n * _HOUR for n in (1, 2, 3, 6, 12)),
    *(n * _DAY for n in (1, 2, 4, 7, 14, 30, 60, 120, 365, 3650)),
]
_BAND_COLOURS = palette.CLEAN, palette.PEAK, palette.HIGH, palette.BLANKED


def label_time(axis: Axis, view: View, most: int) -> None:
    """Give an axis in the view's own time at most so many ticks: in UTC, if that is known."""
    time = view.time
    if time.origin is None:
        axis.set_label_text(f"Time ({view.time_unit})")
        axis.get_major_locator().set_params(nbins=most)
        return
    start, stop = time.origin + time.start, time.origin + time.stop
    step = min((s for s in _STEPS if (stop - start) / s <= most), default=_STEPS[-1])
    ticks = step * np.arange(math.ceil(start / step), math.floor(stop / step) + 1)
    decimals = math.ceil(-math.log10(step) - 1e-9)
    # These are places in 2025-01-31T22:00:00.000000Z.
    end = 10 if step >= _DAY else 16 if step >= _MINUTE else 19 if step >= 1 else 20 + decimals
    begin = 0 if step >= 30 * _DAY else 5 if step >= _DAY else 11
    labels = [utc_text(tick + 2e-7)[begin:end] for tick in ticks]
    if stop - start > _DAY > step:
        labels = [
            utc_text(t)[5:10] if t % _DAY == 0 else x for t, x in zip(ticks, labels, strict=True)
        ]
    axis.set_ticks(ticks - time.origin, labels)
    first, last = utc_text(start)[:10], utc_text(stop - time.step)[:10]
    axis.set_label_text(f"UTC, {first}" if first == last else f"UTC, {first} to {last}")


def clean_power(axes: Axes, view: View) -> None:
    edges = view.time.edges
    for band, colour in zip(view.bands, _BAND_COLOURS, strict=False):
        label = format_place(float(f"{(band.low + band.high) / 2:.5g}"), view.frequency_unit)
        # Drawn as steps, a row between two gaps still shows.
        x, y = np.repeat(edges, 2)[1:-1], np.repeat(band.clean_power, 2)
        axes.plot(x, y, color=colour, linewidth=0.9, label=label)
    if len(view.bands) > 1:
        axes.legend(fontsize=8, frameon=True, edgecolor="none")
    is_brief = edges[-1] - edges[0] < 5 * _MINUTE
    label_time(axes.xaxis, view, 4 if is_brief else 6)
    axes.set(xlim=edges[[0, -1]], title="Clean power against time", ylabel="Power (dB)")
    axes.grid(True)


def by_hour(axes: Axes, view: View) -> None:
    assert view.by_hour is not None
    hours, tops = np.arange(24), 100 * np.nan_to_num(view.by_hour).cumsum(axis=0)
    for top, colour in reversed(list(zip(tops, palette.FLAG_COLOURS, strict=True))):
        axes.bar(hours + 0.5, top, 0.85, color=colour)
    for hour in hours[np.isnan(view.by_hour[0])]:
        axes.axvspan(hour, hour + 1, color="0.94", linewidth=0, zorder=0)
    axes.axhline(100 * view.chance, color="black", lw=0.8, ls="--")
    unseen = "; grey was not observed" if np.isnan(view.by_hour).any() else ""
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel=f"Hour (UTC){unseen}")
    axes.set_ylim(0, 1.08 * max(tops.max(), 400 * view.chance) or 1)
    axes.set(title="Occupancy by hour of day", ylabel="Flagged (%)")


def histogram(axes: Axes, view: View) -> None:
    sk = view.histogram
    axes.stairs(sk.counts, sk.edges, fill=True, color="0.75", label="Data")
    most = sk.counts.max()
    if (expected := sk.expected()) is not None:
        middles, most = (sk.edges[:-1] + sk.edges[1:]) / 2, max(most, expected.max())
        axes.plot(middles, np.maximum(expected, 1e-3), color=palette.LAW, label="Exact law")
        axes.axvline(sk.lower, color=palette.LOW, ls="--", label="Lower limit")
        axes.axvline(sk.upper, color=palette.HIGH, ls="--", label="Upper limit")
    top = 4 * max(most, 5) ** 1.3
    axes.set(xlim=sk.edges[[0, -1]], ylim=(0.5, top), yscale="log", ylabel="Cells")
    sides = (sk.below, "below"), (sk.above, "above")
    outside = [f"{percent(count / sk.total)} {side}" for count, side in sides if count]
    axes.set_xlabel(f"SK  (off the scale: {', '.join(outside)})" if outside else "SK")
    axes.set_title("SK against its law on noise")
    axes.legend(loc="upper right", ncol=2, fontsize=8, frameon=True, edgecolor="none", framealpha=1)
