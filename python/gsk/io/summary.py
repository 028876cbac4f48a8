"""A result file in a few numbers, for people and for scripts."""

import math
from typing import Any

import numpy as np

from ..detect.flags import Flag
from ..units import format_hz
from .output import PathLike
from .result import Result, as_result, by_tuning

_WORST = 5
_REASONS = {
    "low": "SK low",
    "high": "SK high",
    "undefined": "undefined",
    "pooled": "pooled SK",
    "cycle": "duty cycle",
    "power": "power",
    "skirt": "skirt",
    "always": "by request",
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


def _worst(result: Result, flagged: dict[int, np.ndarray], seen: dict[int, int]) -> list[dict]:
    """Return the most flagged channel of each run of channels flagged well beyond chance."""
    chance = 2 * result.number("pfa", 0)
    peaks = []
    for tuning, counts in flagged.items():
        expected = chance * seen[tuning]
        busy = np.flatnonzero(
            counts > expected + 5 * math.sqrt(expected) + min(2, seen[tuning] / 2)
        )
        frequency = result.frequency_of(tuning)
        for run in np.split(busy, np.flatnonzero(np.diff(busy) > 1) + 1) if len(busy) else ():
            most = run[counts[run] == counts[run].max()]
            channel = most[len(most) // 2]
            peaks.append((float(counts[channel] / seen[tuning]), float(frequency[channel])))
        peaks = sorted(peaks, reverse=True)[:_WORST]
    return [{"frequency": frequency, "flagged": share} for share, frequency in peaks]


def summarise(path: Result | PathLike) -> dict[str, Any]:
    """Return what docs/formats.md lists under "Summary". Shares are of all cells, from 0 to 1."""
    result = as_result(path)
    bytes_seen = np.zeros(256, np.int64)
    flagged: dict[int, np.ndarray] = {}
    seen: dict[int, int] = {}
    blanked, d_total, d_count = 0.0, 0.0, 0
    for piece in result.pieces():
        bytes_seen += np.bincount(piece.flags.ravel(), minlength=256)
        blanked += float(piece.blanked.sum(dtype=np.float64))
        d_total += float(np.nansum(piece.d_used))
        d_count += int(np.isfinite(piece.d_used).sum())
        for tuning, rows in by_tuning(piece):
            flagged[tuning] = flagged.get(tuning, 0) + np.count_nonzero(rows.flags, axis=0)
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
        "seconds": _json_safe(last - first),
        "frequency_low": _json_safe(low),
        "frequency_high": _json_safe(high),
        "frequency_unit": "channel" if result.has_channel_numbers() else "Hz",
        "flagged": float(bytes_seen[1:].sum() / cells),
        "expected_on_noise": 2 * result.number("pfa", 0),
        "flagged_by_reason": {
            str(flag.name).lower(): float(bytes_seen[np.arange(256) & int(flag) != 0].sum() / cells)
            for flag in Flag
        },
        "blanked": _json_safe(blanked / max(1, result.estimates)),
        "d_used": _json_safe(d_total / d_count) if d_count else None,
        "worst_frequencies": _worst(result, flagged, seen),
        "settings": {name: _json_safe(value) for name, value in result.settings.items()},
        "warnings": list(result.warnings),
    }


def percent(share: float) -> str:
    """Return a share with the digits that matter, and never round it to none or all."""
    digits = 3
    while share < 1 and float(f"{100 * share:.{digits}g}") == 100:
        digits += 1
    return f"{np.format_float_positional(100 * share, digits, fractional=False, trim='-')}%"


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
        words["d"] = f"{used:.3g} on average"
    elif isinstance(d, float):
        words["d"] = f"{d:.4g}"
    return ", ".join(f"{name} = {word}" for name, word in words.items())


def describe(summary: dict[str, Any], warnings: bool = True) -> str:
    """Return a summary as a few lines of text, with or without its warnings."""
    place = format_hz if summary["frequency_unit"] == "Hz" else "channel {:.0f}".format
    span = " to ".join(place(summary[f"frequency_{end}"] or 0) for end in ("low", "high"))
    tunings = f" in {summary['tunings']} tunings" if summary["tunings"] > 1 else ""
    rows = [
        (
            "Data",
            f"{summary['estimates']:,} estimates of {summary['channels']:,} channels, "
            f"{summary['seconds'] or 0:,.6g} s, {span}{tunings}",
        ),
        ("Settings", describe_settings(summary)),
        (
            "Flagged",
            f"{percent(summary['flagged'])} (noise alone gives "
            f"{percent(summary['expected_on_noise'])})",
        ),
    ]
    reasons = [
        f"{_REASONS.get(name, name)} {percent(share)}"
        for name, share in summary["flagged_by_reason"].items()
        if share
    ]
    if reasons:
        rows.append(("Reasons", ", ".join(reasons)))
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
