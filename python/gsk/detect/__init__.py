"""Calibration and detection of interference, on arrays of power (time, channel)."""

from .arrays import Flagged, flag, flag_chunks
from .detector import Detector
from .estimates import Estimates
from .flags import Flag
from .settings import KEEPS, TESTS, Settings

__all__ = [
    "KEEPS",
    "TESTS",
    "Detector",
    "Estimates",
    "Flag",
    "Flagged",
    "Settings",
    "flag",
    "flag_chunks",
]
