"""The options of `gsk.flag_file`, of `gr_gsk flag` and of each job of an archive."""

from dataclasses import dataclass
from typing import Any

from ..detect.settings import DETECTION, Criteria
from ..files.output import PathLike
from ..options import number, option
from ..recordings.limits import checked_count
from ..recordings.opening import FORMATS, checked_description
from ..stats.parameters import check_d, check_M, check_N, check_number
from ..units import parse_hz, parse_seconds
from .exports import OUTPUT, Exports

RECORDING = "the recording (needed only where it does not say)"
DEFAULT_CHANNELS, DEFAULT_M = 1024, 128
_MAX_FFT_THREADS = 64  # as in lib/blocks/spectrum_maker.cc


def _parse_centre(text: str) -> float:
    if ":" in text:
        raise ValueError(
            f"{text!r} is a range, and only gr_gsk monitor can sweep one: give the centre "
            "frequency of the recording, such as 100M"
        )
    return parse_hz(text)


def _parse_d(text: str) -> float | str:
    try:
        return "auto" if text.lower() == "auto" else float(text)
    except ValueError:
        raise ValueError(f"give a number above 0, or auto, not {text!r}") from None


@dataclass(frozen=True, kw_only=True)
class RunOptions(Criteria):
    """Those of any run, live or not. None leaves it to the recording, or to the usual value."""

    format: str | None = option(None, RECORDING, f"one of {', '.join(FORMATS)}", "F")
    rate: float | None = option(None, RECORDING, "sample rate, such as 2.4M", "HZ", parse_hz)
    freq: float | None = option(
        None, RECORDING, "centre frequency, such as 1420.405MHz", "HZ", _parse_centre
    )
    channels: int | None = option(
        None,
        RECORDING,
        f"FFT size (default: {DEFAULT_CHANNELS}), or the length of an f32 row",
        "COUNT",
        number,
    )
    settle: float | None = option(
        None,
        RECORDING,
        "samples to skip at the start, and after each retune or gap (default: 0 for a recording)",
        "SECONDS",
        number,
    )
    M: int | None = option(
        None,
        DETECTION,
        f"spectra in each estimate (default: {DEFAULT_M}, or less to suit a short run)",
        parse=number,
    )
    N: int | None = option(
        None,
        DETECTION,
        "FFTs averaged into each spectrum (default: 1, or the file's)",
        parse=number,
    )
    d: float | str | None = option(
        None,
        DETECTION,
        "how noise power scatters (default: 1; auto fits it, and is the default for averaged "
        "spectra, unless --plain)",
        "D|auto",
        _parse_d,
    )
    overwrite: bool = option(False, OUTPUT, "replace output files that exist")
    rotate_seconds: float = option(
        0.0,
        OUTPUT,
        "start a new result file this often, such as 600 or 1h",
        "SECONDS",
        parse_seconds,
    )

    def __post_init__(self) -> None:
        """Refuse whatever is wrong for every recording, before any is opened."""
        super().__post_init__()
        told = {"rate": self.rate, "freq": self.freq, "channels": self.channels}
        vars(self).update(checked_description(self.format, **told))
        checks = {
            "settle": lambda seconds: check_number("--settle", seconds, 0),
            "M": check_M,
            "N": check_N,
            "d": lambda d: d if isinstance(d, str) and d == "auto" else check_d(d),
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = check(value)
        check_number("--rotate-seconds", self.rotate_seconds, 0)

    def described(self) -> dict[str, Any]:
        """Return the arguments of `open_recording`."""
        return {name: getattr(self, name) for name in ("format", "rate", "freq", "channels", "N")}


@dataclass(frozen=True, kw_only=True)
class Options(Exports, RunOptions):
    s2: PathLike | None = option(
        None,
        RECORDING,
        "the sums of squared power that go with an INPUT of sums of power; implies --plain",
        "S2.npy",
    )
    nthreads: int = option(1, DETECTION, "threads for the FFT (default: 1)", "COUNT", number)
    cleaned: PathLike | None = option(
        None, OUTPUT, "write a cleaned copy of a recording of samples, or a filterbank", "FILE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_count("--nthreads", self.nthreads, _MAX_FFT_THREADS)
