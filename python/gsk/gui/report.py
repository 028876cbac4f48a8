"""The report: one page that shows what a result holds, and whether to trust it."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..errors import InputError
from ..io.clock import utc_text
from ..io.output import PathLike, check_output, replacing
from ..io.result import Result, as_result
from ..io.result_facts import own_files, setting, units
from ..io.summary import describe_settings, describe_size, percent, printable, summarise
from ..stats import SMALLEST_PFA, Law, distribution
from . import palette
from .report_data import Band, ChannelTotals, ReportData

FIGURE_FORMATS = ("png", "pdf", "svg")
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 8),
    "legend.frameon": False,
    "text.usetex": False,
    "agg.path.chunksize": 10000,
}
_NOTE_COLUMNS, _NOTE_LINES = 54, 22


def figure_target(result: Result, path: PathLike, overwrite: bool = False) -> Path:
    """Return the real path of the figure, or raise if it may not be written."""
    target = check_output(path, overwrite, own_files(result))
    if Path(path).suffix[1:].lower() not in FIGURE_FORMATS:
        raise InputError(f"cannot draw {path}: give a name that ends in .png, .pdf or .svg")
    return target


def draw_report(
    result_path: Result | PathLike, figure_path: PathLike, overwrite: bool = False
) -> Path:
    """Draw a result file as .png, .pdf or .svg, in bounded memory. Returns the figure's path."""
    result = as_result(result_path)
    target = figure_target(result, figure_path, overwrite)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), replacing(target) as scratch:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        report_figure(result).savefig(scratch, format=Path(figure_path).suffix[1:].lower())
    return target


def report_figure(result: Result) -> Figure:
    if not result.estimates:
        raise InputError(f"{result.path} holds no estimates yet: record for longer, or lower M")
    summary = summarise(result)
    law, first_sk = _law(result, summary)
    pfa = max(setting(result, "pfa", 0), SMALLEST_PFA)
    data = ReportData(result, _sk_edges(law, pfa), first_sk)

    figure = Figure(figsize=(13, 8.6), dpi=150)
    frame = {"left": 0.07, "right": 0.985, "bottom": 0.06, "top": 0.895}
    page = figure.add_gridspec(1, 2, width_ratios=(2.4, 1), wspace=0.25, **frame)
    widths = (50, 4, 1) if summary["blanked"] > pfa else (50, 1)
    left = page[0].subgridspec(
        3, len(widths), height_ratios=(4, 2.4, 1.3), width_ratios=widths, wspace=0.05
    )
    right = page[1].subgridspec(2, 1, height_ratios=(4, 4.2), hspace=0.17)
    panels = []
    for row in range(3):
        cells = left[row, 0].subgridspec(1, len(data.bands), wspace=0.06)
        panels.append([figure.add_subplot(cells[column]) for column in range(len(data.bands))])
    frequency_unit, time_unit = units(result)
    unit, name = (1e6, "MHz") if frequency_unit == "Hz" else (1.0, frequency_unit)
    panels[0][0].set_ylabel(f"Time ({time_unit})")
    for axes in panels[-1]:
        axes.set_xlabel(f"Frequency ({name})")
    _waterfall(panels[0], figure.add_subplot(left[0, -1]), data, unit, 2 * pfa)
    if len(widths) == 3:
        _blanked(figure.add_subplot(left[0, 1]), data)
    _spectra(panels[1], list(data.tunings.values()), unit)
    _occupancy(panels[2], list(data.tunings.values()), unit, 2 * pfa)
    _frequency_axes(panels, data.bands, unit)
    _histogram(figure.add_subplot(right[0]), data, law, pfa)
    _notes(figure.add_subplot(right[1]), summary)
    _heading(figure, result, summary, frame["left"])
    return figure


def _law(result: Result, summary: dict[str, Any]) -> tuple[Law | None, int]:
    """Return the law of SK on noise, and the first estimate made with its M and N."""
    changes = [estimate for estimate, name, _ in result.history if name in ("M", "N")]
    d = summary["d_used"] or setting(result, "d", 1.0)
    try:
        law = distribution(result.settings.get("M", 0), result.settings.get("N", 0), d)
    except ValueError:
        law = None
    return law, max(changes, default=0)


