"""A header beyond these limits is taken for damage. docs/formats.md states them."""

import numpy as np

from ..errors import InputError
from ..stats.parameters import MAX_INPUTS, check_whole

MAX_CHANNELS = 1 << 22
MAX_CELLS = 1 << 24  # the channels of all inputs together
MAX_RATE = 1e12
MAX_FREQUENCY = 1e13
DAMAGED = "the header is damaged, so copy the file again, or check its --format"


def within(value: object, low: float, high: float, what: str, remedy: str = "") -> float:
    """Return `value` if it is a number between the limits, else refuse it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        low_text, high_text = (f"{v:,}" if isinstance(v, int) else f"{v:g}" for v in (low, high))
        raise InputError(
            f"{what} is {value!r:.40}, outside the limits of {low_text} to {high_text}: "
            f"{remedy or DAMAGED}"
        )
    return value


def checked_count(name: str, count: object, limit: int) -> int:
    return int(within(check_whole(name, count), 1, limit, name, "give fewer"))


def checked_rate(value: object, what: str) -> float:
    return float(within(value, 1e-3, MAX_RATE, what, "give the sample rate with --rate, like 2.4M"))


def checked_N(value: object) -> float:
    return within(value, 1e-3, 1e15, "N", "give the number of spectra averaged into each row")


def checked_inputs(count: int, file: object, channels: int = 1) -> int:
    remedy = "split it into files of fewer inputs"
    within(count, 1, MAX_INPUTS, f"the number of inputs in {file}", remedy)
    within(count * channels, 1, MAX_CELLS, f"inputs times channels in {file}", remedy)
    return count


def checked_freq(value: object, what: str) -> float:
    remedy = "give the centre frequency with --freq, like 1420.405M"
    return float(within(value, -MAX_FREQUENCY, MAX_FREQUENCY, what, remedy))
