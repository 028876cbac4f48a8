"""The table of transmitters with its headings and, where it is known, in UTC."""

import math
from collections.abc import Sequence

from ..events import HEADINGS, Transmitter, table
from ..times import utc_words

_MINUTE, _DAY = 60, 86400


def table_rows(
    transmitters: Sequence[Transmitter], units: tuple[str, str], origin: float | None, stop: float
) -> list[tuple[str, ...]]:
    """Return the headings and then the rows, for a run that ends `stop` seconds after `origin`.

    Within the first minute, seconds say more than a clock does.
    """
    rows = table(transmitters, *units)
    if origin is None or not math.isfinite(origin) or stop <= _MINUTE:
        return [HEADINGS, *rows]
    # These are places in 2025-01-31 22:00:00.
    part = slice(11, 19) if stop <= _DAY else slice(5 if stop < 365 * _DAY else 0, 16)
    return [
        (*HEADINGS[:-2], *(f"{heading} (UTC)" for heading in HEADINGS[-2:])),
        *(
            (*row[:-2], *(utc_words(origin + time)[part] for time in (one.first, one.last)))
            for row, one in zip(rows, transmitters, strict=True)
        ),
    ]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return lines of text, with numbers to the right of their columns and words to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = ["<" if heading == "Kind" else ">" for heading in rows[0]]
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)) for row in rows]


def the_rest(count: int) -> str:
    return f"and {count:,} weaker: gr_gsk report --transmitters-csv lists them all"
