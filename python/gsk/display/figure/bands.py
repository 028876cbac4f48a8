"""The report's plots against frequency. Each has a panel for each band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...errors import printable
from .. import palette
from ..model import COLOUR_TABLE, View
from ..model.colours import SHADES
from .plots import label_time


def has_close_up(view: View) -> bool:
    """The clean spectrum gets a plot of its own if it is divided, or if other curves flatten it."""
    clean = np.concatenate([band.clean[np.isfinite(band.clean)] for band in view.bands])
    if view.reference or not len(clean):
        return bool(view.reference)
    peak = max(np.fmax.reduce(band.peak, initial=clean.max()) for band in view.bands)
    inputs = (np.nanmin(one) for band in view.bands for one in band.inputs)
    return bool(peak - min([clean.min(), *inputs]) > 4 * np.ptp(clean) > 0)


def draw(figure: Figure, place: SubplotSpec, view: View) -> None:
    close_up = has_close_up(view)
    plots = [_waterfall, _spectra, *[_close_up] * close_up, _occupancy]
    heights = [4.4, 2.1, *[1.9] * close_up, 1.1]
    widths = (50, 4, 2) if view.blanked.mean() > view.chance / 2 else (50, 2)
    grid = place.subgridspec(
        len(plots), len(widths), height_ratios=heights, width_ratios=widths, wspace=0.04, hspace=0.2
    )
    unit, name = (1e6, "MHz") if view.frequency_unit == "Hz" else (1.0, view.frequency_unit)
    count = len(view.bands)
    for row, plot in enumerate(plots):
        panels: list[Axes] = []
        for cell in grid[row, 0].subgridspec(1, count, wspace=0.06):
            panels.append(figure.add_subplot(cell, sharey=panels[0] if panels else None))
        plot(panels, view, unit)
        for axes, band in zip(panels, view.bands, strict=True):
            axes.set_xlim(band.low / unit, band.high / unit)
            prune = "both" if count > 1 else None
            ticks = MaxNLocator(max(3, 8 // count), steps=(1, 2, 5, 10), prune=prune)
            axes.xaxis.set_major_locator(ticks)
            axes.tick_params(labelbottom=plot is _occupancy, labelleft=axes is panels[0])
    for axes in panels:
        axes.set_xlabel(f"Frequency ({name})")
    _colour_bar(figure.add_subplot(grid[0, -1]), view)
    if len(widths) == 3:
        _blanked(figure.add_subplot(grid[0, 1]), view)


def _title(panels: Sequence[Axes], title: str, legend: Sequence[Any] = ()) -> None:
    panels[0].set_title(title, parse_math=False)
    if legend:
        panels[-1].legend(
            handles=legend,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncol=len(legend),
            borderaxespad=0,
            handlelength=1.4,
            columnspacing=1.2,
        )


def _waterfall(panels: Sequence[Axes], view: View, unit: float) -> None:
    for axes, band in zip(panels, view.bands, strict=True):
        right = band.low + band.column_width * band.level.shape[1]
        extent = band.low / unit, right / unit, view.time.stop, view.time.start
        colours = COLOUR_TABLE[view.scale.pixels(band.level, band.classes)]
        axes.imshow(colours, extent=extent, aspect="auto", interpolation="none")
    label_time(panels[0].yaxis, view, 9)
    pairs = zip(palette.FLAG_COLOURS, palette.FLAG_LABELS, strict=True)
    _title(panels, "Power and flags", [Patch(color=colour, label=text) for colour, text in pairs])


def _colour_bar(axes: Axes, view: View) -> None:
    ramps = COLOUR_TABLE[1 : 1 + 4 * SHADES].reshape(4, SHADES, 3).swapaxes(0, 1)
    axes.imshow(ramps, extent=(0, 1, 0, 1), origin="lower", aspect="auto", interpolation="none")
    ticks = view.scale.ticks()
    axes.set_yticks(view.scale.position(np.array(ticks)), [f"{level:g}" for level in ticks])
    whose = " of the reference" if view.reference else ""
    axes.set(xticks=[], ylabel=f"dB over the bandpass{whose}")
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")


def _blanked(axes: Axes, view: View) -> None:
    """Draw the share of the spectra that were blanked, against the waterfall's time."""
    percents, time = 100 * view.blanked, view.time
    axes.stairs(percents, time.edges, orientation="horizontal", fill=True, color=palette.BLANKED)
    most = min(np.ceil(percents.max()), 100)
    axes.set(xlim=(0, most), ylim=(time.stop, time.start), yticks=[], title="Blanked")
    axes.set_xticks([most], [f"{most:.0f}%"], ha="right")


def _curve(axes: Axes, x: np.ndarray, y: Any, colour: str, label: str, width: float = 1) -> Any:
    """A point between two gaps has no line, and so gets a dot."""
    known = np.pad(np.isfinite(y), 1)
    dots = known[1:-1] if len(x) < 70 else known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(x[dots], y[dots], ".", color=colour, markersize=5 if len(x) < 70 else 1.5)
    axes.grid(True)
    return axes.plot(x, y, color=colour, linewidth=width, label=label)[0]


def _spectra(panels: Sequence[Axes], view: View, unit: float) -> None:
    inputs = []
    for axes, band in zip(panels, view.bands, strict=True):
        x = band.frequency / unit
        lines = [
            _curve(axes, x, band.peak, palette.PEAK, "Peak hold", 0.6),
            _curve(axes, x, band.raw, palette.RAW, "Raw", 0.9),
            _curve(axes, x, band.clean, palette.CLEAN, "Clean", 1.1),
        ]
        inputs += [_curve(axes, x, one, palette.INPUT, "Each input", 0.5) for one in band.inputs]
    panels[0].set_ylabel("Power (dB)")
    _title(panels, "Mean spectrum", lines + inputs[:1])


def _close_up(panels: Sequence[Axes], view: View, unit: float) -> None:
    for axes, band in zip(panels, view.bands, strict=True):
        level = band.over_reference if view.reference else band.clean
        _curve(axes, band.frequency / unit, level, palette.CLEAN, "Clean", 1.1)
    panels[0].set_ylabel("Ratio (dB)" if view.reference else "Power (dB)")
    over = f" over the reference, {printable(view.reference)[:60]}" if view.reference else ""
    _title(panels, f"Clean spectrum{over}")


def _occupancy(panels: Sequence[Axes], view: View, unit: float) -> None:
    most = 400 * view.chance
    for axes, band in zip(panels, view.bands, strict=True):
        x, tops = band.frequency / unit, 100 * band.occupancy.cumsum(axis=0)
        # The taller sums go behind, and a line keeps a channel narrower than a pixel in sight.
        for top, colour in reversed(list(zip(tops, palette.FLAG_COLOURS, strict=True))):
            axes.fill_between(x, top, step="mid", color=colour, lw=0.6, rasterized=True)
        line = axes.axhline(100 * view.chance, color="black", lw=0.8, ls="--", label="Noise alone")
        most = np.fmax.reduce(tops[-1], initial=most)
    panels[0].set(ylim=(0, 1.05 * most or 1), ylabel="Flagged (%)")
    _title(panels, "Occupancy", [line])
