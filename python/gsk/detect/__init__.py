"""Calibration and detection of interference, on arrays of power (time, channel)."""

from .arrays import Flagged, flag
from .detector import Detector
from .estimates import Estimates
from .flags import Flag
from .settings import KEEPS, TESTS

__all__ = ["KEEPS", "TESTS", "Detector", "Estimates", "Flag", "Flagged", "flag"]
