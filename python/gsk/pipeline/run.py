"""One recording, from its name to its result, its exports and its cleaned copy."""

import os
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, listening
from ..files.output import PathLike, check_place
from ..options import from_keywords
from ..recordings.opening import open_recording
from ..recordings.recording import Samples, Spectra
from ..results.recorder import Recorder
from ..results.result import Result, load
from ..results.result_set import ResultSet
from .cleaned import cleaned_names, write_cleaned
from .exports import check_names
from .idle_options import warn_of_idle_ranges
from .loop import Loop
from .masks import MaskFile
from .needs import check_run
from .options import Options
from .plan import Plan, make_plan, plan_sums
from .stopping import Stop

RESULT_ENDING = "_gsk.h5"
_MAX_HELD_IN_MEMORY = 1 << 24


class Watcher:
    """What a caller may see of a run. This one looks at nothing, and never stops it."""

    def __init__(self) -> None:
        self.stop = Stop()  # has a signal if `flagging` ended the input early

    @contextmanager
    def flagging(self, plan: Plan) -> Iterator[Iterator[Any]]:
        """Yield the recording's chunks. This is left once the result file is whole."""
        yield plan.recording.chunks()

    def cleaning(self, recording: Samples | Spectra) -> Iterator[Any]:
        """Return the chunks once more, for the cleaned copy."""
        return recording.chunks()

    def results(self, paths: list[Path]) -> ResultSet:
        return ResultSet(paths)


class Written(NamedTuple):
    results: ResultSet
    extras: dict[str, Path]  # the exports and the cleaned copy, by their options' names


def result_name(inputs: Sequence[PathLike]) -> str:
    """Return the name that a result gets if it is given none."""
    first = Path(inputs[0])
    name = first.resolve().name if os.path.isdir(first) else first.stem  # noqa: PTH112
    return ("pipe" if list(inputs) == ["-"] else name) + RESULT_ENDING


def flag_file(
    path: PathLike | Sequence[PathLike], output: PathLike | None = None, **options: Any
) -> Result:
    """Flag a recording as `gr_gsk flag` does, and return the result file as `load` does.

    `path` may also be "-", or a folder or list of files that hold one spectrum each. `output` is
    by default NAME_gsk.h5, in the current folder. The options have the command's names, such as
    `rate`, `channels`, `M` or `never_flag`, and may be text as it would be typed, such as "2.4M".
    With `rotate_seconds`, it returns the first of the files.
    """
    inputs = list(path) if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    if not inputs or not all(isinstance(name, str | os.PathLike) for name in inputs):
        raise InputError("path must name a recording: give an array to gsk.flag")
    chosen = from_keywords(Options, options)
    return load(flag_recording(inputs, output, chosen, Watcher()).results.paths[0])


def flag_recording(
    inputs: Sequence[PathLike], output: PathLike | None, options: Options, watcher: Watcher
) -> Written:
    output = result_name(inputs) if output is None else output
    names = [*options.exports().values()]
    with ExitStack() as cleanup:
        said = cleanup.enter_context(listening())
        recorder = Recorder(check_place(output), options.overwrite, options.rotate_seconds)
        # Before the input is opened, as a pipe may be slow to start.
        cleanup.enter_context(closing(recorder)).reserve()
        if list(inputs) == ["-"]:
            check_names(names, options.overwrite, [], output)
        plan = _open(inputs, options)
        if options.cleaned is not None:
            names += cleaned_names(plan, options.cleaned, options.overwrite)
        check_names(names, options.overwrite, plan.recording.files, output)
        check_run("flagging", plan, cleans=options.cleaned is not None)
        warn_of_idle_ranges(plan.axes(), options)
        masks = None
        if options.cleaned is not None:
            masks = MaskFile(plan.channels, check_place(options.cleaned).parent)
            cleanup.callback(masks.close)
        with watcher.flagging(plan) as chunks, closing(recorder):
            if plan.recording.length is None and options.M is None:
                plan, chunks = _look_ahead(plan, chunks, recorder.path.parent, cleanup)
            recorder.settings = plan.source_settings()
            loop = Loop(plan, options.nthreads, recorder, masks, said)
            loop.run(chunks)
        if not recorder.paths:
            raise plan.too_short(loop.records)
        del loop  # the exports and the copy need the Detector's memory
        results = watcher.results(recorder.paths)
        extras = options.export(results, options.overwrite)
        if masks and options.cleaned is not None and not watcher.stop.signal:
            chunks = watcher.cleaning(plan.recording)
            copy = write_cleaned(plan, chunks, masks, options.cleaned, options.overwrite)
            extras["cleaned"] = copy[0]
    return Written(results, extras)


def _open(inputs: Sequence[PathLike], options: Options) -> Plan:
    if options.s2 is not None:
        return plan_sums(inputs, options.s2, options)
    return make_plan(open_recording(inputs, **options.described(), every_input=True), options)


def _look_ahead(
    plan: Plan, chunks: Iterator[Any], folder: Path, cleanup: ExitStack
) -> tuple[Plan, Iterator[Any]]:
    """A pipe that soon ends gets the M that its file would. Return the plan, and all the chunks.

    They wait in `folder`, as /tmp may be in memory.
    """
    held = tempfile.SpooledTemporaryFile(_MAX_HELD_IN_MEMORY, dir=str(folder))  # noqa: SIM115
    cleanup.enter_context(held)
    count, records, failure = 0, 0, None
    try:
        for chunk in chunks:
            pickle.dump(chunk, held)
            count, records = count + 1, records + plan.recording.records_in(chunk)
            if records >= plan.records_that_set_M:
                break
    except (InputError, KeyboardInterrupt) as error:
        failure = error  # whatever was read before it is still flagged and kept

    def again() -> Iterator[Any]:
        held.seek(0)
        yield from (pickle.load(held) for _ in range(count))
        held.close()
        if failure:
            raise failure
        yield from chunks

    if records >= plan.records_that_set_M:
        return plan, again()
    try:
        return plan.fitted(records, choose_M=True), again()
    except InputError as too_short:
        raise failure or too_short from None
