"""What recorders write into a file's name: frequency, sample rate and start time."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from ...units import parse_hz

GQRX = re.compile(r"gqrx_(\d{8})_(\d{6})_(\d+)_(\d+)_fc", re.IGNORECASE)
_KIWI = re.compile(r"\d{8}T\d{6}Z_(\d+)_")
_LTE_SCANNER = re.compile(r"f(\d+(?:\.\d+)?)_s(\d+(?:\.\d+)?)_")
# URH writes a decimal point as an underscore or a comma: -433_92MHz-1MSps-.
_URH = re.compile(r"-(\d+(?:[_,.]\d+)?[kmg]?)hz-(\d+(?:[_,.]\d+)?[kmg]?)sps", re.IGNORECASE)
_UTC_STAMP = re.compile(r"(?<!\d)(\d{8})[T_](\d{6})Z")
_QUANTITY = re.compile(
    r"(?<![a-z\d.,])(\d+(?:[.,]\d+)?)(?:([kmg]?)(hz|sps|s/s)|([kmg])(\d*))(?![a-z\d])",
    re.IGNORECASE,
)
# A lone "2.4M" could be either; above this it is no SDR's rate.
_LEAST_LONE_FREQUENCY = 24e6


class NameFacts(NamedTuple):
    rate: float | None = None
    freq: float | None = None
    start_time: float | None = None


def _utc(match: re.Match[str] | None) -> float | None:
    try:
        moment = datetime.strptime(match[1] + match[2], "%Y%m%d%H%M%S") if match else None
    except ValueError:
        return None
    return moment.replace(tzinfo=UTC).timestamp() if moment else None


def _rate_and_freq(name: str) -> tuple[float | None, float | None]:
    if match := GQRX.search(name):
        return float(match[4]), float(match[3])
    if match := _KIWI.match(name):
        return None, float(match[1])
    if match := _LTE_SCANNER.match(name):
        return parse_hz(match[2] + "M"), parse_hz(match[1] + "M")
    if match := _URH.search(name):
        freq, rate = (parse_hz(re.sub("[_,]", ".", text)) for text in match.groups())
        return rate, freq
    # rtl_433's rule: Hz and a bare M are frequencies; sps and a bare k are rates.
    rates, freqs, either = [], [], []
    for number, prefix, unit, bare, decimals in _QUANTITY.findall(name):
        if decimals and not number.isdigit():
            continue
        # "3m" is a dish, "40m" a band and "4G" a network.
        if bare in ("m", "g", "G") and number.isdigit() and int(number) <= 160 and not decimals:
            continue
        digits = f"{number}.{decimals}" if decimals else number.replace(",", ".")
        value = parse_hz(digits + (prefix or bare))
        if unit.lower() == "hz":
            freqs.append(value)
        elif unit or bare.lower() == "k":
            rates.append(value)
        else:
            either.append(value)
    if either and not freqs and (rates or len(either) > 1 or either[0] >= _LEAST_LONE_FREQUENCY):
        freqs.append(max(either))
        either.remove(freqs[0])
    if freqs and not rates:
        rates = either
    return (rates[0] if rates else None), (freqs[0] if freqs else None)


def read_name(path: Path) -> NameFacts:
    """Return what the name tells in the ways of gqrx, rtl_433, SDR#, URH and their kin."""
    rate, freq = _rate_and_freq(path.name)
    stamp = GQRX.search(path.name) or _UTC_STAMP.search(path.name)
    return NameFacts(rate or None, freq, _utc(stamp))
