"""gr-radio_astro's spectra: .ast and .hot from its ASCII sink, and its NAME_spectrum.csv."""

import math
import re
from datetime import timezone

from ...errors import InputError
from ..clock import STAMP, moments_of
from ..input import Input
from ..reader import AS_LOCAL, ROWS
from ..series import series_format
from ..spectrum_file import Facts, Spectrum, Writer, read_table
from ..text import DATA_LINE, first_text, parse_number

_SETTING = re.compile(r"#\W*(\w+)[\s\",;]*=[\s\",;]*(.*)")
_SIGNATURE = re.compile(r"#\W{0,4}CenterFreq\W{0,9}=", re.IGNORECASE)
_CSV_NAME = re.compile(r"(\d{4}-\d\d-\d\d)_(\d\d)\.(\d\d)\.(\d\d(?:\.\d+)?)(.*)_spectrum\.csv$")
_ROLES = {".hot": "a hot load", ".cld": "a cold load", ".kel": "calibrated averages"}
_NOT_SPECTRA = ".not", ".eve"  # its set-up file, and events of voltage samples
# Newer versions save the sum of NAVE spectra, so that is a gain too.
_GAINS = "GAINS", "LNA", "GAIN1", "GAIN2", "GAIN3", "GAIN4", "NAVE", "BUNIT"
# From the order statistics of four exponential values, and of four normal ones.
_WORTH_OF_FIRST_STAGE, _WORTH_OF_LATER_STAGES = 50 / 17, 3.353


def _wrote(file: Input) -> object:
    text = first_text(file)
    if _CSV_NAME.search(file.plain.name):
        return any(map(DATA_LINE.match, text.splitlines()[:10]))
    return file.suffix not in _NOT_SPECTRA and "File:" in text and _SIGNATURE.search(text)


def _settings(heading: list[str]) -> dict[str, str]:
    return {found[1].upper(): found[2] for line in heading if (found := _SETTING.match(line))}


def _number(file: Input, settings: dict[str, str], key: str) -> float | None:
    value = parse_number(settings.get(key, ""), f"{key} in {file}")
    return value if math.isfinite(value) else None


def _role(file: Input, elevation: str) -> str:
    if file.plain.stem.endswith("-ave"):
        return "averages of other files"
    return _ROLES.get(file.suffix, _ROLES[".hot"] if elevation.startswith("-") else "")


def _worth(spectra: float) -> float:
    """Return how many spectra a plain mean would need, to be as steady as NMEDIAN of them.

    The flowgraphs chain stages that each keep the mean of the middle two of four spectra.
    """
    stages = math.log2(spectra) / 2 if spectra > 1 else 0.0
    if not stages or not stages.is_integer():
        return spectra
    return float(_WORTH_OF_FIRST_STAGE * _WORTH_OF_LATER_STAGES ** (stages - 1))


def _read_ast(file: Input) -> Spectrum:
    def columns(heading: list[str]) -> tuple[int, int]:
        return 1, (4 if _number(file, _settings(heading), "NSPEC") == 2 else 3)

    heading, band, power = read_table(file, 1, columns)
    settings = _settings(heading)
    keys = "NCHAN", "NAVE", "NMEDIAN", "COUNT", "BANDWIDTH", "CENTERFREQ"
    channels, averaged, median, count, rate, freq = (_number(file, settings, key) for key in keys)
    if band.bins < (channels or 0):
        raise InputError(f"{file} is cut off after {band.bins:,} of its {channels:,.0f} channels")
    stamp = STAMP.search(settings.get("UTC", ""))
    facts = Facts(
        moments_of(stamp, timezone.utc) if stamp else {},
        "the headers",
        # Where NAVE is given, Count is only its square.
        N=averaged * _worth(median) if averaged and median else count,
        rate=rate,
        freq=freq,
        role=_role(file, settings.get("EL", "")),
        setup=", ".join(f"{key} = {settings[key]}" for key in _GAINS if key in settings),
        pointing=" ".join(settings.get(key, "") for key in ("AZ", "EL")),
    )
    return Spectrum(facts, band, power)


def _read(file: Input) -> Spectrum:
    if not (name := _CSV_NAME.search(file.plain.name)):
        return _read_ast(file)
    _, band, power = read_table(file, 1e6, lambda _: (0, 2))
    stamp = STAMP.match(name.expand(r"\1 \2:\3:\4"))
    moments = moments_of(stamp) if stamp else {}
    return Spectrum(Facts(moments, f"the files' names{AS_LOCAL}", pointing=name[5]), band, power)


WRITER = Writer("radio_astro", _wrote, _read, ROWS)
FORMAT = series_format(WRITER, ".ast .hot .cld")
