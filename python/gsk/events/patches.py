"""Follow connected patches of cells through a stream, keeping only a few totals of each."""

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..detect.flags import Flag

BRIDGE = 4  # a patch carries on over this many clean estimates

# Each total's type, and how those of two patches combine.
_TOTALS: dict[str, tuple[str, np.ufunc]] = {
    "start": ("f8", np.minimum),
    "stop": ("f8", np.maximum),
    "first_row": ("i8", np.minimum),
    "last_row": ("i8", np.maximum),
    "first_channel": ("i8", np.minimum),
    "last_channel": ("i8", np.maximum),
    "cells": ("i8", np.add),
    "log_power": ("f8", np.add),
    "steady_power": ("f8", np.add),
    "bursty_power": ("f8", np.add),
    "peak": ("f8", np.maximum),
}
_PATCH = np.dtype([*((name, kind) for name, (kind, _) in _TOTALS.items()), ("peak_channel", "i8")])


def _merge(parts: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct groups, ascending, and the one patch that the parts of each make."""
    if not len(parts):
        return group, parts
    order = np.argsort(group, kind="stable")
    groups, firsts, sizes = np.unique(group[order], return_index=True, return_counts=True)
    merged = np.empty(len(groups), _PATCH)
    for name, (_, combine) in _TOTALS.items():
        merged[name] = combine.reduceat(parts[name][order], firsts)
    at_peak = parts["peak"][order] == np.repeat(merged["peak"], sizes)
    channel = np.where(at_peak, parts["peak_channel"][order], -1)
    merged["peak_channel"] = np.maximum.reduceat(channel, firsts)
    return groups, merged


class Patches:
    """`open` holds the totals of the patches that may still grow: at most one a channel."""

    def __init__(self, channels: int) -> None:
        self.open = np.empty(0, _PATCH)
        self._rows = 0
        self._recent = np.zeros((BRIDGE, channels), bool)
        self._owner = np.full(channels, -1)  # the open patch that reaches each channel

    def advance(
        self,
        joined: np.ndarray,
        counted: np.ndarray,
        start: np.ndarray,
        stop: np.ndarray,
        log_power: np.ndarray,
        flags: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add estimates. Return the row at which each finished patch ended, and those patches.

        Cells in `joined` connect; those that are also in `counted` enter the totals.
        """
        count, first_row = len(joined), self._rows
        self._rows += count
        if not (joined.any() or self._recent.any() or len(self.open)):
            return np.empty(0, int), self.open
        history = np.concatenate([self._recent, joined])
        self._recent = history[-BRIDGE:].copy()
        reach = np.concatenate([[self._owner >= 0], joined])
        for back in range(BRIDGE):
            reach[1:] |= history[back : back + count]
        labels, label_count = ndimage.label(reach, np.ones((3, 3)))

        # Labels that meet only in the past belong to one patch. Open patches are the last nodes.
        held = np.flatnonzero(self._owner >= 0)
        nodes = label_count + 1 + len(self.open)
        links = (labels[0, held], label_count + 1 + self._owner[held])
        graph = coo_matrix((np.ones(len(held)), links), (nodes, nodes))
        group = connected_components(graph, directed=False)[1]

        row, channel = np.nonzero(counted)
        cells = np.empty(len(row), _PATCH)
        cells["start"], cells["stop"], cells["cells"] = start[row], stop[row], 1
        cells["first_row"] = cells["last_row"] = first_row + row
        cells["first_channel"] = cells["last_channel"] = cells["peak_channel"] = channel
        cells["log_power"] = cells["peak"] = log_power[row, channel]
        power, flag = np.exp(cells["peak"]), flags[row, channel]
        cells["steady_power"] = np.where(flag & int(Flag.LOW), power, 0)
        cells["bursty_power"] = np.where(flag & int(Flag.HIGH | Flag.CYCLE), power, 0)
        groups, patches = _merge(
            np.concatenate([self.open, cells]),
            np.concatenate([group[label_count + 1 :], group[labels[row + 1, channel]]]),
        )

        reaching = group[labels[-1]]
        is_open = np.isin(groups, reaching[reach[-1]])
        self.open, ended = patches[is_open], patches[~is_open]
        index = np.full(nodes, -1)
        index[groups[is_open]] = np.arange(len(self.open))
        self._owner = np.where(reach[-1], index[reaching], -1)
        return np.clip(ended["last_row"] + BRIDGE + 1 - first_row, 0, count - 1), ended
