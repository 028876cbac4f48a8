"""Tells an archive from a run on its own."""

import argparse
import os
from pathlib import Path

from ...errors import InputError
from ...pipeline.archives.entries import Entry, entries_in, is_pipe, is_series
from ...stats.parameters import check_whole

_SUMS = ". If these are S1 and S2, give the second with --s2"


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
    entries = entries_in(args.input, args.output if may_be_folder else None, bool(args.format))
    if may_be_folder:
        return entries
    if len(entries) == 1 and not is_asked:
        args.input = entries[0].inputs
        return []
    raise InputError(
        ("--scheduler needs" if is_asked else f"{len(entries):,} recordings need")
        + " a folder for the results"
        + (f", and {args.output} is the name of a file" if args.output else "")
        + ": give -o FOLDER, or -o . for this one"
        + (_SUMS if _may_be_sums(args.input) else "")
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
