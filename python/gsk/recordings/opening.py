"""Work out a file's format, and open it with the right reader."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..files.output import PathLike
from .filenames import GQRX
from .folders import SERIES_FORMATS, is_member, members_in, open_series
from .foreign import describe_foreign
from .formats import (
    dada,
    file_meta,
    filterbank,
    if_average,
    npy,
    psrfits,
    radio_astro,
    raw,
    rows,
    rtl_power_fftw,
    sdrangel_csv,
    sdriq,
    sigmf,
    sweep_csv,
    virgo,
    wav,
)
from .input import FileFinder, Input
from .limits import MAX_CHANNELS, checked_count, checked_freq, checked_N, checked_rate
from .reader import Format, Given
from .recording import Samples, Spectra
from .sidecars import SidecarFinder
from .sniff import advise

# Where two would take a file, the first has it.
_KNOWN = (
    *raw.FORMATS,
    sigmf.FORMAT,
    wav.FORMAT,
    file_meta.FORMAT,
    sdriq.FORMAT,
    dada.FORMAT,
    rows.FORMAT,
    npy.FORMAT,
    virgo.FORMAT,
    filterbank.FORMAT,
    psrfits.FORMAT,
    sdrangel_csv.FORMAT,
    if_average.FORMAT,
    radio_astro.FORMAT,
    *sweep_csv.FORMATS,
    rtl_power_fftw.FORMAT,
)
_BY_NAME = {format.name: format for format in _KNOWN}
FORMATS = tuple(_BY_NAME)
SAMPLE_FORMATS = tuple(format.name for format in _KNOWN if format.may_hold_samples)
_HEADERLESS = (*raw.FORMATS, rows.FORMAT)
_CHECKS: dict[str, Callable[[Any], float]] = {
    "rate": lambda rate: checked_rate(rate, "the sample rate"),
    "freq": lambda freq: checked_freq(freq, "the centre frequency"),
    "channels": lambda count: checked_count("--channels", count, MAX_CHANNELS),
    "N": checked_N,
}


def _by_content(file: Input) -> Format | None:
    return next((format for format in _KNOWN if format.content and format.content(file)), None)


def _by_sidecar(file: Input) -> tuple[Format, Input] | None:
    for format in _KNOWN:
        if format.sidecar and not file.is_pipe and (sidecar := format.sidecar(file)):
            return format, sidecar
    return None


def _by_extension(file: Input) -> Format | None:
    return next((format for format in _KNOWN if file.suffix in format.extensions.split()), None)


def _detect(file: Input) -> Format:
    if found := _by_content(file):
        return found
    if foreign := describe_foreign(file):
        raise InputError(f"{file} is {foreign.what}: {foreign.remedy}")
    named = _by_extension(file)
    if named in (None, *_HEADERLESS) and (described := _by_sidecar(file)):
        return described[0]
    if named:
        return named
    if GQRX.search(file.plain.name):
        return _BY_NAME["cf32"]
    if file.is_pipe:
        return _BY_NAME["cu8"]
    raise InputError(
        f"neither the name nor a header tells the format of {file}. {advise(file, FORMATS)}"
    )


def _warn_if_overruled(file: Input, format: Format) -> None:
    """A format with a header checks that itself, but bare numbers can be read from anything."""
    if format not in _HEADERLESS:
        return
    start = f"{file} is read as {format.name}, but"
    if found := _by_content(file):
        warn(f"{start} its content looks like {found.name}: leave out --format")
    elif foreign := describe_foreign(file):
        warn(f"{start} it is {foreign.what}, so the result is likely wrong: {foreign.remedy}")
    elif described := _by_sidecar(file):
        warn(f"{start} {described[1].path.name} beside it describes it: leave out --format")


def _locate(path: PathLike) -> Path:
    if os.fspath(path) == "-":
        return Path("-")
    file = Path(path).expanduser()
    if str(file) == "-":  # given as ./-
        file = file.absolute()
    if not file.exists() and (meta := FileFinder().find(file.parent, file.name + sigmf.META)):
        return meta
    if not file.stat().st_size and file.is_file():
        raise InputError(f"{file} is empty: check that the recording ran")
    return file


def is_recording(path: Path) -> bool:
    try:
        return bool(path.stat().st_size and _detect(Input(path)).name not in SERIES_FORMATS)
    except InputError:
        return False


def files_of(source: Path) -> list[Path]:
    """Return the files that the recording of this name may have, without reading it through."""
    if source.is_dir():
        return members_in(source)
    files = SidecarFinder().files_of(source)
    # Of a list, only the first file is on record.
    return files + members_in(source.parent) if is_member(source) else files


def checked_description(format: str | None, **numbers: Any) -> dict[str, Any]:
    """Refuse a format, `rate`, `freq`, `channels` or `N` that no recording could have."""
    if format is not None and format not in FORMATS:
        raise InputError(f"{format!r} is not a known format: use one of {', '.join(FORMATS)}")
    return {name: _CHECKS[name](value) for name, value in numbers.items() if value is not None}


def open_recording(
    path: PathLike | Sequence[PathLike],
    *,
    format: str | None = None,
    rate: float | None = None,
    freq: float | None = None,
    channels: int | None = None,
    N: float | None = None,
    every_input: bool = False,
) -> Samples | Spectra:
    """Open a recording, or standard input for "-". Arguments override what the file says.

    A folder or a list of files that hold one spectrum each is one recording.
    `channels` and `N` describe stored spectra, and mean nothing to a recording of samples.
    With `every_input`, a file of several inputs gives them all, on an axis of their own.
    """
    told = checked_description(format, rate=rate, freq=freq, channels=channels, N=N)
    names = [path] if isinstance(path, str | os.PathLike) else list(path)
    if "" in names:
        raise InputError("the input has no name: give a file or a folder")
    given = [Path(name).expanduser() for name in names]
    if len(given) != 1 or (given[0].is_dir() and names != ["-"]):
        return open_series(given, Given(format or "", **told, is_named=bool(format)), is_recording)
    file = Input(_locate(names[0]))
    chosen = _BY_NAME[format] if format else _detect(file)
    if format:
        _warn_if_overruled(file, chosen)
    if file.is_pipe and not chosen.piped:
        raise InputError(f"{chosen.name} cannot be read from a pipe: save it to a file first")
    options = Given(chosen.name, **told, is_named=bool(format), every_input=every_input)
    recording = chosen.open(file, options)
    assert isinstance(recording, Samples | Spectra)
    return recording
