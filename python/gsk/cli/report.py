"""gr_gsk report: describe results, draw them, and export their spectrum and events."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

from ..errors import printable, warn
from ..pipeline.exports import OUTPUT, Exports, check_names
from ..pipeline.needs import check_report
from ..results.annotations import sigmf_target
from ..results.reference import Reference, inputs_of
from ..results.result_set import ResultSet
from ..results.selection import Selection, parse_moment
from ..results.summary import describe, summarise
from ..units import parse_range
from .options import add_declared, chosen, explaining
from .printing import open_results

# It takes the results, the output's name, whether to overwrite, and the reference.
Drawer = Callable[[ResultSet, str, bool, Reference | None], Path]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        nargs="+",
        metavar="RESULT",
        help="files from gr_gsk flag, gr_gsk monitor or the GSK File Sink block, in any order",
    )
    add = parser.add_argument_group("what to report").add_argument
    add("--freq", type=explaining(parse_range), metavar="LOW:HIGH", help="only these frequencies")
    moment = explaining(parse_moment)
    when = "UTC, such as 2025-01-31T22:00, or a duration from the start, such as 90m"
    add("--from", dest="start", type=moment, metavar="TIME", help=f"begin at this time: {when}")
    add("--to", dest="stop", type=moment, metavar="TIME", help="end at this time")
    add(
        "--reference",
        metavar="RESULT",
        help="a load or an off-source run, to divide by in the figure and the spectrum CSV",
    )
    add = (output := parser.add_argument_group(OUTPUT)).add_argument
    add("-o", "--output", metavar="FILE", help="draw the report, as .png, .pdf, .svg or .html")
    add_declared(output, Exports)
    add("--json", action="store_true", help="print the summary as JSON")
    add("--overwrite", action="store_true", help="replace outputs that exist")


def _drawer(name: str) -> Drawer:
    """Return what draws an output of this name, or raise if nothing does."""
    if Path(name).suffix.lower() in (".html", ".htm"):
        from ..display.web.page import write_page

        return write_page
    from ..display.figure.report import check_figure_name, draw_report

    check_figure_name(name)
    return draw_report


def run(args: argparse.Namespace) -> int:
    draw = None if args.output is None else _drawer(args.output)
    results = open_results(args.result, Selection(args.freq, args.start, args.stop))
    check_report(results)
    if args.reference is not None and not draw and args.spectrum_csv is None:
        warn("--reference is ignored: it applies to -o and --spectrum-csv")
    reference = None if args.reference is None else Reference(args.reference, results)
    if args.sigmf is not None:
        sigmf_target(results, args.sigmf, args.overwrite)
    exports = chosen(Exports, args)
    names = [*exports.exports().values(), *([args.output] if draw else [])]
    check_names(names, args.overwrite, inputs_of(results, reference))

    written = {"figure": draw(results, args.output, args.overwrite, reference)} if draw else {}
    written.update(exports.export(results, args.overwrite, reference))
    summary = summarise(results)
    if args.json:
        outputs = {name: str(path) for name, path in written.items()}
        print(json.dumps({**summary, "outputs": outputs}, indent=2))
    else:
        print(describe(summary))
        for path in written.values():
            print(f"{'Wrote:':<10}{printable(path)}")
        if not written:
            print("Add -o FILE.png to draw it.")
    return 0
