"""The start of a result: where it came from, and how it is written."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any

# Where a result's start time came from.
HOST, RECEIVER, RECORDING, USER = "host clock", "rx_time tag", "recording", "user"
# A clock that reads later than 2001 is taken to be UTC; receivers' own clocks start near zero.
EARLIEST_UTC = 1e9
UNKNOWN = "unknown"  # the origin of what a recording does not tell
_ISO = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)(?:[T_ ]\s*(\d\d?)(?::?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?)?"
    r"\s*(?:Z|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?",
    re.IGNORECASE,
)


def start_settings(seconds: float | None, source: str) -> dict[str, Any]:
    """Return what a result file records of its start. None is left out of the file."""
    return {"start_time": seconds, "start_time_source": None if seconds is None else source}


def parse_iso(text: str) -> datetime:
    """Read ISO 8601, which is UTC unless it has an offset. Python 3.10 reads too little of it."""
    if not (match := _ISO.fullmatch(text.strip())):
        raise ValueError(f"{text!r} is no date")
    year, month, day, hour, minute, second, sign, hours, minutes = match.groups("0")
    ahead = timedelta(hours=int(sign + hours), minutes=int(sign + minutes))
    start = datetime(int(year), int(month), int(day), int(hour), int(minute))
    seconds = float(second.replace(",", "."))
    # A leap second is the 61st, and runs on into the next minute.
    if seconds >= 61 or start.year == datetime.max.year:
        raise ValueError(f"{text!r} is no time")
    return start.replace(tzinfo=timezone(ahead)) + timedelta(seconds=seconds)


def utc_text(seconds: float) -> str:
    """Return Unix seconds in the form of ISO 8601, or "" if they are no date."""
    try:
        return datetime.fromtimestamp(seconds, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    except (ValueError, OverflowError, OSError):
        return ""


def utc_words(seconds: float) -> str:
    """Return Unix seconds as people read them, to the second, or "" if they are no date."""
    return utc_text(seconds)[:19].replace("T", " ")