def _sk_edges(law: Law | None, pfa: float) -> np.ndarray:
    if law is None:
        return np.linspace(0, 3, 101)
    tail = min(pfa, 1e-3)
    lower, upper = law.ppf(tail), law.isf(tail)
    margin = 0.6 * (upper - lower)
    return np.linspace(max(0, lower - margin), upper + margin, 101)


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _title(panels: Sequence[Axes], title: str, legend: Sequence[Any]) -> None:
    panels[0].set_title(title)
    panels[-1].legend(
        handles=legend,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=len(legend),
        borderaxespad=0,
        handlelength=1.4,
        columnspacing=1.2,
    )


def _waterfall(
    panels: Sequence[Axes], bar: Axes, data: ReportData, unit: float, chance: float
) -> None:
    level = _decibels(data.power)
    count, expected = data.flagged.sum(axis=0), chance * data.cells
    # The greys are spent on what was kept, unless that is very little.
    known, kept = level[np.isfinite(level)], level[np.isfinite(level) & (count < data.cells / 10)]
    known = kept if len(kept) > len(known) / 4 else known
    low, high = np.percentile(known, (1, 99)) if len(known) else (0, 1)
    low, high = low - 0.1 * (high - low), high + 0.5 * (high - low)
    high = max(high, low + 0.01)
    # A pixel of many cells is tinted by its share of flags, and boldly if that is beyond chance.
    beyond = count > expected + 5 * np.sqrt(expected) + 3
    opacity = np.maximum(0.85 * np.sqrt(count / np.maximum(data.cells, 1)), 0.6 * beyond)
    colours = np.array([palette.rgb(colour) for colour in palette.FLAG_COLOURS]) / 255
    overlay = np.dstack([colours[data.flagged.argmax(axis=0)], opacity])
    greys = matplotlib.colors.LinearSegmentedColormap.from_list("power", ["0.02", "0.25", "0.8"])
    for axes, band in zip(panels, data.bands, strict=True):
        extent = (band.low / unit, band.high / unit, data.stop, data.start)
        shown = {"extent": extent, "aspect": "auto", "interpolation": "none"}
        image = axes.imshow(level[:, band.columns], cmap=greys, vmin=low, vmax=high, **shown)
        axes.imshow(overlay[:, band.columns], **shown)
    bar.figure.colorbar(image, cax=bar, label="Power (dB)")
    pairs = zip(palette.FLAG_COLOURS, palette.FLAG_LABELS, strict=True)
    _title(panels, "Power and flags", [Patch(color=colour, label=text) for colour, text in pairs])


def _blanked(axes: Axes, data: ReportData) -> None:
    """Draw the share of the spectra that were blanked, against the waterfall's time."""
    edges, percents = np.linspace(data.start, data.stop, len(data.blanked) + 1), 100 * data.blanked
    axes.stairs(percents, edges, orientation="horizontal", fill=True, color=palette.BLANKED)
    most = min(np.ceil(percents.max()), 100)
    axes.set(xlim=(0, most), ylim=(data.stop, data.start), yticks=[], title="Blanked")
    axes.set_xticks([most], [f"{most:.0f}%"], ha="right")


def _joined(tunings: Sequence[ChannelTotals], values: Sequence[np.ndarray]) -> np.ndarray:
    """Return one curve for all tunings, broken between them and at gaps in frequency."""
    parts = []
    for totals, value in zip(tunings, values, strict=True):
        steps = np.diff(totals.frequency)
        gaps = np.flatnonzero(steps > 4 * np.median(steps if len(steps) else 0)) + 1
        parts.append(np.insert(value, [*gaps, len(value)], np.nan))
    return np.concatenate(parts)


def _spectra(panels: Sequence[Axes], tunings: Sequence[ChannelTotals], unit: float) -> None:
    x = _joined(tunings, [totals.frequency / unit for totals in tunings])
    raw = _decibels(_joined(tunings, [totals.raw for totals in tunings]))
    clean = _decibels(_joined(tunings, [totals.clean.result()[0] for totals in tunings]))
    marker = "." if len(x) < 70 else ""
    for axes in panels:
        lines = axes.plot(x, raw, color=palette.RAW, linewidth=0.9, marker=marker, label="Raw")
        lines += axes.plot(x, clean, color=palette.CLEAN, lw=1.1, marker=marker, label="Clean")
        axes.grid(color="0.92")
    panels[0].set_ylabel("Power (dB)")
    _title(panels, "Mean spectrum", lines)


