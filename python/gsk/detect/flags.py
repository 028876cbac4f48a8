"""The bits of the flag byte, and the names of the tests that set them."""

from collections.abc import Iterable
from enum import IntFlag

from ..errors import InputError


class Flag(IntFlag):
    """Why an estimate of a channel should not be used. A clean one is 0."""

    LOW = 1
    HIGH = 2
    UNDEFINED = 4
    POOLED = 8
    CYCLE = 16
    POWER = 32
    SKIRT = 64
    ALWAYS = 128


TESTS = {
    "sk": "SK of a single estimate, too low or too high: the paper's test",
    "pooled": "SK on several time scales and over groups of channels: weak signals",
    "cycle": "Power that is correlated from one spectrum to the next: signals on half the time",
    "power": "Power above the channel's own history: bursts and sweeps",
    "skirt": "Leakage into the channels beside a flagged source",
    "impulse": "Blanking of single spectra hit by a broadband impulse or a dropout",
    "gain": "Correction of gain drift that is common to the band",
}


def enabled_tests(disable: str | Iterable[str]) -> frozenset[str]:
    """Return the names in TESTS that are not in `disable`."""
    try:
        names = [disable] if isinstance(disable, str) else list(disable)
    except TypeError:
        raise InputError(f"disable must be a list of names of tests, not {disable!r}") from None
    for name in names:
        if not isinstance(name, str) or name not in TESTS:
            raise InputError(f"cannot disable {name!r}: choose from {', '.join(TESTS)}")
    return frozenset(TESTS) - frozenset(names)
