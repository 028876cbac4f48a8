"""Names the results, so that no two recordings share one and none changes its own."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from .entries import Entry
from .ledger import ENDING, Ledger


def result_name(inputs: Sequence[str]) -> str:
    """Return the name that a run on its own gives its result."""
    first = Path(inputs[0])
    name = first.resolve().name if os.path.isdir(first) else first.stem  # noqa: PTH112
    return ("pipe" if inputs == ["-"] else name) + ENDING


def _folded(name: str) -> str:
    """The folder may be, or be copied to, a disk that does not tell these apart."""
    return unicodedata.normalize("NFC", name).casefold()


def _marked(name: str, source: Entry) -> str:
    mark = hashlib.blake2b(os.fsencode(source.key), digest_size=4).hexdigest()
    return f"{name.removesuffix(ENDING)}_{mark}{ENDING}"


def choose_names(sources: Sequence[Entry], ledger: Ledger) -> list[str]:
    """A recording keeps the name on record. A new one has the usual name, if no other wants it."""
    known, kept = ledger.names_of([source.key for source in sources])
    usual = [result_name(source.inputs) for source in sources]
    wanted = Counter(_folded(name) for name in (*known.values(), *kept))
    wanted.update(
        _folded(name) for name, one in zip(usual, sources, strict=True) if one.key not in known
    )
    return [
        known.get(source.key) or (name if wanted[_folded(name)] == 1 else _marked(name, source))
        for name, source in zip(usual, sources, strict=True)
    ]
