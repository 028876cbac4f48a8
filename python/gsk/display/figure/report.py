"""The report: one page that shows what some results hold, and whether to trust it."""

import textwrap
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, printable
from ...files.output import PathLike, check_output, replacing
from ...results.reference import Reference, inputs_of
from ...results.result_set import Results, as_set
from ...results.transmitter_table import aligned, the_rest
from ..model import View
from ..model.results import view_of
from . import bands as bands
from . import plots as plots

FIGURE_FORMATS = ("png", "pdf", "svg")
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 8),
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "text.usetex": False,
    "agg.path.chunksize": 10000,
}
_NOTE_COLUMNS, _NOTE_LINES = 58, 16
_TABLE_ROWS = 12
# In inches.
_WIDTH, _HEADING, _PLOTS, _CLOSE_UP, _UNDER_PLOTS, _LINE = 13, 1.0, 7.6, 1.6, 0.7, 0.175
_LEFT, _RIGHT = 0.082, 0.98


def check_figure_name(path: PathLike) -> None:
    if Path(path).suffix[1:].lower() not in FIGURE_FORMATS:
        raise InputError(f"cannot draw {path}: give a name that ends in .png, .pdf, .svg or .html")


def draw_report(
    result_path: Results,
    figure_path: PathLike,
    overwrite: bool = False,
    reference: Reference | None = None,
) -> Path:
    """Draw results as .png, .pdf or .svg, in bounded memory. Returns the figure's path."""
    results = as_set(result_path)
    target = check_output(figure_path, overwrite, inputs_of(results, reference))
    check_figure_name(figure_path)
    view = view_of(results, reference)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), replacing(target) as scratch:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        report_figure(view).savefig(scratch, format=Path(figure_path).suffix[1:].lower())
    return target


def report_figure(view: View) -> Figure:
    notes, table = _note_lines(view.warnings), _table_lines(view)
    foot = _LINE * (2.5 + max(len(notes), len(table)))
    height = _HEADING + _PLOTS + _CLOSE_UP * bands.has_close_up(view) + _UNDER_PLOTS + foot
    figure = Figure(figsize=(_WIDTH, height), dpi=165)
    frame = {"bottom": (foot + _UNDER_PLOTS) / height, "top": 1 - _HEADING / height}
    page = figure.add_gridspec(
        1, 2, width_ratios=(2.5, 1), wspace=0.27, left=_LEFT, right=_RIGHT, **frame
    )
    bands.draw(figure, page[0], view)
    by_hour = [] if view.by_hour is None else [plots.by_hour]
    side = [plots.clean_power, *by_hour, plots.histogram]
    for place, plot in zip(page[1].subgridspec(len(side), 1, hspace=0.42), side, strict=True):
        plot(figure.add_subplot(place), view)
    text = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, height), zorder=-1)
    text.set_axis_off()
    _heading(text, view, height)
    _column(text, _LEFT, foot, "Transmitters", table, family="monospace", size=8.5)
    _column(text, 0.69, foot, "Warnings", notes, size=8.5)
    return figure


def _table_lines(view: View) -> list[str]:
    lines = aligned(view.table(_TABLE_ROWS)) if view.transmitters else []
    rest = len(view.transmitters) - _TABLE_ROWS
    return [*lines, the_rest(rest)] if rest > 0 else lines


def _note_lines(notes: list[str]) -> list[str]:
    lines = []
    for note in map(printable, notes):
        lines += textwrap.wrap(
            note, _NOTE_COLUMNS, max_lines=8, initial_indent="• ", subsequent_indent="   "
        )
    if len(lines) > _NOTE_LINES:
        lines[_NOTE_LINES - 1 :] = [f"… gr_gsk report prints all {len(notes)} warnings."]
    return lines


def _column(axes: Axes, x: float, top: float, title: str, lines: list[str], **font: object) -> None:
    axes.text(x, top - _LINE, title, size=10)
    for row, line in enumerate(lines or ["None."]):
        axes.text(x, top - _LINE * (row + 2.2), line, parse_math=False, **(font if lines else {}))


def _heading(axes: Axes, view: View, height: float) -> None:
    name = printable(view.title)
    title = name if len(name) <= 90 else f"{name[:44]}…{name[-44:]}"
    facts = "   ·   ".join(map(printable, view.facts))
    axes.text(_LEFT, height - 0.32, title, size=13, weight="bold", parse_math=False)
    axes.text(_LEFT, height - 0.55, facts, size=min(10, 1560 / len(facts)), parse_math=False)
