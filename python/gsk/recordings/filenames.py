"""What recorders write into a file's name: frequency, sample rate and start time."""

import re
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from ..units import parse_hz

GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", re.IGNORECASE)
_KIWI = re.compile(r"\d{8}T\d{6}Z_(\d+)_")
_LTE_SCANNER = re.compile(r"f(\d+(?:\.\d+)?)_s(\d+(?:\.\d+)?)_")
# URH writes a decimal point as an underscore or a comma: -433_92MHz-1MSps-.
_URH = re.compile(r"-(\d+(?:[_,.]\d+)?[kmg]?)hz-(\d+(?:[_,.]\d+)?[kmg]?)sps", re.IGNORECASE)
# These write the centre frequency and no rate: SDR# and its kin, SDR++, SDR Console and rtl_433.
_TELLS_CENTRE = re.compile(
    r"SDRSharp_|HDSDR_|SDRuno_|SDRconnect_|\d{6}Z_\d+k?Hz|Hz_(IQ|RF)\b|baseband_\d+Hz_"
    r"|Hz_\d\d-\d\d-\d\d_\d\d-\d\d-\d{4}|\d\d-[a-z]{3}-\d{4} \d{6}\.\d{3} |^g\d{3,}_[\d.]+M(?!hz)",
    re.IGNORECASE,
)
_LABELS = {
    **dict.fromkeys(("fc", "cf", "freq", "frequency", "center", "centre"), "freq"),
    **dict.fromkeys(("fs", "sr", "rate", "samplerate"), "rate"),
    **dict.fromkeys(("bw", "bandwidth", "offset"), "other"),
}
_QUANTITY = re.compile(
    rf"(?<![a-z\d.,])(?:({'|'.join(_LABELS)})[-_= ]?)?"
    r"(\d+(?:[.,]\d+)?)(?:([kmg]?)(hz|sps|s/s)|([kmg])(\d*))(?![a-z\d])",
    re.IGNORECASE,
)
_DAY, _TIME = (
    r"(?P<Y>\d{4})-?(?P<m>\d\d)-?(?P<d>\d\d)",
    r"(?P<H>\d\d)[-_:]?(?P<M>\d\d)[-_:]?(?P<S>\d\d)",
)
_UTC_STAMPS = (
    rf"gqrx_{_DAY}_{_TIME}_\d+_\d+_fc",
    rf"(?<!\d){_DAY}[T_]{_TIME}(?:\.(?P<ms>\d{{3}}))?(?:Z|_?UTC)",
    rf"(?<!\d){_DAY}T{_TIME}_(?P<ms>\d{{3}})\.(?:wav|sdriq)$",  # SDRangel
)
_SDRPP_STAMP = rf"Hz_{_TIME}_(?P<d>\d\d)-(?P<m>\d\d)-(?P<Y>\d{{4}})"
_ANY_STAMP = rf"(?<!\d){_DAY}[T_]{_TIME}(?!\d)"


class NameFacts(NamedTuple):
    rate: float | None = None
    freq: float | None = None
    lone: float | None = None  # in Hz, and as likely the rate as the centre frequency
    start_time: float | None = None
    is_local: bool = False  # the start was taken to be in this computer's time zone


def _stamp(pattern: str, name: str, is_local: bool = False) -> float | None:
    if match := re.search(pattern, name, re.IGNORECASE):
        year, month, day, hour, minute, second = (int(match[part]) for part in "YmdHMS")
        with suppress(ValueError, OverflowError):
            zone = None if is_local else timezone.utc
            moment = datetime(year, month, day, hour, minute, second, tzinfo=zone)
            return moment.timestamp() + int(match.groupdict().get("ms") or 0) / 1000
    return None


def stamp_as_utc(path: Path) -> float | None:
    """Return the date and time in a name, taken for UTC whether or not it says so."""
    return _stamp(_ANY_STAMP, path.name)


def _quantities(name: str) -> dict[str, list[float]]:
    """Sort the numbers by what their labels and units make them: "hz" and "bare" are unsure."""
    found: dict[str, list[float]] = {kind: [] for kind in ("freq", "rate", "other", "hz", "bare")}
    for label, number, prefix, unit, bare, decimals in _QUANTITY.findall(name):
        if decimals and not number.isdigit():
            continue
        # "3m" is a dish, "40m" a band and "4G" a network.
        is_small = number.isdigit() and int(number) <= 160 and not decimals
        if bare in ("m", "g", "G") and is_small and not label:
            continue
        # rtl_433's rule: sps and a bare k are rates.
        is_rate = unit.lower() in ("sps", "s/s") or (bare.lower() == "k" and not label)
        kind = "rate" if is_rate else _LABELS.get(label.lower(), "hz" if unit else "bare")
        digits = f"{number}.{decimals}" if decimals else number.replace(",", ".")
        found[kind].append(parse_hz(digits + (prefix or bare)))
    return found


def _rate_and_freq(name: str) -> NameFacts:
    if match := GQRX.search(name):
        return NameFacts(float(match[2]), float(match[1]))
    if match := _KIWI.match(name):
        return NameFacts(freq=float(match[1]))
    if match := _LTE_SCANNER.match(name):
        return NameFacts(parse_hz(match[2] + "M"), parse_hz(match[1] + "M"))
    if match := _URH.search(name):
        freq, rate = (parse_hz(re.sub("[_,]", ".", text)) for text in match.groups())
        return NameFacts(rate, freq)
    found = _quantities(name)
    rates, freqs, unsure = found["rate"], found["freq"], found["hz"] + found["bare"]
    if unsure and not freqs:
        if not (rates or len(unsure) > 1 or _TELLS_CENTRE.search(name)):
            return NameFacts(lone=unsure[0])
        freqs = [max(found["hz"] or unsure)]
    rates = rates or [value for value in found["bare"] if value not in freqs]
    return NameFacts(next(iter(rates), None), next(iter(freqs), None))


def read_name(path: Path) -> NameFacts:
    """Return what the name tells in the ways of gqrx, rtl_433, SDR#, URH and their kin."""
    facts = _rate_and_freq(path.name)
    utc = next(filter(None, (_stamp(pattern, path.name) for pattern in _UTC_STAMPS)), None)
    local = None if utc else _stamp(_SDRPP_STAMP, path.name, is_local=True)
    return facts._replace(rate=facts.rate or None, start_time=utc or local, is_local=bool(local))
