"""Sums the tracks that lie in one place, so that any number of them fit in bounded memory."""

import numpy as np

from .._events import REAL_NATS, TRACK

STAYS, SWEEPS, IMPULSES, FAINT = range(4)
_OF_TIME = TRACK["time"].names
_SUMMED = (
    *("estimates", "sightings", "energy", "first", "last", "centre", "width"),
    *("steady_power", "bursty_power"),
)
# How each total of two groups combines.
_TOTALS: dict[str, np.ufunc] = {
    **dict.fromkeys((*_SUMMED, *_OF_TIME, "tracks", "active", "peaks"), np.add),
    **dict.fromkeys(("start", "lowest"), np.minimum),
    **dict.fromkeys(("stop", "highest", "peak"), np.maximum),
}
_GROUP = np.dtype([("key", "i8"), ("sort", "i8"), *((name, "f8") for name in _TOTALS)])
PASSING = 3  # estimates; the longest that a sweep is mistaken for a source that stays
_SURE_IMPULSE = 2  # at a small M, noise makes lesser ones
_LEVEL_STEP = 16  # tracks whose peaks differ so much are kept apart


def add_up(groups: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Return one group for each distinct key, in their order."""
    if not len(groups):
        return groups
    order = np.argsort(keys, kind="stable")
    groups, firsts = groups[order], np.unique(keys[order], return_index=True)[1]
    sums = groups[firsts]
    for name, combine in _TOTALS.items():
        sums[name] = combine.reduceat(groups[name], firsts)
    return sums


def _groups_of(tracks: np.ndarray, channels: int) -> np.ndarray:
    is_impulse = tracks["cells"] == 0
    tracks = tracks[~is_impulse | (tracks["real"] & (tracks["sightings"] > 0))]
    groups = np.zeros(len(tracks), _GROUP)
    for name in (*_SUMMED, "lowest", "highest", "peak"):
        groups[name] = tracks[name]
    for name in _OF_TIME:
        groups[name] = tracks["time"][name]
    seconds = (tracks["stop"] - tracks["start"]) / tracks["estimates"]
    groups["start"] = tracks["start"] + tracks["late"] * seconds
    groups["stop"] = tracks["stop"] - tracks["early"] * seconds
    groups["active"] = tracks["estimates"] - tracks["late"] - tracks["early"]
    groups["tracks"], groups["peaks"] = 1, np.nan_to_num(tracks["peak"], neginf=0)
    cases = [~tracks["real"], tracks["cells"] == 0, tracks["swept"]]
    groups["sort"] = sort = np.select(cases, [FAINT, IMPULSES, SWEEPS], STAYS)

    energy = np.where(sort == IMPULSES, 1, tracks["energy"])
    low = np.where(sort == SWEEPS, tracks["lowest"], tracks["first"] / energy)
    high = np.where(sort == SWEEPS, tracks["highest"], tracks["last"] / energy)
    scale = np.log2(high - low + 1.01).astype(int)
    place = np.rint((low + high) / 2 / np.maximum(1, 2.0 ** (scale - 1))).astype(int)
    level = (np.log(groups["peaks"].clip(1)) / np.log(_LEVEL_STEP)).astype(int).clip(0, 15)
    key = ((place * 32 + scale) * 16 + level) * 2 + (tracks["estimates"] <= PASSING)
    faint_key = np.rint(tracks["centre"] / energy).astype(int).clip(0, channels - 1)
    groups["key"] = 4 * np.select([sort == FAINT, sort == IMPULSES], [faint_key, 0], key) + sort
    return groups


def tallied(groups: np.ndarray | None, tracks: np.ndarray, channels: int) -> np.ndarray:
    """Return the groups with the tracks added, each to those of its place, width and level."""
    new = _groups_of(tracks, channels)
    both = new if groups is None else np.concatenate([groups, new])
    return add_up(both, both["key"])


def beyond_chance(groups: np.ndarray, channels: int, by_chance: float) -> np.ndarray:
    """Drop faint tracks and faint impulses, but where there are far more than chance gives.

    Noise starts at most `by_chance` tracks in a channel.
    """
    is_faint = groups["sort"] == FAINT
    is_doubtful = is_faint | ((groups["sort"] == IMPULSES) & (groups["peak"] < _SURE_IMPULSE))
    count = np.zeros(channels)
    count[groups["key"][is_faint] // 4] = groups["tracks"][is_faint]
    # A real receiver's channels differ a little, which a long run would find significant.
    expected = 2 * max(by_chance, float(np.median(count)))
    seen = groups["tracks"]
    nats = seen * np.log(seen / expected) - seen + expected
    return groups[~is_doubtful | ((seen > expected) & (nats > REAL_NATS))]
