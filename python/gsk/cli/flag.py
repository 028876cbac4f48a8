"""gr_gsk flag: flag a recording, write the result file, and say what was found."""

import argparse
import json
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from .. import io
from ..errors import InputError, printable
from ..files.output import check_place, reserve
from ..pipeline.archives.names import result_name
from ..pipeline.idle_options import warn_of_idle_ranges
from ..pipeline.masks import MaskFile
from ..pipeline.needs import check_flag
from ..pipeline.plan import Plan, make_plan
from ..pipeline.reading import Reading
from ..pipeline.sums import flag_sums, plan_sums
from ..results.result_set import ResultSet
from . import exports, options
from .archive import request
from .closing import open_results, print_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        nargs="+",
        metavar="INPUT",
        help="recordings, - for a pipe, or a folder or list of files with one spectrum each",
    )
    receiver = options.add_receiver_options(parser)
    receiver.add_argument(
        "--settle",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="samples to skip at the start, and after each retune or gap (default: 0)",
    )
    receiver.add_argument(
        "--s2",
        metavar="S2.npy",
        help="the sums of squared power that go with an INPUT of sums of power; implies --plain",
    )
    detection = options.add_detector_options(parser)
    detection.add_argument(
        "--nthreads", type=int, default=1, metavar="COUNT", help="threads for the FFT (default: 1)"
    )
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT.h5|FOLDER",
        help="the result file (default: the recording's name with _gsk.h5, in this folder), or the "
        "folder for the results of several recordings",
    )
    options.add_result_options(add)
    exports.add_options(add)
    add(
        "--cleaned",
        metavar="FILE",
        help="write a cleaned copy of a recording of samples, or a filterbank",
    )
    add("--json", action="store_true", help="print the summary as JSON")
    request.add_options(parser)


def _check_outputs(plan: Plan, args: argparse.Namespace) -> None:
    names: list[str | Path] = [args.output, *exports.chosen(args).values()]
    if args.cleaned is not None:
        from ..pipeline.cleaned import cleaned_names

        names += cleaned_names(plan, args.cleaned, args.overwrite)
    exports.check_names(names, args.overwrite, plan.recording.files)


def _plan(args: argparse.Namespace) -> Plan:
    if args.s2 is not None:
        return plan_sums(args)
    described = {name: getattr(args, name) for name in ("format", "rate", "freq", "channels", "N")}
    return make_plan(io.open_recording(args.input, **described, every_input=True), args)


def _plan_for_pipe(plan: Plan, reading: Reading, args: argparse.Namespace) -> Plan:
    """A pipe that soon ends gets the M that its file would."""
    plan.arrived = plan.recording.arrived
    folder = check_place(args.output).parent
    if args.M is None and reading.look_ahead(plan.recording, plan.records_that_set_M, folder):
        try:
            return plan.fitted(reading.records, choose_M=True)
        except InputError as too_short:
            raise reading.failure or too_short from None
    return plan


def _write_result(
    plan: Plan, reading: Reading, masks: MaskFile | None, args: argparse.Namespace
) -> list[Path]:
    if isinstance(plan.recording, io.Sums):
        return flag_sums(plan, reading, args)
    # Stored spectra need no flowgraph, and so do not wait for GNU Radio to load.
    if isinstance(plan.recording, io.Spectra):
        from ..pipeline.spectra import flag_spectra

        return flag_spectra(plan, reading, masks, args)
    from ..pipeline.samples import flag_samples

    return flag_samples(plan, reading, masks, args)


def _write_extras(
    plan: Plan, results: ResultSet, masks: MaskFile | None, args: argparse.Namespace
) -> dict[str, Path]:
    written = exports.write(results, args)
    if masks:
        from ..pipeline.cleaned import write_cleaned

        written["cleaned"] = write_cleaned(plan, masks, args.cleaned, args.overwrite)[0]
    return written


def _report(results: ResultSet, extras: dict[str, Path], said: list[str], as_json: bool) -> None:
    summary = io.summarise(results)
    # The readers' warnings were shown as they came.
    for text in summary["warnings"]:
        if text not in said:
            print(f"gr_gsk: warning: {printable(text)}", file=sys.stderr)
    if as_json:
        outputs = {"results": results.paths, **extras}
        print(json.dumps({**summary, "outputs": outputs}, indent=2, default=str))
    else:
        print_summary(summary, extras.values())


def run(args: argparse.Namespace) -> int:
    if sources := request.archive_in(args):
        from ..pipeline.archives.archive import flag_archive

        return flag_archive(sources, args)
    if args.output is None:
        args.output = result_name(args.input)
    return flag_recording(args)


def flag_recording(
    args: argparse.Namespace,
    report: Callable[[ResultSet, dict[str, Path], list[str], bool], None] = _report,
    on_plan: Callable[[Plan, Reading], None] = lambda *_: None,
) -> int:
    """Each job of an archive is this too, so that its result is that of a run on its own."""
    with ExitStack() as cleanup:
        # Before the input is opened, as a pipe may be slow to start.
        cleanup.enter_context(reserve(args.output, args.rotate_seconds))
        if args.input == ["-"]:
            exports.check_names([args.output, *exports.chosen(args).values()], args.overwrite, [])
        with Reading() as reading:
            plan = _plan(args)
            _check_outputs(plan, args)
            check_flag(plan, args)
            on_plan(plan, reading)
            warn_of_idle_ranges(plan.axes(), args)
            if plan.recording.length is None:
                plan = _plan_for_pipe(plan, reading, args)
            masks = None
            if args.cleaned is not None:
                folder = io.check_output(args.cleaned, overwrite=True).parent
                masks = cleanup.enter_context(closing(MaskFile(plan.channels, folder)))
            paths = _write_result(plan, reading, masks, args)
        if not paths:
            raise plan.too_short(reading.records)
        if reading.signal:
            masks = None
            print("gr_gsk: stopped early; what was read has been kept", file=sys.stderr)
        results = open_results(paths)
        extras = _write_extras(plan, results, masks, args)
        report(results, extras, reading.warnings, args.json)
    return 128 + reading.signal if reading.signal else 0
