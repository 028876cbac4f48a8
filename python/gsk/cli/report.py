"""gr_gsk report: describe a result file, draw it, and export its spectrum and events."""

import argparse
import json
from pathlib import Path

from .. import io
from ..io.annotations import sigmf_target
from ..io.result_facts import own_files
from ..io.summary import printable
from . import exports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT", help="a file from gr_gsk flag or the GSK File Sink block")
    add("-o", "--output", metavar="FILE", help="draw the report, as .png, .pdf or .svg")
    exports.add_options(add)
    add("--json", action="store_true", help="print the summary as JSON")
    add("--overwrite", action="store_true", help="replace outputs that exist")


def run(args: argparse.Namespace) -> int:
    result = io.load(args.result)

    names: list[str | Path] = [*exports.chosen(args).values()]
    if args.sigmf is not None:
        sigmf_target(result, args.sigmf, args.overwrite)
    if args.output is not None:
        from ..gui.report import draw_report, figure_target

        names.append(figure_target(result, args.output, args.overwrite))
    exports.check_names(names, args.overwrite, own_files(result))

    written = {}
    if args.output is not None:
        written["figure"] = draw_report(result, args.output, args.overwrite)
    written.update(exports.write(result, args))
    summary = io.summarise(result)
    if args.json:
        outputs = {name: str(path) for name, path in written.items()}
        print(json.dumps({**summary, "outputs": outputs}, indent=2))
    else:
        print(io.describe(summary))
        for path in written.values():
            print(f"{'Wrote:':<10}{printable(path)}")
        if not written:
            print("Add -o FILE.png to draw it.")
    return 0