def _occupancy(
    panels: Sequence[Axes], tunings: Sequence[ChannelTotals], unit: float, chance: float
) -> None:
    x = _joined(tunings, [totals.frequency / unit for totals in tunings])
    stacks = [100 * totals.flagged.cumsum(axis=0) / totals.estimates for totals in tunings]
    tops = [_joined(tunings, layer) for layer in zip(*stacks, strict=True)]
    for axes in panels:
        # The taller sums go behind, and a line keeps a channel narrower than a pixel in sight.
        for top, colour in reversed(list(zip(tops, palette.FLAG_COLOURS, strict=True))):
            axes.fill_between(x, top, step="mid", color=colour, lw=0.6, rasterized=True)
        line = axes.axhline(100 * chance, color="black", lw=0.8, ls="--", label="Noise alone")
        axes.set_ylim(0, 1.05 * max(np.nanmax(tops[-1]), 400 * chance))
    panels[0].set_ylabel("Flagged (%)")
    _title(panels, "Occupancy", [line])


def _frequency_axes(panels: Sequence[Sequence[Axes]], bands: Sequence[Band], unit: float) -> None:
    for row in panels:
        for axes, band in zip(row, bands, strict=True):
            axes.set_xlim(band.low / unit, band.high / unit)
            prune = "both" if len(bands) > 1 else None
            ticks = MaxNLocator(max(3, 8 // len(bands)), steps=(1, 2, 5, 10), prune=prune)
            axes.xaxis.set_major_locator(ticks)
            axes.tick_params(labelbottom=row is panels[-1], labelleft=axes is row[0])


def _histogram(axes: Axes, data: ReportData, law: Law | None, pfa: float) -> None:
    edges, total = data.sk_edges, max(1, data.sk_total)
    axes.stairs(data.sk_counts, edges, fill=True, color="0.75", label="Data")
    most = data.sk_counts.max()
    if law:
        expected = total * np.diff(law.cdf(edges))
        middles, most = (edges[:-1] + edges[1:]) / 2, max(most, expected.max())
        axes.plot(middles, np.maximum(expected, 1e-3), color=palette.LAW, label="Exact law")
        axes.axvline(law.ppf(pfa), color=palette.LOW, ls="--", label="Lower limit")
        axes.axvline(law.isf(pfa), color=palette.HIGH, ls="--", label="Upper limit")
    top = 2 * max(most, 5) ** 1.2
    axes.set(xlim=edges[[0, -1]], ylim=(0.5, top), yscale="log", ylabel="Cells")
    sides = ((data.sk_below, "below"), (data.sk_above, "above"))
    outside = [f"{percent(count / total)} {side}" for count, side in sides if count]
    axes.set_xlabel(f"SK  (off the scale: {', '.join(outside)})" if outside else "SK")
    axes.set_title("SK against its law on noise")
    axes.legend(loc="upper right", ncol=2, frameon=True, edgecolor="none", framealpha=1)


def _notes(axes: Axes, summary: dict[str, Any]) -> None:
    notes = list(summary["warnings"])
    if not summary["complete"]:
        notes.insert(0, "The file is still being written, or its writer was stopped.")
    lines = []
    for note in notes:
        indents: dict[str, Any] = {"initial_indent": "• ", "subsequent_indent": "   "}
        lines += textwrap.wrap(printable(note), _NOTE_COLUMNS, max_lines=8, **indents)
    if len(lines) > _NOTE_LINES:
        lines[_NOTE_LINES - 1 :] = [f"… gr_gsk report prints all {len(notes)} warnings."]
    axes.set_axis_off()
    place = {"va": "top", "parse_math": False, "transform": axes.transAxes}
    axes.text(-0.16, 0.97, "Warnings", size=10, **place)
    axes.text(-0.16, 0.91, "\n".join(lines) or "None.", linespacing=1.25, **place)


def _heading(figure: Figure, result: Result, summary: dict[str, Any], left: float) -> None:
    name = printable(
        Path(str(result.settings.get("source", ""))).name.strip("-") or result.path.name
    )
    title = name if len(name) <= 90 else f"{name[:44]}…{name[-44:]}"
    facts = [
        f"{percent(summary['flagged'])} flagged",
        describe_size(summary),
        describe_settings(summary),
    ]
    if start := utc_text(setting(result, "start_time", np.nan)):
        facts.append(f"from {start[:19].replace('T', ' ')} UTC")
    figure.text(left, 0.968, title, size=13, weight="bold", parse_math=False)
    figure.text(left, 0.943, "   ·   ".join(facts), size=10, parse_math=False)
