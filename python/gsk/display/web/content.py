"""A View as the JSON that the page's script draws."""

import base64
import json
import math
from typing import Any

import numpy as np

from ...errors import printable
from .. import palette
from ..model import COLOUR_TABLE, Band, View
from ..model.colours import SHADES, ranks
from ..model.rows import Bins

MAX_ROWS_LISTED = 500
_MAX_POINTS = 1 << 14
_NONE = 0xFFFF


def _bytes(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _series(values: np.ndarray) -> dict[str, Any]:
    """Sixteen bits between the least value and the greatest; the last code is for none."""
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
    step = float(high - low) / (_NONE - 1) or 1.0
    codes = np.where(known, np.rint((values - low) / step), _NONE).astype("<u2")
    return {"low": float(low), "step": step, "codes": _bytes(codes)}


def _band(band: Band, view: View, most_points: int) -> dict[str, Any]:
    size = math.ceil(len(band.frequency) / most_points)
    points = Bins.even(len(band.frequency), size)
    spectra = {name: getattr(band, name) for name in ("raw", "clean", "peak", "over_reference")}
    busiest = points.leading_channels(band.occupancy.sum(axis=0))
    return {
        "low": float(band.low),
        "high": float(band.high),
        "columnWidth": float(band.column_width),
        "columns": band.level.shape[1],
        "pixels": _bytes(view.scale.pixels(band.level, band.classes).astype(np.uint8)),
        "pointWidth": float(band.high - band.low) / len(band.frequency) * size,
        "spectra": {
            name: _series(points.greatest(one)) for name, one in spectra.items() if one is not None
        },
        "occupancy": [_series(100 * one) for one in band.occupancy[:, busiest]],
        "cleanPower": _series(band.clean_power),
    }


def _drawn(view: View, most_points: int) -> dict[str, Any]:
    scale, histogram, listed = view.scale, view.histogram, view.transmitters[:MAX_ROWS_LISTED]
    expected, (headings, *rows) = histogram.expected(), view.table(MAX_ROWS_LISTED)
    ticks = scale.ticks(6)
    return {
        "units": {"frequency": view.frequency_unit, "time": view.time_unit},
        "time": {name: _number(value) for name, value in vars(view.time).items()},
        "bands": [_band(band, view, most_points) for band in view.bands],
        "scale": {
            "ticks": list(zip(ticks, scale.position(np.array(ticks)).tolist(), strict=True)),
            "levels": _series(scale.level_at(np.linspace(0, 1, SHADES))),
        },
        "reference": view.reference and printable(view.reference),
        "chance": _number(100 * view.chance),
        "byHour": None if view.by_hour is None else [_series(100 * one) for one in view.by_hour],
        "histogram": {
            "range": histogram.edges[[0, -1]].tolist(),
            "limits": [_number(histogram.lower), _number(histogram.upper)],
            "counts": _series(np.log10(histogram.counts)),
            "expected": None if expected is None else _series(np.log10(expected.clip(1e-3))),
        },
        "table": {
            "headings": headings,
            "rows": rows,
            "spans": [(row.low, row.high) for row in listed],
            "more": len(view.transmitters) - len(listed),
        },
    }


def content(
    title: str,
    facts: list[str],
    warnings: list[str],
    view: View | None,
    most_points: int = _MAX_POINTS,
    **more: Any,
) -> str:
    """Return JSON that is plain ASCII with no "<", and so can stand within a page as it is."""
    with np.errstate(all="ignore"):
        drawn = view and _drawn(view, most_points)
    whole = {
        "title": printable(title),
        "facts": list(map(printable, facts)),
        "warnings": list(map(printable, warnings)),
        "drawn": drawn,
        **more,
    }
    return json.dumps(whole, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def style() -> str:
    """Return the colours that the window and the figure use too, as JSON."""
    classes = np.arange(1 + len(palette.FLAG_COLOURS), dtype=np.uint8)
    names = "RAW", "CLEAN", "PEAK", "LAW", "LOW", "HIGH"
    return json.dumps(
        {
            "table": _bytes(COLOUR_TABLE),
            "shades": SHADES,
            "ranks": ranks(classes).tolist(),
            "flags": list(zip(palette.FLAG_LABELS, palette.FLAG_COLOURS, strict=True)),
            **{name.lower(): getattr(palette, name) for name in names},
        }
    )
