"""The files that lie beside a recording's data and describe it."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .compression import unpacked_name
from .input import FileFinder, Input
from .text import first_text

_DATASET = re.compile(r'"core:dataset"\s*:\s*("(?:[^"\\]|\\.)*")')


class Sidecar(NamedTuple):
    suffix: str
    # That of the data, in its place. "" if the sidecar's suffix follows the data's whole name.
    data_suffix: str | None
    # Where anyone's notes may have the same name, what the real thing holds.
    content: str = ""

    def name_for(self, data: Path) -> str:
        plain = unpacked_name(data)
        return (plain.name if self.data_suffix == "" else plain.stem) + self.suffix

    def data_name(self, sidecar: Path) -> str:
        return unpacked_name(sidecar).stem + (self.data_suffix or "")

    def is_named(self, path: Path) -> bool:
        return unpacked_name(path).suffix.lower() == self.suffix.lower()

    def fits(self, path: Path) -> bool:
        return not self.content or bool(re.search(self.content, _start_of(path), re.IGNORECASE))

    def of(self, data: Input) -> Input | None:
        found = data.beside(self.name_for(data.path))
        return found if found and self.fits(found.path) else None


SIGMF = Sidecar(".sigmf-meta", ".sigmf-data")
VIRGO = Sidecar(".header", ".dat", "=")
FILE_META = Sidecar(".hdr", "")
PORTAPACK = Sidecar(".TXT", None, r"(sample_rate|center_frequency)\s*=")
_ALL = SIGMF, VIRGO, FILE_META, PORTAPACK


def _start_of(path: Path) -> str:
    """A file that cannot be read is left for its reader to explain."""
    try:
        return first_text(Input(path))
    except (ValueError, OSError):
        return ""


class SidecarFinder(FileFinder):
    """Finds the files that make one recording, without reading any through as a reader may."""

    def data_of(self, path: Path) -> Path:
        """Return the file of data that this one stands for, which is most often itself."""
        kind = next((one for one in _ALL if one.is_named(path)), None)
        if kind is None or kind.data_suffix is None:
            return path
        name = kind.data_name(path)
        with suppress(ValueError):
            if kind is SIGMF and (named := _DATASET.search(_start_of(path))):
                name = json.loads(named[1])
        return self.find(path.parent, name) or path

    def files_of(self, path: Path) -> list[Path]:
        """Return this file, its data, and the sidecars of that."""
        data = self.data_of(path)
        if any(kind.is_named(data) for kind in _ALL):
            return [path, data]
        found = ((kind, self.find(data.parent, kind.name_for(data))) for kind in _ALL)
        sidecars = (one for kind, one in found if one and kind.fits(one))
        return [path, data, *(one for one in sidecars if self.data_of(one) in (one, data))]
