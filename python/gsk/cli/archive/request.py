"""Tells an archive from a run on its own, and refuses once what would fail for every file."""

import argparse
import os
from pathlib import Path

from ...detect.settings import check_keep, enabled_tests
from ...errors import InputError
from ...pipeline.archives.entries import Entry, is_pipe, is_series, sources_in
from ...recordings.limits import MAX_CHANNELS, checked_freq, checked_rate, within
from ...recordings.opening import check_format
from ...stats.parameters import check_d, check_M, check_N, check_pfa, check_whole
from ..options import check_seconds

_MOST_FFT_THREADS = 64  # as in lib/spectrum_maker.cc
_AFTERWARDS = "export afterwards, with gr_gsk report FOLDER/*.h5 {option} FILE"
# The options that name one file, and what to do instead.
_FOR_ONE_RECORDING = {
    "spectrum_csv": _AFTERWARDS,
    "events_csv": _AFTERWARDS,
    "transmitters_csv": _AFTERWARDS,
    "sigmf": "export afterwards, with gr_gsk report FOLDER/NAME_gsk.h5 --sigmf FILE",
    "cleaned": "flag each recording that needs it on its own, with -o NAME.h5",
    "s2": "flag each pair of sums on its own, with -o NAME.h5",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("many recordings, with -o FOLDER").add_argument
    add("--jobs", type=int, metavar="N", help="recordings to flag at once (default: 1)")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="send the jobs to a Dask cluster that shares the files, such as tcp://head:8786",
    )


def _is_folder(output: str) -> bool:
    return output.endswith(os.sep) or os.path.isdir(Path(output).expanduser())  # noqa: PTH112


def _may_be_folder(output: str | None) -> bool:
    if not output:
        return False
    is_file = output.lower().endswith((".h5", ".hdf5")) or os.path.exists(output)  # noqa: PTH110
    return _is_folder(output) or not is_file


def _may_be_sums(names: list[str]) -> bool:
    return [Path(name).suffix.lower() for name in names] == [".npy"] * 2


def archive_in(args: argparse.Namespace) -> list[Entry]:
    """Return the recordings to flag into the folder `args.output`.

    Return none for a run on its own, whose input is then left in `args.input`.
    """
    _check_parallel(args)
    may_be_folder = _may_be_folder(args.output)
    is_asked = args.scheduler is not None or (
        may_be_folder and (args.jobs is not None or _is_folder(args.output))
    )
    first = Path(args.input[0]).expanduser()
    is_one = args.input == ["-"] or args.s2 is not None
    is_one |= len(args.input) == 1 and not os.path.isdir(first)  # noqa: PTH112
    if "" in args.input or (not is_asked and (is_one or is_series(args.input))):
        return []
    if pipe := next(filter(is_pipe, args.input), None):
        raise InputError(
            f"{pipe} is a pipe, which cannot be one of several inputs or a job of an archive: "
            "give it on its own with -o NAME.h5, or save it to a file first"
        )
    sources = sources_in(args.input, args.output if may_be_folder else None, bool(args.format))
    if may_be_folder:
        _check_options(args)
        return sources
    if len(sources) == 1 and not is_asked:
        args.input = sources[0].inputs
        return []
    raise InputError(
        ("--scheduler needs" if is_asked else f"{len(sources):,} recordings need")
        + " a folder for the results"
        + (f", and {args.output} is the name of a file" if args.output else "")
        + ": give -o FOLDER, or -o . for this one"
        + ". If these are S1 and S2, give the second with --s2" * _may_be_sums(args.input)
    )


def _check_parallel(args: argparse.Namespace) -> None:
    if args.scheduler is not None and not args.scheduler.strip():
        raise InputError("--scheduler has no address: give one, such as tcp://head:8786")
    if args.jobs is not None:
        check_whole("--jobs", args.jobs)
        if args.scheduler is not None:
            raise InputError(
                "--jobs is for this computer, and a cluster runs one job in each thread of its "
                "workers: leave out --jobs or --scheduler"
            )


def _check_options(args: argparse.Namespace) -> None:
    for name, remedy in _FOR_ONE_RECORDING.items():
        if getattr(args, name) is not None:
            option = f"--{name.replace('_', '-')}"
            raise InputError(
                f"{option} names one file, and cannot be used with a folder of results: "
                + remedy.format(option=option)
            )
    check_format(args.format)
    for value, check in (args.M, check_M), (args.N, check_N), (args.pfa, check_pfa):
        if value is not None:
            check(value)
    if args.d not in (None, "auto"):
        check_d(args.d)
    if args.rate is not None:
        checked_rate(args.rate, "the sample rate")
    if args.freq is not None:
        checked_freq(args.freq, "the centre frequency")
    for name, most in ("channels", MAX_CHANNELS), ("nthreads", _MOST_FFT_THREADS):
        if (count := getattr(args, name)) is not None:
            within(check_whole(f"--{name}", count), 1, most, f"--{name}", "give fewer")
    check_seconds("--settle", args.settle)
    check_seconds("--rotate-seconds", args.rotate_seconds)
    check_keep(args.keep, args.plain)
    enabled_tests(args.disable)
