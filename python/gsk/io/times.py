"""The start of a result: where it came from, and how it is written."""

from datetime import UTC, datetime
from typing import Any

# Where a result's start time came from.
HOST, RECEIVER, RECORDING, USER = "host clock", "rx_time tag", "recording", "user"
# A clock that reads later than 2001 is taken to be UTC; receivers' own clocks start near zero.
EARLIEST_UTC = 1e9
UNKNOWN = "unknown"  # the origin of what a recording does not tell


def start_settings(seconds: float | None, source: str) -> dict[str, Any]:
    """Return what a result file records of its start. None is left out of the file."""
    return {"start_time": seconds, "start_time_source": None if seconds is None else source}


def utc_text(seconds: float) -> str:
    """Return Unix seconds in the form of ISO 8601, or "" if they are no date."""
    try:
        return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    except (ValueError, OverflowError, OSError):
        return ""


def utc_words(seconds: float) -> str:
    """Return Unix seconds as people read them, to the second, or "" if they are no date."""
    return utc_text(seconds)[:19].replace("T", " ")
