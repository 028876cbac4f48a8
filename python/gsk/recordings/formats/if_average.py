"""SDR#'s IF Average plug-in: a line with the time and the count, then MHz and amplitude."""

import re

import numpy as np

from ...errors import InputError
from ..clock import STAMP, moments_of
from ..input import Input
from ..reader import AS_LOCAL, ROWS
from ..series import series_format
from ..spectrum_file import Facts, Spectrum, Writer, read_table
from ..text import first_text

# "5/9/2021 5:00:35 PM  Counts:902000", or from the Export button "20000(902000)". That is a
# moving average's place and its length, so the second number is the count.
_HEADING = re.compile(
    r"^\W*(?:(?P<when>\d.{4,40}?)\W+Counts: *(?P<count>\d{1,15})|\d+\((?P<length>\d{1,15})\))\W*$",
    re.MULTILINE,
)
_MONTH_FIRST = "%m-%d-%Y"


def _heading(file: Input) -> re.Match[str] | None:
    return _HEADING.search(first_text(file)[:1000])


def _read(file: Input) -> Spectrum:
    if not (heading := _heading(file)):
        raise InputError(f"{file} lacks IF Average's first line")
    _, band, amplitude = read_table(file, 1e6, lambda _: (0, 2))
    stamp = STAMP.search(heading["when"] or "")
    moments = moments_of(stamp) if stamp else {}
    # The plug-in dates its files in the American way, wherever it runs.
    if stamp and stamp["half"] and _MONTH_FIRST in moments:
        moments = {_MONTH_FIRST: moments[_MONTH_FIRST]}
    facts = Facts(
        moments,
        f"the files' first lines{AS_LOCAL}",
        N=int(heading["count"] or heading["length"]) or None,
        rate=band.step * band.bins,
        freq=band.first + band.step * (band.bins // 2),
        role="a background" if "background" in file.plain.stem.lower() else "",
    )
    with np.errstate(over="ignore"):
        return Spectrum(facts, band, amplitude * np.abs(amplitude))


WRITER = Writer("if_average", _heading, _read, f"{ROWS}, whose amplitudes are squared")
FORMAT = series_format(WRITER)
