"""Frequencies, sample rates, durations and addresses as people type and read them."""

import math
import re
from contextlib import suppress
from decimal import Decimal

_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([kmg]?)\s*(?:hz|s/s|sa/s|sps)?", re.IGNORECASE)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_DURATION = re.compile(
    r"(\d+\.?\d*|\.\d+)\s*(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?)"
)


def _match(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))


def parse_hz(text: str | float) -> float:
    """Return a frequency or rate in Hz. Case is ignored, so "m" is mega: radio has no millihertz.

    >>> parse_hz("1420.405MHz"), parse_hz("2.4e6"), parse_hz("250 kS/s")
    (1420405000.0, 2400000.0, 250000.0)
    """
    match = _match(str(text))
    # Scaling in decimal keeps 1420.405M from becoming 1420404999.9999998.
    value = float(Decimal(match[1]).scaleb(_EXPONENTS[match[2].lower()])) if match else math.nan
    if not math.isfinite(value):
        comma = "use a decimal point and no commas; " if "," in str(text) else ""
        raise ValueError(
            f"{text!r} is not a frequency or rate: {comma}write it like 2.4M, 2.4e6, 250k or "
            "1420.405MHz"
        )
    return value


def parse_hz_over(text: str, shown: float) -> float:
    """As `parse_hz`, for text typed over `format_hz(shown)`.

    A bare number keeps the unit that was shown, unless it is nearer to `shown` in Hz.

    >>> parse_hz_over("1421", 1420.33e6), parse_hz_over("1421e6", 1420.33e6)
    (1421000000.0, 1421000000.0)
    """
    as_hz = parse_hz(text)
    if not (as_hz and shown) or text.strip()[-1].isalpha():
        return as_hz
    with_unit = parse_hz(text + format_hz(shown).split()[1])
    return min(with_unit, as_hz, key=lambda value: abs(math.log(abs(value / shown))))


def parse_seconds(text: str) -> float:
    """Return a duration in seconds.

    >>> parse_seconds("90"), parse_seconds("8h"), parse_seconds("1h 30min")
    (90.0, 28800.0, 5400.0)
    """
    with suppress(ValueError):
        return float(text)
    parts = _DURATION.findall(text.lower())
    if not parts or _DURATION.sub("", text.lower()).strip():
        raise ValueError(f"{text!r} is not a duration: write it like 90, 45s, 10m, 8h or 2d")
    return sum(float(number) * _SECONDS[unit[0]] for number, unit in parts)


def parse_range(text: str) -> tuple[float, float]:
    """Return (low, high) in Hz from "LOW:HIGH".

    >>> parse_range("1420.35M:1420.55M")
    (1420350000.0, 1420550000.0)
    """
    ends = text.split(":")
    if len(ends) != 2 or not all(end.strip() for end in ends):
        raise ValueError(f"{text!r} is not a range: write LOW:HIGH, like 1420.35M:1420.55M")
    low, high = map(parse_hz, ends)
    # In 1420.35:1420.55M the unit is surely meant for both, but 500:2k is as plausible as it reads.
    if low > 0 and high >= 1e6 * low and not ends[0].strip()[-1].isalpha():
        raise ValueError(f"{text!r} has a unit at one end only: write it like 1420.35M:1420.55M")
    if low >= high:
        raise ValueError(f"the range {text!r} is empty: put the lower frequency first")
    return low, high


def parse_address(text: str) -> tuple[str, int]:
    """Return the host and the port of "[HOST:]PORT". With no host it is this computer alone.

    >>> parse_address("8000"), parse_address("[::]:80")
    (('127.0.0.1', 8000), ('::', 80))
    """
    match = re.fullmatch(r"(?:(?:\[([^]]+)\]|([^:/\s]+)):)?([0-9]{1,5})", text.strip())
    if not match or int(match[3]) > 65535:
        raise ValueError(
            f"{text!r} is not a port up to 65535, or a host and a port: write it like 8000, or "
            "0.0.0.0:8000 to let other computers in"
        )
    return match[1] or match[2] or "127.0.0.1", int(match[3])


def hz_unit(value: float) -> tuple[float, str]:
    """Return the unit that suits a frequency: its size in Hz, and its name."""
    units = ((1e10, 1e9, "GHz"), (1e6, 1e6, "MHz"), (1e3, 1e3, "kHz"))
    return next(((scale, name) for least, scale, name in units if abs(value) >= least), (1.0, "Hz"))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_elapsed(seconds: int) -> str:
    """Return H:MM:SS."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def format_hz(value: float) -> str:
    """Return a frequency with the unit that suits it, to about a part in 10⁹.

    >>> format_hz(1420405751.0), format_hz(-31250)
    ('1420.405751 MHz', '-31.25 kHz')
    """
    scale, unit = hz_unit(value)
    return f"{value / scale:.10g} {unit}"


def format_place(value: float, unit: str) -> str:
    """Return a frequency in a result's unit: "Hz", "channel" or "cycles/sample"."""
    if unit == "Hz":
        return format_hz(value)
    return f"channel {value:.0f}" if unit == "channel" else f"{value:.4f} {unit}"
