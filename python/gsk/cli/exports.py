"""The exports that both `flag` and `report` offer."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .. import io
from ..errors import InputError
from ..recordings.formats.sigmf import pair_of

if TYPE_CHECKING:
    from ..results.reference import Reference
    from ..results.result_set import ResultSet

_HELP = {
    "spectrum_csv": "write the clean spectrum as CSV",
    "events_csv": "write the events as CSV",
    "transmitters_csv": "write the table of transmitters as CSV",
    "sigmf": "write the events as annotations in a new .sigmf-meta",
}


def add_options(add: Callable[..., object]) -> None:
    for name, text in _HELP.items():
        add(f"--{name.replace('_', '-')}", metavar="FILE", help=text)


def chosen(args: argparse.Namespace) -> dict[str, str]:
    """Return the file that each export asked for will have."""
    names = {name: getattr(args, name) for name in _HELP if getattr(args, name) is not None}
    if names.get("sigmf"):
        names["sigmf"] = str(pair_of(names["sigmf"])[0])
    return names


def check_names(names: Iterable[str | Path], overwrite: bool, inputs: Sequence[Path]) -> None:
    """Refuse now, before any work is done, whatever could not be written."""
    targets = [io.check_output(name, overwrite, inputs) for name in names]
    if len(set(targets)) < len(targets):
        raise InputError("two outputs have the same name: give each its own")


def write(
    results: "ResultSet", args: argparse.Namespace, reference: "Reference | None" = None
) -> dict[str, Path]:
    written = {}
    for name, path in chosen(args).items():
        more = {"reference": reference} if name == "spectrum_csv" else {}
        written[name] = getattr(io, f"export_{name}")(results, path, args.overwrite, **more)
    return written
