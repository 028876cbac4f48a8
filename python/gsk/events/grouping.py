"""Decides which groups of tracks are one transmitter."""

from dataclasses import dataclass

import numpy as np

from .tally import FAINT, IMPULSES, PASSING, STAYS, SWEEPS, add_up

_SAME_PLACE = 0.4  # the share of their union that two extents have in common
_SAME_CENTRE = 0.05  # of the wider's width
_MOSTLY = 0.6
_SAME_POWER = 3
_OTHER_LEVEL = 30  # 15 dB
_NOTABLE_LEVEL = 100  # a part under this much of the whole lies beyond its edges
_SKIRT_LEVEL, _SKIRT_WIDTHS = 1e4, 5
_RARER = 8
_ALWAYS = 0.9
_WIDEST_CARRIER = 6  # channels, from edge to edge
_SHAPE = np.dtype(
    [(name, "f8") for name in ("low", "high", "centre", "total", "level", "active")]
    + [(name, "f8") for name in ("start", "stop", "length", "lowest", "highest")]
    + [("sort", "i8")]
)


@dataclass
class Source:
    """`sums` are of the tracks at its own place. Places are in channels, and time in estimates."""

    sums: np.void
    low: float
    high: float
    centre: float
    peak: float
    active: float


def _shapes(groups: np.ndarray) -> np.ndarray:
    shapes = np.zeros(len(groups), _SHAPE)
    for name in "sort", "active", "start", "stop", "lowest", "highest":
        shapes[name] = groups[name]
    moves = np.isin(groups["sort"], (SWEEPS, IMPULSES))
    energy = np.where(groups["energy"] > 0, groups["energy"], 1)
    shapes["low"] = np.where(moves, groups["lowest"], groups["first"] / energy)
    shapes["high"] = np.where(moves, groups["highest"], groups["last"] / energy)
    middle = (shapes["low"] + shapes["high"]) / 2
    shapes["centre"] = np.where(moves, middle, groups["centre"] / energy)
    shapes["total"] = energy / groups["sightings"]
    shapes["level"] = shapes["total"] / np.maximum(groups["width"] / energy, 1)
    shapes["length"] = groups["estimates"] / groups["tracks"]
    return shapes


def _near(a: np.ndarray, b: np.ndarray, ratio: float) -> np.ndarray:
    return (a <= ratio * b) & (b <= ratio * a)


def _kinship(
    one: np.void, others: np.ndarray, run: float, seconds: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which of the others it is another appearance of, a part of, and a companion of."""
    width, widths = (each["high"] - each["low"] + 1 for each in (one, others))
    shared = np.minimum(one["high"], others["high"]) - np.maximum(one["low"], others["low"]) + 1
    stay = np.isin(others["sort"], (STAYS, FAINT)) & (one["sort"] in (STAYS, FAINT))
    alike = _near(one["total"], others["total"], _SAME_POWER)
    centred = abs(one["centre"] - others["centre"]) <= 0.5 + _SAME_CENTRE * np.maximum(
        width, widths
    )
    in_place = shared + 1 >= _SAME_PLACE * (width + widths - shared + 1)
    # A spur that is always there is not the transmitter that sometimes lies on it.
    other_life = (one["active"] > 2 * others["active"]) & (
        one["level"] * _OTHER_LEVEL < others["level"]
    )
    inside = shared >= _MOSTLY * width
    same = stay & (in_place | (centred & alike)) & ~other_life
    same |= (one["sort"] == SWEEPS) & (others["sort"] == SWEEPS) & alike & (shared > 0)

    no_longer = one["active"] <= 1.5 * others["active"] + 1
    part = stay & inside & no_longer & (one["level"] <= _SAME_POWER * others["level"])
    meanwhile = (one["start"] >= others["start"] - seconds) & (
        one["stop"] <= others["stop"] + seconds
    )
    weaker = one["total"] * _SAME_POWER < others["total"]
    switches = others["active"] < _ALWAYS * run
    on_its_edge = (shared >= -widths / 2) & (widths > _WIDEST_CARRIER) & (width < widths / 2)
    on_its_skirt = switches & (shared >= -_SKIRT_WIDTHS * widths)
    on_its_skirt &= one["level"] * _SKIRT_LEVEL < others["level"]
    in_reach = (one["low"] <= others["highest"] + 2) & (one["high"] >= others["lowest"] - 2)
    strays = in_reach & (one["active"] * _RARER < others["active"])
    part |= stay & meanwhile & no_longer & weaker & (centred | on_its_edge | on_its_skirt | strays)
    # A sweep leaves pieces behind where it meets another source.
    passing = (one["length"] <= PASSING) & (one["level"] <= _SAME_POWER * others["level"])
    rare = one["active"] <= PASSING * others["active"] / others["length"]
    if (
        piece := (others["sort"] == SWEEPS)
        & (shared >= 0)
        & passing
        & rare
        & (one["sort"] in (STAYS, FAINT))
    ).any():
        return piece & False, piece, piece & False

    together = (abs(one["start"] - others["start"]) <= seconds) & (
        abs(one["stop"] - others["stop"]) <= seconds
    )
    together &= abs(one["active"] - others["active"]) <= 1 + others["active"] / 4
    companion = stay & together & switches & (shared >= -np.maximum(width, widths))
    return same, part, companion


def sources_of(groups: np.ndarray, run: float, seconds: float) -> list[Source]:
    """Take the groups of a run of so many estimates, each so many seconds long."""
    # A sweep goes first, as it must be known before the pieces of it that were left behind.
    groups = groups[np.lexsort((-groups["energy"], groups["sort"] != SWEEPS))]
    shapes = _shapes(groups)
    leaders, sources = shapes.copy(), list[Source]()
    for index, one in enumerate(shapes):
        sums = groups[index]
        # The highest of many faint sightings is chance.
        peak = sums["peaks"] / sums["tracks"] if one["sort"] == FAINT else sums["peak"]
        same, part, companion = _kinship(one, leaders[: len(sources)], run, seconds)
        kin = next((each for each in (same, companion, part) if each.any()), None)
        if kin is None:
            leaders[len(sources)] = one
            sources.append(
                Source(sums, one["low"], one["high"], one["centre"], peak, one["active"])
            )
            continue
        place = int(kin.argmax())
        source, leader = sources[place], leaders[place]
        if kin is not part or leader["sort"] != SWEEPS:
            source.peak = max(source.peak, peak)
        if kin is same:
            source.sums = add_up(np.array([source.sums, sums]), np.zeros(1, int))[0]
            source.active += one["active"]
            for name in "active", "start", "stop":
                leader[name] = source.sums[name]
        is_edge = one["sort"] == SWEEPS or (
            kin is companion and one["level"] * _NOTABLE_LEVEL > leader["level"]
        )
        if is_edge:
            source.low = leader["low"] = min(source.low, one["low"])
            source.high = leader["high"] = max(source.high, one["high"])
            if one["total"] * _SAME_POWER > leader["total"]:
                source.centre = (source.low + source.high) / 2
    return sources
