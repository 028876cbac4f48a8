"""gr_gsk flag: flag a recording, write the result file, and say what was found."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..detect.settings import DETECTION
from ..errors import warn
from ..pipeline.exports import OUTPUT
from ..pipeline.options import RECORDING, Options
from ..pipeline.plan import Plan
from ..pipeline.run import Watcher, flag_recording
from ..pipeline.stopping import Stopped
from ..recordings.recording import Samples, Spectra
from ..results.result_set import ResultSet
from ..results.summary import summarise
from .archive import request
from .options import add_declared, chosen
from .printing import open_results, print_summary, say
from .signals import catch_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        nargs="+",
        metavar="INPUT",
        help="recordings, - for a pipe, or a folder or list of files with one spectrum each",
    )
    for title in RECORDING, DETECTION:
        add_declared(parser.add_argument_group(title), Options)
    output = parser.add_argument_group(OUTPUT)
    output.add_argument(
        "-o",
        "--output",
        metavar="OUT.h5|FOLDER",
        help="the result file (default: the recording's name with _gsk.h5, in this folder), or the "
        "folder for the results of several recordings",
    )
    add_declared(output, Options)
    output.add_argument("--json", action="store_true", help="print the summary as JSON")
    request.add_options(parser)


def _with_progress(recording: Samples | Spectra, what: str) -> Iterator[Any]:
    unit = " samples" if isinstance(recording, Samples) else " spectra"
    shape = {"unit": unit, "unit_scale": True, "disable": not sys.stderr.isatty()}
    with tqdm(desc=what, total=recording.length, leave=False, **shape) as bar:
        for chunk in recording.chunks():
            yield chunk
            bar.update(recording.records_in(chunk))


class _Terminal(Watcher):
    """Shows a progress bar. While flagging, a signal only ends the input."""

    @contextmanager
    def flagging(self, plan: Plan) -> Iterator[Iterator[Any]]:
        with ExitStack() as undo:
            catch_signals(undo, self.stop.request)
            yield self._until_signal(_with_progress(plan.recording, "Flagging"))

    def cleaning(self, recording: Samples | Spectra) -> Iterator[Any]:
        return _with_progress(recording, "Cleaning")

    def results(self, paths: list[Path]) -> ResultSet:
        return open_results(paths)

    def _until_signal(self, chunks: Iterator[Any]) -> Iterator[Any]:
        with suppress(Stopped):
            while True:
                with self.stop.waiting():
                    chunk = next(chunks, None)
                if chunk is None:
                    return
                yield chunk


def run(args: argparse.Namespace) -> int:
    options = chosen(Options, args)
    if entries := request.archive_in(args):
        from .archive.run import flag_archive

        return flag_archive(entries, options, args)
    terminal = _Terminal()
    results, extras = flag_recording(args.input, args.output, options, terminal)
    if signal := terminal.stop.signal:
        say("stopped early; what was read has been kept")
    summary = summarise(results)
    for text in summary["warnings"]:
        warn(text)  # those of the readers were shown as they came, and are not shown again
    if args.json:
        outputs = {"results": results.paths, **extras}
        print(json.dumps({**summary, "outputs": outputs}, indent=2, default=str))
    else:
        print_summary(summary, extras.values())
    return 128 + signal if signal else 0
