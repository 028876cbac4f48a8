"""Names the results, so that no two recordings share one and none changes its own."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Sequence

from ..run import RESULT_ENDING, result_name
from .entries import Entry
from .ledger import Ledger


def _folded(name: str) -> str:
    """The folder may be, or be copied to, a disk that does not tell these apart."""
    return unicodedata.normalize("NFC", name).casefold()


def _marked(name: str, entry: Entry) -> str:
    mark = hashlib.blake2b(os.fsencode(entry.key), digest_size=4).hexdigest()
    return f"{name.removesuffix(RESULT_ENDING)}_{mark}{RESULT_ENDING}"


def choose_names(entries: Sequence[Entry], ledger: Ledger) -> list[str]:
    """A recording keeps the name on record. A new one has the usual name, if no other wants it."""
    known, kept = ledger.names_of([entry.key for entry in entries])
    usual = [result_name(entry.inputs) for entry in entries]
    wanted = Counter(_folded(name) for name in (*known.values(), *kept))
    wanted.update(
        _folded(name) for name, one in zip(usual, entries, strict=True) if one.key not in known
    )
    return [
        known.get(entry.key) or (name if wanted[_folded(name)] == 1 else _marked(name, entry))
        for name, entry in zip(usual, entries, strict=True)
    ]
