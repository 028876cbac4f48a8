"""Decides which groups of tracks are one transmitter.

A shape says where, when and how strong a group is, in channels and estimates. Each rule takes one
shape and those of the stronger groups, and says which of them it belongs to.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .tally import FAINT, PASSING, STAYS, SWEEPS, add_up

_SAME_PLACE = 0.4  # the share of their union that two extents have in common
_SAME_CENTRE = 0.05  # of the wider's width
_SAME_POWER = 3
_SIDEBAND_LEVEL = 6
_OTHER_LEVEL = 30  # 15 dB
_NOTABLE_LEVEL = 100  # a tone so much weaker lies beyond the edges
_SKIRT_LEVEL, _SKIRT_WIDTHS = 400, 5  # 26 dB down, one width from its edge
_MOSTLY, _ALWAYS, _RARELY = 0.6, 0.9, 1 / 8
_REACH_WIDTHS = 10
_FAR_WIDER = 12
_WIDEST_CARRIER = 6  # channels, from edge to edge
_AS_SUMMED = ("sort", "active", "start", "stop", "lowest", "highest")
_WORKED_OUT = ("low", "high", "width", "centre", "total", "level", "length", "peak")
_SHAPE = np.dtype([(name, "f8") for name in (*_AS_SUMMED, *_WORKED_OUT)])


class Source(NamedTuple):
    sums: np.void  # of the tracks at its own place
    shape: np.void  # with its other tones


def _shapes(groups: np.ndarray) -> np.ndarray:
    shapes = np.zeros(len(groups), _SHAPE)
    for name in _AS_SUMMED:
        shapes[name] = groups[name]
    stays, energy = _stays(groups), np.where(groups["energy"] > 0, groups["energy"], 1)
    shapes["low"] = low = np.where(stays, groups["first"] / energy, groups["lowest"])
    shapes["high"] = high = np.where(stays, groups["last"] / energy, groups["highest"])
    shapes["width"] = high - low + 1
    shapes["centre"] = np.where(stays, groups["centre"] / energy, (low + high) / 2)
    shapes["total"] = energy / groups["sightings"]
    shapes["level"] = shapes["total"] / np.maximum(groups["width"] / energy, 1)
    shapes["length"] = groups["estimates"] / groups["tracks"]
    # The highest of many faint sightings is chance.
    is_faint = groups["sort"] == FAINT
    shapes["peak"] = np.where(is_faint, groups["peaks"] / groups["tracks"], groups["peak"])
    return shapes


def _stays(shapes: np.ndarray) -> np.ndarray:
    return (shapes["sort"] == STAYS) | (shapes["sort"] == FAINT)


def _shared(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Negative for the gap between them."""
    return np.minimum(one["high"], others["high"]) - np.maximum(one["low"], others["low"]) + 1


