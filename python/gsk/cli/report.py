"""gr_gsk report: describe a result file, draw it, and export its spectrum and events."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

from .. import io
from ..errors import InputError
from ..io.annotations import sigmf_target
from ..io.result_facts import own_files
from ..io.summary import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT", help="a file from gr_gsk flag or the GSK File Sink block")
    add("-o", "--output", metavar="FILE", help="draw the report, as .png, .pdf or .svg")
    add("--spectrum-csv", metavar="FILE", help="write the clean spectrum as CSV")
    add("--events-csv", metavar="FILE", help="write the events as CSV")
    add("--sigmf", metavar="FILE", help="write the events as annotations in a new .sigmf-meta")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--overwrite", action="store_true", help="replace outputs that exist")


def run(args: argparse.Namespace) -> int:
    result = io.load(args.result)

    # Every name is checked before any work is done.
    jobs: dict[str, tuple[Path, Callable[..., Path], str]] = {}
    if args.output is not None:
        from ..gui.report import draw_report, figure_target

        target = figure_target(result, args.output, args.overwrite)
        jobs["figure"] = (target, draw_report, args.output)
    for name, export in (
        ("spectrum_csv", io.export_spectrum_csv),
        ("events_csv", io.export_events_csv),
    ):
        if (path := getattr(args, name)) is not None:
            jobs[name] = (io.check_output(path, args.overwrite, own_files(result)), export, path)
    if args.sigmf is not None:
        target = sigmf_target(result, args.sigmf, args.overwrite)
        jobs["sigmf"] = (target, io.export_sigmf, args.sigmf)
    if len({target for target, _, _ in jobs.values()}) < len(jobs):
        raise InputError("two outputs have the same name: give each its own")

    written = {name: write(result, path, args.overwrite) for name, (_, write, path) in jobs.items()}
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
