"""The log of a result file: a line of JSON for each warning and each change of a setting."""

import json
import zlib
from collections.abc import Mapping
from typing import Any


def log_line(entry: Mapping[str, Any]) -> bytes:
    crc = zlib.crc32(json.dumps(entry).encode())
    return json.dumps({**entry, "crc": crc}).encode() + b"\n"


def _entry(line: bytes, needs_crc: bool) -> dict[str, Any] | None:
    try:
        entry = json.loads(line.decode())
    except (ValueError, RecursionError):
        return None
    if not isinstance(entry, dict):
        return None
    crc = entry.pop("crc", None)
    if (needs_crc or crc is not None) and crc != zlib.crc32(json.dumps(entry).encode()):
        return None
    kinds = {"estimate": int, "warning": str, "settings": dict, "before": dict}
    fits = all(isinstance(value, kinds.get(name, object)) for name, value in entry.items())
    return (
        entry if fits and ("settings" not in entry or {"estimate", "before"} <= {*entry}) else None
    )


def read_log(log: bytes, needs_crc: bool) -> tuple[list[dict[str, Any]], bool]:
    """Return the entries that are sound, and whether all are."""
    *lines, rest = log.split(b"\n")
    entries = [entry for line in lines if (entry := _entry(line, needs_crc)) is not None]
    return entries, len(entries) == len(lines) and not rest