def _centred(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    wider = np.maximum(one["width"], others["width"])
    return abs(one["centre"] - others["centre"]) <= 0.5 + _SAME_CENTRE * wider


def _is_left_by_sweep(one: np.ndarray, sweep: np.ndarray) -> np.ndarray:
    """A sweep leaves pieces behind where it meets another source."""
    is_brief = _stays(one) & (one["length"] <= PASSING)
    is_rare = one["active"] <= PASSING * sweep["active"] / sweep["length"]
    is_alike = one["level"] <= _SAME_POWER * sweep["level"]
    return is_brief & is_rare & is_alike & (_shared(one, sweep) >= 0)


def _is_same(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The same source at another time."""
    shared = _shared(one, others)
    in_place = shared + 1 >= _SAME_PLACE * (one["width"] + others["width"] - shared + 1)
    alike = abs(np.log(one["total"] / others["total"])) <= np.log(_SAME_POWER)
    if one["sort"] == SWEEPS:
        return (others["sort"] == SWEEPS) & alike & (shared > -others["width"])
    # A spur that is always there is not the transmitter that sometimes lies on it.
    beneath = one["level"] * _OTHER_LEVEL < others["level"]
    beneath &= one["active"] > 2 * others["active"]
    return _stays(one) & _stays(others) & (in_place | (_centred(one, others) & alike)) & ~beneath


def _together(one: np.ndarray, others: np.ndarray, run: float, seconds: float) -> np.ndarray:
    """Switched on and off with it."""
    together = others["active"] < _ALWAYS * run
    for end in "start", "stop":
        together &= abs(one[end] - others[end]) <= seconds
    return together & (abs(one["active"] - others["active"]) <= 1 + others["active"] / 4)


def _is_beside(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    return _shared(one, others) >= -np.maximum(one["width"], others["width"])


def _has_twin(one: np.ndarray, others: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Weaker, and mirrored in it by one of the `centres`, which are in order."""
    mirror, slack = 2 * others["centre"] - one["centre"], 1 + one["width"] / 4
    is_mirrored = centres.searchsorted(mirror + slack) > centres.searchsorted(mirror - slack)
    return is_mirrored & (one["level"] * _SIDEBAND_LEVEL < others["level"])


def _is_part(one: np.ndarray, others: np.ndarray, run: float, seconds: float) -> np.ndarray:
    """A fragment of it, or a sideband, which is never there for longer than it is."""
    shared, width = _shared(one, others), others["width"]
    is_fainter = one["level"] * _SAME_POWER < others["level"]
    inside = (shared >= _MOSTLY * one["width"]) & (one["level"] <= _SAME_POWER * others["level"])
    on_edge = is_fainter & (shared >= -width / 2) & (width > max(_WIDEST_CARRIER, 2 * one["width"]))
    # The skirt falls with the square of the distance. One that is always there may be a station.
    widths_away = np.maximum(-shared / width, 0.5)
    on_skirt = one["level"] * _SKIRT_LEVEL * widths_away**2 < others["level"]
    on_skirt &= (others["active"] < _ALWAYS * run) & (widths_away <= _SKIRT_WIDTHS)
    low, high = others["lowest"] - 2, others["highest"] + 2
    strays = (one["low"] <= high) & (one["high"] >= low) & (one["width"] <= high - low)
    strays &= one["active"] < _RARELY * others["active"]
    sideband = _centred(one, others) | on_edge | on_skirt | strays
    sideband &= one["total"] * _SAME_POWER < others["total"]
    meanwhile = one["active"] <= 1.5 * others["active"] + 1
    meanwhile &= one["start"] >= others["start"] - seconds
    meanwhile &= one["stop"] <= others["stop"] + seconds
    # An impulse covers every narrow source, and is none of them.
    is_covered = (shared >= one["width"]) & (width > _FAR_WIDER * one["width"])
    return (inside | sideband) & meanwhile & ~(is_covered & (others["length"] <= PASSING))


def _leaders(shapes: np.ndarray, belongs: Callable[..., np.ndarray]) -> np.ndarray:
    """Return the index of the first group that each belongs to, or its own."""
    leaders, free = np.arange(len(shapes)), np.ones(len(shapes), bool)
    # Shapes much further apart than their widths are never kin, and a band may have thousands.
    reach = _REACH_WIDTHS * (shapes["highest"] - shapes["lowest"] + 1)
    low, high = shapes["centre"] - reach, shapes["centre"] + reach
    for index in range(1, len(shapes)):
        near = (low[:index] <= high[index]) & (high[:index] >= low[index]) & free[:index]
        if (
            len(near := np.flatnonzero(near))
            and (kin := belongs(shapes[index], shapes[near])).any()
        ):
            leaders[index], free[index] = near[kin.argmax()], False
    return leaders


def _by_energy(groups: np.ndarray) -> np.ndarray:
    return groups[np.argsort(-groups["energy"], kind="stable")]


def _same_added(groups: np.ndarray) -> np.ndarray:
    groups = _by_energy(groups)
    return _by_energy(add_up(groups, _leaders(_shapes(groups), _is_same)))


def sources_of(groups: np.ndarray, run: float, seconds: float) -> list[Source]:
    """Take the groups of a run of so many estimates, each so many seconds long."""
    for sweep in _shapes(_same_added(groups[groups["sort"] == SWEEPS])):
        groups = groups[~_is_left_by_sweep(_shapes(groups), sweep)]
    groups = _same_added(groups)
    shapes = _shapes(groups)
    together, centres = partial(_together, run=run, seconds=seconds), np.sort(shapes["centre"])

    def belongs(one: np.ndarray, others: np.ndarray) -> np.ndarray:
        kin = together(one, others) & (_is_beside(one, others) | _has_twin(one, others, centres))
        kin |= _is_part(one, others, run, seconds)
        return kin & _stays(one) & _stays(others)

    leaders = _leaders(shapes, belongs)
    for index in np.flatnonzero(leaders != np.arange(len(shapes))):
        one, leader = shapes[index], shapes[leaders[index]]
        leader["peak"] = max(leader["peak"], one["peak"])
        is_tone = together(one, leader) and _is_beside(one, leader)
        if is_tone and one["level"] * _NOTABLE_LEVEL > leader["level"]:
            leader["low"] = min(leader["low"], one["low"])
            leader["high"] = max(leader["high"], one["high"])
            if one["total"] * _SAME_POWER > leader["total"]:
                leader["centre"] = (leader["low"] + leader["high"]) / 2
    return [Source(groups[index], shapes[index]) for index in np.unique(leaders)]
