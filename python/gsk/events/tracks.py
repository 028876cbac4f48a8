"""The face of lib/events: estimates in, the totals of tracks out. track.h describes those."""

import math

import numpy as np

from .._events import Tracker
from ..errors import InputError
from .cells import Cells
from .channels import Channels


def make_tracker(channels: Channels, pfa: float) -> Tracker:
    return Tracker(channels.after_gap().tolist(), pfa)


def feed(tracker: Tracker, cells: Cells, channels: int) -> int:
    """Return the number of estimates."""
    start = np.array(cells.time, np.float64, ndmin=1)
    raw, flags = np.atleast_2d(cells.raw), np.atleast_2d(cells.flags)
    power = raw if cells.power is None else cells.power
    sk = np.full(raw.shape, np.nan, np.float32) if cells.sk is None else cells.sk
    reasons = np.zeros(raw.shape, np.uint8) if cells.reasons is None else cells.reasons
    arrays, shape = (raw, power, sk, flags, reasons), (len(start), channels)
    if wrong := [array.shape for array in arrays if array.shape != shape]:
        raise InputError(f"power and flags must have the shape {shape}, not {wrong[0]}")
    facts = start, start + np.asarray(cells.seconds), cells.M, cells.shape
    facts_by_estimate = np.broadcast_arrays(
        *facts, cells.blanked, cells.impulse, cells.spectra_an_estimate
    )
    tracker.push(np.stack(facts_by_estimate, axis=1), *arrays)
    return len(start)


def decibels(excess: float) -> float:
    """Return the dB over the floor; NaN if no floor was known."""
    return 10 * math.log10(1 + max(excess, 0)) if math.isfinite(excess) else math.nan
