"""Refuses a sweep that would not fit in memory, before it has taken any."""

from typing import Any

from ...detect import Detector
from ...errors import InputError
from ...memory import free_addresses, free_bytes
from .hops import COARSER, Hops

# Allowances for a sweep that has run for some calibration periods. No benchmark checks them.
_BYTES_A_HOP, _BYTES_A_HEARD_CHANNEL = 90_000, 2300
_BYTES_AN_ESTIMATE = 16  # more, for each of a period
_BYTES_FOR_THE_SKY = 2300  # more, where the sky test may run
_BYTES_A_BAND_CHANNEL = 600  # the row, the writer's copy and the window's averages
_MOST_SHARE = 0.8


def check_memory(hops: Hops, options: dict[str, Any], reusable: float = 0) -> float:
    """Return the bytes that it needs. So many `reusable` ones are held, and will be given up."""
    M, is_averaged = options["M"], options["N"] > 1 or options["d"] != 1
    each = _BYTES_A_HEARD_CHANNEL + _BYTES_FOR_THE_SKY * is_averaged
    each += _BYTES_AN_ESTIMATE * Detector(1, M).period
    needed = len(hops.each) * (_BYTES_A_HOP + each * len(hops.heard))
    needed += _BYTES_A_BAND_CHANNEL * hops.channels
    visit = 4 * M * len(hops.heard)
    if needed + visit > _MOST_SHARE * (free := min(free_bytes(), free_addresses()) + reusable):
        raise InputError(
            f"{hops} in {hops.channels:,} channels needs about {(needed + visit) / 1e9:.1f} GB of "
            f"memory, and {_MOST_SHARE * free / 1e9:.1f} GB can be spared: "
            f"{'lower M, and raise N instead' if visit > needed else COARSER}"
        )
    return needed + visit
