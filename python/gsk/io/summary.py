"""A result file in a few numbers, for people and for scripts."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..detect.flags import Flag, Reason
from ..units import format_hz
from .clock import utc_text
from .output import PathLike
from .result import Result, as_result, by_tuning
from .result_facts import setting, units

_WORST = 5
_PLACES: dict[str, Callable[[float], str]] = {
    "Hz": format_hz,
    "channel": "channel {:.0f}".format,
    "cycles/sample": "{:.4f} cycles/sample".format,
}
_REASONS = {
    "low": "SK low",
    "high": "SK high",
    "undefined": "undefined",
    "pooled": "pooled SK",
    "cycle": "duty cycle",
    "power": "power",
    "skirt": "skirt",
    "always": "by request",
    "spur": "spurs",
    "bright": "over the floor",
    "blanked": "behind an impulse",
}


def printable(text: object) -> str:
    """Return text with control characters and the stray bytes of a file name spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def _json_safe(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return [_json_safe(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


def _worst(result: Result, totals: dict[int, np.ndarray], seen: dict[int, int]) -> list[dict]:
    """Return the worst channel of each run that is flagged well beyond chance.

    The more often flagged is the worse; of equals, the one with more power in its flagged cells.
    """
    chance = 2 * setting(result, "pfa", 0)
    peaks: list[tuple[float, float, float]] = []
    for tuning, (counts, power) in totals.items():
        count, frequency = seen[tuning], result.frequency_of(tuning)
        expected = chance * count
        busy = np.flatnonzero(counts > expected + 5 * math.sqrt(expected) + min(2, count / 2))
        for run in np.split(busy, np.flatnonzero(np.diff(busy) > 1) + 1) if len(busy) else ():
            peaks.append(max(zip(counts[run] / count, power[run], frequency[run], strict=True)))
        peaks = sorted(peaks, reverse=True)[:_WORST]
    return [{"frequency": float(place), "flagged": float(share)} for share, _, place in peaks]


def _shares(of_each_byte: np.ndarray, bits: Iterable[Flag | Reason]) -> dict[str, float]:
    return {
        str(bit.name).lower(): float(of_each_byte[np.arange(256) & int(bit) != 0].sum())
        for bit in bits
    }


def summarise(path: Result | PathLike) -> dict[str, Any]:
    """Return what docs/formats.md lists under "Summary". Shares are of all cells, from 0 to 1."""
    result = as_result(path)
    bytes_seen, reasons_seen = np.zeros((2, 256), np.int64)
    totals: dict[int, np.ndarray] = {}
    seen: dict[int, int] = {}
    blanked, d_total, d_count = 0.0, 0.0, 0
    for piece in result.pieces():
        bytes_seen += np.bincount(piece.flags.ravel(), minlength=256)
        reasons_seen += np.bincount(piece.reasons.ravel(), minlength=256)
        blanked += float(piece.blanked.sum(dtype=np.float64))
        d_total += float(np.nansum(piece.d_used))
        d_count += int(np.isfinite(piece.d_used).sum())
        for tuning, rows in by_tuning(piece):
            flagged = rows.flags != 0
            power = rows.power.sum(axis=0, dtype=float, where=flagged & np.isfinite(rows.power))
            totals[tuning] = totals.get(tuning, 0) + np.array([flagged.sum(axis=0), power])
            seen[tuning] = seen.get(tuning, 0) + len(rows.time)
    cells = max(1, result.estimates * result.channels)
    first, last = result.time_span()
    low, high = result.frequency_span()
    return {
        "path": str(result.path),
        "complete": result.complete,
        "estimates": result.estimates,
        "channels": result.channels,
        "tunings": result.tuning_count,
        "duration": _json_safe(last - first),
        "frequency_low": _json_safe(low),
        "frequency_high": _json_safe(high),
        "frequency_unit": units(result)[0],
        "time_unit": units(result)[1],
        "flagged": float(bytes_seen[1:].sum() / cells),
        "expected_on_noise": 2 * setting(result, "pfa", 0),
        "flagged_by_reason": _shares(bytes_seen / cells, Flag),
        "flagged_by_finer_reason": _shares(
            reasons_seen / cells, (Reason.SPUR, Reason.BRIGHT, Reason.BLANKED)
        ),
        "blanked": _json_safe(blanked / max(1, result.estimates)),
        "d_used": _json_safe(d_total / d_count) if d_count else None,
        "worst_frequencies": _worst(result, totals, seen),
        "settings": {name: _json_safe(value) for name, value in result.settings.items()},
        "warnings": list(result.warnings),
    }


def percent(share: float) -> str:
    """Return a share with the digits that matter, and never round it to none or all."""
    digits = 3
    while share < 1 and float(f"{100 * share:.{digits}g}") == 100:
        digits += 1
    return f"{np.format_float_positional(100 * share, digits, fractional=False, trim='-')}%"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def describe_size(summary: dict[str, Any]) -> str:
    counts = (summary["estimates"], "estimate"), (summary["channels"], "channel")
    return " of ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)


def describe_settings(summary: dict[str, Any]) -> str:
    values = {name: summary["settings"].get(name) for name in ("M", "N", "d", "pfa")}
    words = {
        name: f"{value:.7g}" if isinstance(value, int | float) else printable(value)
        for name, value in values.items()
    }
    d, used = values["d"], summary["d_used"]
    if used is not None and not (
        isinstance(d, int | float) and math.isclose(d, used, rel_tol=1e-6)
    ):
        words["d"] = f"{_rounded(used)} on average"
    elif isinstance(d, float):
        words["d"] = _rounded(d)
    return ", ".join(f"{name} = {word}" for name, word in words.items())


def _start_row(settings: dict[str, Any]) -> list[tuple[str, str]]:
    start, source = settings.get("start_time"), settings.get("start_time_source")
    if not (isinstance(start, int | float) and (text := utc_text(start))):
        return []
    origin = f", from the {printable(source)}" if source else ""
    return [("Start", f"{text[:-4].replace('T', ' ')} UTC{origin}")]


def describe(summary: dict[str, Any], warnings: bool = True) -> str:
    """Return a summary as a few lines of text, with or without its warnings."""
    place = _PLACES[summary["frequency_unit"]]
    span = " to ".join(place(summary[f"frequency_{end}"] or 0) for end in ("low", "high"))
    tunings = f" in {summary['tunings']} tunings" if summary["tunings"] > 1 else ""
    rows = [
        (
            "Data",
            f"{describe_size(summary)}, "
            f"{_rounded(summary['duration'] or 0)} {summary['time_unit']}, {span}{tunings}",
        ),
        *_start_row(summary["settings"]),
        ("Settings", describe_settings(summary)),
        (
            "Flagged",
            f"{percent(summary['flagged'])} (noise alone gives "
            f"{percent(summary['expected_on_noise'])})",
        ),
    ]
    for label, key in ("Reasons", "flagged_by_reason"), ("Of those", "flagged_by_finer_reason"):
        shares = [(_REASONS.get(name, name), share) for name, share in summary[key].items()]
        if reasons := [f"{name} {percent(share)}" for name, share in shares if share]:
            rows.append((label, ", ".join(reasons)))
    if summary["blanked"]:
        rows.append(("Blanked", f"{percent(summary['blanked'])} of the spectra"))
    if worst := summary["worst_frequencies"]:
        places = [f"{place(w['frequency'])} ({percent(w['flagged'])})" for w in worst[:3]]
        rows.append(("Worst", ", ".join(places)))
    if not summary["complete"]:
        rows.append(("Note", "the file is still being written, or its writer was stopped"))
    if warnings:
        rows += [("Warning", printable(text)) for text in summary["warnings"]]
    return "\n".join(f"{label + ':':<10}{text}" for label, text in rows)
