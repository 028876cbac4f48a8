"""Results in a few numbers, for people and for scripts."""

import copy
import math
import re
from typing import Any

import numpy as np

from ..errors import printable
from ..events import Transmitter
from ..times import UNKNOWN
from ..units import counted, format_hz, format_place
from .result_facts import setting
from .result_set import Results, as_set
from .survey import Survey
from .transmitter_table import aligned, table_rows, the_rest

_LISTED = 10  # transmitters
UNFINISHED = "the file is still being written, or its writer was stopped"
_SURVEYS = "rtl_power", "hackrf_sweep"
_STEADY_KEPT = "steady signals were kept as sky: gr_gsk flag --keep nothing lists them too"
_THEIR_OPTIONS = "the warnings name options of gr_gsk flag or monitor, which made the result"
_REASONS = {
    "low": "SK low",
    "high": "SK high",
    "undefined": "undefined",
    "pooled": "pooled SK",
    "cycle": "cycle",
    "power": "power",
    "skirt": "skirt",
    "always": "by request",
    "spur": "spurs",
    "bright": "over the floor",
    "blanked": "behind an impulse",
}


def summarise(path: Results) -> dict[str, Any]:
    """Return what docs/report.md lists under "Summary". Shares are of all cells, from 0 to 1."""
    results = as_set(path)
    if results.summary is None:
        Survey(results).run()
    assert results.summary is not None
    return {**copy.deepcopy(results.summary), "warnings": results.warnings}


def transmitters_of(summary: dict[str, Any]) -> list[Transmitter]:
    rows: list[dict[str, Any]] = [
        {name: math.nan if value is None else value for name, value in row.items()}
        for row in summary.get("transmitters", ())
    ]
    return [Transmitter(**row) for row in rows]


def percent(share: float) -> str:
    """Return a share with the digits that matter, and never round it to none or all."""
    digits = 3
    while share < 1 and float(f"{100 * share:.{digits}g}") == 100:
        digits += 1
    return f"{np.format_float_positional(100 * share, digits, fractional=False, trim='-')}%"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def describe_size(summary: dict[str, Any]) -> str:
    size = " of ".join(counted(summary[f"{noun}s"], noun) for noun in ("estimate", "channel"))
    return f"{size} from {summary['inputs']:,} inputs" if summary.get("inputs", 1) > 1 else size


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


def _from(settings: dict[str, Any], name: str, default: object = None) -> str:
    origin = settings.get(f"{name}_origin") or default
    return f", from {printable(origin)}" if origin else ""


def _origin_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Say where a recording's rate and centre frequency came from."""
    settings, rows = summary["settings"], []
    middle = ((summary["frequency_low"] or 0) + (summary["frequency_high"] or 0)) / 2
    if settings.get("sample_rate_origin") == UNKNOWN:
        return [("Rate", "unknown: give it with --rate to gr_gsk flag")]
    if "sample_rate_origin" in settings:
        rate = format_hz(setting(settings, "sample_rate", 0)).replace("Hz", "S/s")
        rows.append(("Rate", rate + _from(settings, "sample_rate")))
    if settings.get("center_freq_origin") == UNKNOWN:
        rows.append(("Centre", "unknown: give it with --freq to gr_gsk flag"))
    elif "center_freq_origin" in settings and summary["frequency_unit"] == "Hz":
        centre = format_hz(setting(settings, "center_freq", middle))
        centre = f"{summary['tunings']:,} tunings" if summary["tunings"] > 1 else centre
        rows.append(("Centre", centre + _from(settings, "center_freq")))
    return rows


def _time_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    settings = summary["settings"]
    if not (summary.get("start_utc") and summary.get("end_utc")):
        is_unknown = settings.get("start_time_origin") == UNKNOWN
        return [("Start", "unknown, as the recording does not tell")] * is_unknown
    start, end = (summary[name][:-4].replace("T", " ") for name in ("start_utc", "end_utc"))
    source = settings.get("start_time_source")
    origin = _from(settings, "start_time", source and f"the {source}")
    return [("Start", f"{start} UTC{origin}"), ("End", f"{end} UTC")][
        : 1 + (summary["duration"] > 60)
    ]


def describe_duration(summary: dict[str, Any]) -> str:
    duration, unit = summary["duration"] or 0, summary["time_unit"]
    for least, size, name in (259200, 86400, "days"), (7200, 3600, "h"):
        if unit == "s" and duration >= least:
            return f"{_rounded(duration / size)} {name}"
    return f"{_rounded(duration)} {unit}"


def state_notes(summary: dict[str, Any]) -> list[str]:
    """Return why the results are not complete, if they are not."""
    if not (damaged := summary.get("damaged")):
        return [] if summary["complete"] else [UNFINISHED]
    files = "the file is" if len(summary["paths"]) == 1 else f"{len(damaged):,} of the files are"
    lost = f"estimates lost: {summary['lost_estimates']:,}"
    return [f"{files} damaged, and only sound rows are used ({lost})"]


def option_notes(summary: dict[str, Any]) -> list[str]:
    """A result keeps its run's warnings, whose options the reader of a report does not have."""
    named = any(re.search(r" (--[a-z]{2}|-[MNd]\b)", text) for text in summary["warnings"])
    return [_THEIR_OPTIONS] * named


def _transmitter_lines(summary: dict[str, Any]) -> list[str]:
    if not (found := transmitters_of(summary)):
        return ["Transmitters: none found"]
    units = summary["frequency_unit"], summary["time_unit"]
    origin = summary["settings"].get("start_time") if summary["start_utc"] else None
    lines = aligned(
        table_rows(found[:_LISTED], units, origin, summary["start"] + summary["duration"])
    )
    lines += [the_rest(len(found) - _LISTED)] * (len(found) > _LISTED)
    return [f"Transmitters: {len(found):,}", *(f"  {line}" for line in lines)]


def describe(summary: dict[str, Any], warnings: bool = True) -> str:
    """Return a summary as a few lines of text, with or without its warnings."""

    def place(frequency: float) -> str:
        return format_place(frequency, summary["frequency_unit"])

    span = " to ".join(place(summary[f"frequency_{end}"] or 0) for end in ("low", "high"))
    tunings = f" in {summary['tunings']} tunings" if summary["tunings"] > 1 else ""
    files = f", from {count:,} results" if (count := len(summary.get("paths", ()))) > 1 else ""
    rows = [
        (
            "Data",
            f"{describe_size(summary)}, {describe_duration(summary)}, {span}{tunings}{files}",
        ),
        *_origin_rows(summary),
        *_time_rows(summary),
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
    before_notes = len(rows)
    settings = summary["settings"]
    if settings.get("source_format") in _SURVEYS and settings.get("keep", "nothing") != "nothing":
        rows.append(("Note", _STEADY_KEPT))
    rows += [("Note", text) for text in state_notes(summary)]
    if warnings:
        rows += [("Warning", printable(text)) for text in summary["warnings"]]
        rows += [("Note", text) for text in option_notes(summary)]
    lines = [f"{label + ':':<10}{text}" for label, text in rows]
    return "\n".join([*lines[:before_notes], *_transmitter_lines(summary), *lines[before_notes:]])
