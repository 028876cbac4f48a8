"""The exports that both flagging and a report offer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..files.output import OVERWRITE, PathLike, check_absent, check_output, check_place
from ..options import declared, option
from ..recordings.formats.sigmf import pair_of

if TYPE_CHECKING:
    from ..results.reference import Reference
    from ..results.result_set import ResultSet

OUTPUT = "output"


@dataclass(frozen=True, kw_only=True)
class Exports:
    spectrum_csv: PathLike | None = option(None, OUTPUT, "write the clean spectrum as CSV", "FILE")
    events_csv: PathLike | None = option(None, OUTPUT, "write the events as CSV", "FILE")
    transmitters_csv: PathLike | None = option(
        None, OUTPUT, "write the table of transmitters as CSV", "FILE"
    )
    sigmf: PathLike | None = option(
        None, OUTPUT, "write the events as annotations in a new .sigmf-meta", "FILE"
    )

    def exports(self) -> dict[str, PathLike]:
        """Return the file that each export asked for will have."""
        names = {name: getattr(self, name) for name in declared(Exports)}
        if self.sigmf:
            names["sigmf"] = pair_of(self.sigmf)[0]
        return {name: path for name, path in names.items() if path is not None}

    def export(
        self, results: "ResultSet", overwrite: bool, reference: "Reference | None" = None
    ) -> dict[str, Path]:
        from ..results import exports

        written = {}
        for name, path in self.exports().items():
            more = {"reference": reference} if name == "spectrum_csv" else {}
            written[name] = getattr(exports, f"export_{name}")(results, path, overwrite, **more)
        return written


def check_names(
    names: Iterable[PathLike], overwrite: bool, inputs: Sequence[Path], result: PathLike = ""
) -> None:
    """Refuse now, before any work is done, whatever could not be written.

    `result` is the name of one more output, which this run has already claimed.
    """
    names = list(names)
    targets = [check_place(name, inputs) for name in (*names, *filter(None, [result]))]
    if len(set(targets)) < len(targets):
        raise InputError("two outputs have the same name: give each its own")
    if result:
        check_absent(targets[-1], overwrite, OVERWRITE.words(), result)
    for name in names:
        check_output(name, overwrite)
