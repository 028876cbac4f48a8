"""Finds the files that make one recording, without reading any through as a reader may."""

import json
import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from .compression import unpacked_name
from .formats.sigmf import DATA, META
from .input import Input
from .text import first_text

_DATASET = re.compile(r'"core:dataset"\s*:\s*("(?:[^"\\]|\\.)*")')
_PORTAPACK = re.compile(r"(sample_rate|center_frequency)\s*=", re.IGNORECASE)


def _start_of(path: Path) -> str:
    """A file that cannot be read is left for its job to explain."""
    try:
        return first_text(Input(path))
    except (ValueError, OSError):
        return ""


def is_metadata(path: Path) -> bool:
    return unpacked_name(path).suffix.lower() == META


class Halves:
    """Lists each folder once, as an archive may have thousands of files in one."""

    def __init__(self) -> None:
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def beside(self, path: Path, name: str) -> Path | None:
        """As the readers do, take any letter case and any packing, but the exact name first."""
        if path.parent not in self._listings:
            listing = self._listings[path.parent] = defaultdict(list)
            with suppress(OSError):
                for one in sorted(os.listdir(path.parent)):  # noqa: PTH208
                    listing[unpacked_name(Path(one)).name.lower()].append(one)
        found = self._listings[path.parent].get(name.lower(), [])
        best = min(found, key=lambda one: not one.startswith(name), default=None)
        return path.parent / best if best else None

    def data_of(self, path: Path) -> Path:
        """Return the file of data that this one stands for, which is most often itself."""
        plain, name = unpacked_name(path), ""
        if is_metadata(path):
            name = plain.stem + DATA
            with suppress(ValueError):
                if named := _DATASET.search(_start_of(path)):
                    name = json.loads(named[1])
        elif plain.suffix.lower() == ".header":
            name = plain.stem + ".dat"
        elif plain.suffix.lower() == ".hdr":
            name = plain.stem
        return self.beside(path, name) or path

    def notes_on(self, data: Path) -> list[Path]:
        """Return the files that describe this one."""
        plain = unpacked_name(data)
        names = plain.stem + META, plain.stem + ".header", plain.name + ".hdr"
        found = [self.beside(data, name) for name in names]
        notes = [one for one in found if one and self.data_of(one) in (one, data)]
        # Anyone's notes may have that name too, and so may a recording in text.
        if (text := self.beside(data, plain.stem + ".TXT")) and _PORTAPACK.search(_start_of(text)):
            notes.append(text)
        is_note = plain.suffix.lower() in (META, ".header", ".txt")
        return [] if is_note else notes
