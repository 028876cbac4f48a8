"""Qt's dates, such as "Tue Mar 4 18:00:00 2025". Qt 5 names the month in the user's language."""

import re

from ..errors import InputError
from .clock import STAMP, Clock

_QT_STAMP = re.compile(
    r"\S+ +(?P<month>\S.*?)\.? +(?P<day>\d\d?) +(?P<time>\d\d:\d\d:\d\d) +(?P<year>\d{4})"
    r"(?: (?P<zone>GMT(?:[+-]\d{4})?))?"
)
# English, German, French, Spanish, Portuguese, Italian, Dutch and Scandinavian. A dot stands for
# an accented letter, which may be in any code page.
_MONTHS = (
    "jan|janv|j.n|ene|gen",
    "feb|f.vr?",
    "mar|mars|m.rz?|mrz|mrt",
    "apr|avr|abr",
    "may|mai|maj|mag|mei",
    "jun|juni|juin|giu",
    "jul|juli|juil|lug",
    "aug|ago|ao.t",
    "sep|sept|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|des|d.c",
)


def _month(name: str) -> int | None:
    if digits := re.search(r"[0-9]+", name):  # as in Chinese, Japanese and Korean
        return int(digits[0])
    numbered = enumerate(_MONTHS, 1)
    return next((n for n, names in numbered if re.fullmatch(names, name, re.IGNORECASE)), None)


class QtClock:
    """Turns stamps into seconds from the first midnight. A spreadsheet's forms are taken too."""

    def __init__(self) -> None:
        self._clock = Clock()
        self._is_foreign = False
        self._latest: re.Match[str] | None = None
        self._days = 0

    def seconds(self, cell: str, where: str) -> float:
        text = cell.strip(" \"'")
        if qt := _QT_STAMP.fullmatch(text):
            month = _month(qt["month"])
            self._is_foreign |= month is None
            self._count_days(qt)
            if self._is_foreign:
                hour, minute, second = map(int, qt["time"].split(":"))
                return 86400 * self._days + 3600 * hour + 60 * minute + second
            zone = qt["zone"] and (qt["zone"][3:] or "Z")
            text = f"{qt['year']}-{month}-{qt['day']} {qt['time']}{zone or ''}"
        if not (stamp := STAMP.match(text)):
            raise InputError(f"{where}: {text[:40]!r} is not a time; write YYYY-MM-DD HH:MM:SS")
        return self._clock.seconds(stamp, where)

    def _count_days(self, qt: re.Match[str]) -> None:
        """In any language, a new month is taken to follow the day that was last seen."""
        if self._latest:
            is_same_month = qt["month"] == self._latest["month"]
            self._days += int(qt["day"]) - (int(self._latest["day"]) if is_same_month else 0)
        self._latest = qt

    def start_time(self) -> float | None:
        return self._clock.start_time(utc=False)
