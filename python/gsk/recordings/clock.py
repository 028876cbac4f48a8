"""Dates and times in recordings, as programs write them and spreadsheets rewrite them."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import TypeVar

from ..errors import InputError

Row = TypeVar("Row")
DATE = r"\d{1,4}[-/.](?:\d{1,2}|[A-Za-z]{3})[-/.]\d{1,4}"
STAMP = re.compile(
    rf"(?P<date>{DATE})[\s\"',;|T]+(?P<hour>\d{{1,2}}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:\.\d+|,\d+(?=[\"']?\s*[;\t|]|\"))?))?(?:\s?(?P<half>[AaPp])[Mm])?"
    r"(?P<zone>Z|[+-]\d\d:?\d\d\b)?"
)
_ORDERS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y")
_UNIX_EPOCH_MJD = 40587


def from_mjd(mjd: float | None) -> float | None:
    """Return Unix seconds, or None for the zero or nonsense that writers leave when unknown."""
    if mjd is None or not math.isfinite(mjd) or not 15020 < mjd < 200000:
        return None
    return (mjd - _UNIX_EPOCH_MJD) * 86400


def _readings(text: str) -> dict[str, date]:
    found = {}
    for order in _ORDERS:
        # Dots are only ever used with the day first.
        if "." not in text or not order.startswith("%m"):
            with suppress(ValueError):
                found[order] = datetime.strptime(re.sub("[/.]", "-", text), order).date()
    return found


def _time_of_day(stamp: re.Match[str]) -> float | None:
    hour, minute = int(stamp["hour"]), int(stamp["minute"])
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"] in "Pp" else 0)
    second = float((stamp["second"] or "0").replace(",", "."))
    return None if hour > 24 or minute > 59 or second >= 61 else 3600 * hour + 60 * minute + second


def _offset(stamp: re.Match[str]) -> int:
    """Return the seconds by which a stamp says that it is ahead of UTC."""
    if not (zone := stamp["zone"]) or zone == "Z":
        return 0
    return int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[-2:]))


def moments_of(stamp: re.Match[str], zone: tzinfo | None = None) -> dict[str, datetime]:
    """Return what a stamp may mean, by the order of its date. With no zone they are local."""
    if (seconds := _time_of_day(stamp)) is None:
        return {}
    since_midnight = timedelta(seconds=seconds - _offset(stamp))
    zone = timezone.utc if stamp["zone"] else zone
    return {
        order: datetime(day.year, day.month, day.day, tzinfo=zone) + since_midnight
        for order, day in _readings(stamp["date"]).items()
        if 1970 < day.year < 9999
    }


def running_times(
    rows: Iterable[Row],
    stamp_of: Callable[[Row], float | None],
    step: float,
    stepped_back: Callable[[Row], None],
) -> Iterator[tuple[Row, float]]:
    """Yield each row with its seconds from the first.

    One with no stamp, or one that the clock puts before the last, follows by `step`.
    """
    origin, time = None, -1.0
    for row in rows:
        stamp = stamp_of(row)
        due = time + step if time >= 0 else 0.0
        if stamp is not None and origin is not None and stamp - origin < time:
            stepped_back(row)
            origin = None
        if stamp is not None and origin is None:
            origin = stamp - due
        time = due if stamp is None or origin is None else stamp - origin
        yield row, time


class Clock:
    """Turns stamps into seconds since the first midnight.

    01/02/2024 may be either of two days. Both readings are followed until a later date rules
    one out; meanwhile the step from one date to the next is the shortest that either allows.
    """

    def __init__(self) -> None:
        self._text = ""
        self._first: dict[str, date] = {}
        self._latest: dict[str, date] = {}
        self._days = 0
        self._has_zone = False
        self._first_seconds: float | None = None

    def seconds(self, stamp: re.Match[str], where: str) -> float:
        if stamp["date"] != self._text:
            self._turn_day(stamp["date"], where)
        if (time := _time_of_day(stamp)) is None:
            raise InputError(f"{where}: {stamp[0]!r} is not a time; write it as HH:MM:SS")
        seconds = 86400 * self._days + time - _offset(stamp)
        if self._first_seconds is None:
            self._first_seconds, self._has_zone = seconds, bool(stamp["zone"])
        return seconds

    def _turn_day(self, text: str, where: str) -> None:
        readings = _readings(text)
        if not readings:
            raise InputError(f"{where}: {text!r} is not a date; write it as YYYY-MM-DD")
        if self._latest:
            orders = [(o, o) for o in readings if o in self._latest]
            orders = orders or [(new, old) for new in readings for old in self._latest]
            steps = {pair: (readings[pair[0]] - self._latest[pair[1]]).days for pair in orders}
            step = min(steps.values(), key=abs)
            self._days += step
            fitting = [pair for pair, days in steps.items() if days == step]
            self._first = {new: self._first[old] for new, old in fitting}
            self._latest = {new: readings[new] for new, _ in fitting}
        else:
            self._first = self._latest = readings
        self._text = text

    def start_time(self, utc: bool) -> float | None:
        """Return the first stamp in Unix seconds, or None if its date is still in doubt."""
        days = set(self._first.values())
        if len(days) != 1 or self._first_seconds is None:
            return None
        day = days.pop()
        if not 1970 < day.year < 9999:
            return None
        midnight = datetime(
            day.year, day.month, day.day, tzinfo=timezone.utc if utc or self._has_zone else None
        )
        return (midnight + timedelta(seconds=self._first_seconds)).timestamp()
