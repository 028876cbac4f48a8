"""What an archive says when it has ended: a table, or one JSON document."""

import json
import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ...errors import printable
from ...pipeline.archives.archive import Standing, State
from ...pipeline.archives.ledger import Ledger
from ...results.summary import percent
from ...units import counted

_MAX_ROWS = 100
_COUNTED: dict[State, str] = {
    "flagged": "flagged",
    "skipped": "skipped as already finished",
    "failed": "failed",
    "stopped": "not done",
}
_SHOWN: dict[State, str] = {"failed": "FAILED", "stopped": "not done"}
_HEADINGS = "Input", "Result", "Estimates", "Flagged", "Warnings", "Status"
_SIDES = "<", "<", ">", ">", ">", "<"


def naming(label: str, text: str) -> str:
    """Return a message that begins with its recording's name, as many do already."""
    return text if text.startswith((f"{label} ", f"{label}:")) else f"{label}: {text}"


def _cells(row: Standing, ledger: Ledger) -> list[str]:
    name, numbers = row.name, ["", "", ""]
    if row.is_finished:
        summary = ledger.summary(row.name)
        name += f" and {more:,} more" if (more := len(summary["paths"]) - 1) else ""
        warnings = str(len(summary["warnings"]) or "")
        numbers = [f"{summary['estimates']:,}", percent(summary["flagged"]), warnings]
    status = _SHOWN.get(row.status, row.status)
    return [printable(row.label), printable(name), *numbers, status]


def print_table(rows: Sequence[Standing], ledger: Ledger, folder: Path) -> None:
    failed = [row for row in rows if row.status == "failed"]
    if shown := rows if len(rows) <= _MAX_ROWS else failed:
        lines = [_HEADINGS, *(_cells(row, ledger) for row in shown)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(map("{:{}{}}".format, line, _SIDES, widths)).rstrip())
        print()
    by_cause = defaultdict(list)
    for row in failed:
        by_cause[row.error].append(row.label)
    for cause, labels in by_cause.items():
        print(f"{'Failed:':<10}{printable(naming(', '.join(labels), cause))}")
    counts = Counter(row.status for row in rows)
    parts = [f"{counts[one]:,} {words}" for one, words in _COUNTED.items() if counts[one]]
    print(f"{'Total:':<10}{counted(len(rows), 'recording')}: {', '.join(parts)}")
    if any(row.is_finished for row in rows):
        more = "; --json lists them all" if len(rows) > _MAX_ROWS else ""
        print(f"{'Results:':<10}in {printable(folder)}{more}")


def print_json(rows: Sequence[Standing], ledger: Ledger) -> None:
    """Print a recording at a time, so that no two summaries are in memory."""
    counts = Counter(row.status for row in rows)
    head: dict[str, object] = {"folder": str(ledger.folder)}
    head.update((status, counts[status]) for status in _COUNTED)
    print(json.dumps(head, indent=2).removesuffix("\n}") + ',\n  "recordings": [')
    for index, row in enumerate(rows, 1):
        entry = {
            "input": row.label,
            "result": str(ledger.folder / row.name),
            "status": row.status,
            "error": row.error or None,
            "summary": ledger.summary(row.name) if row.is_finished else None,
        }
        comma = "," if index < len(rows) else ""
        print(textwrap.indent(json.dumps(entry, indent=2), "    ") + comma)
    print("  ]\n}")
