"""The bits of the flag byte, and of the finer reasons."""

from enum import IntFlag

from .. import _detector


class Flag(IntFlag):
    """Why an estimate of a channel should not be used. A clean one is 0.

    >>> Flag.LOW in Flag(9), int(Flag.POOLED)
    (True, 8)
    """

    LOW = _detector.flag_low
    HIGH = _detector.flag_high
    UNDEFINED = _detector.flag_undefined
    POOLED = _detector.flag_pooled
    CYCLE = _detector.flag_cycle
    POWER = _detector.flag_power
    SKIRT = _detector.flag_skirt
    ALWAYS = _detector.flag_always


class Reason(IntFlag):
    """What the flag byte has no room to say. lib/detector/estimate.h describes each."""

    SPUR = _detector.REASONS["SPUR"]
    SPUR_BEFORE = _detector.REASONS["SPUR_BEFORE"]
    BRIGHT = _detector.REASONS["BRIGHT"]
    BLANKED = _detector.REASONS["BLANKED"]
