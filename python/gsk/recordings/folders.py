"""Finds the series in a folder, or in a list of files and folders."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from .formats import if_average, radio_astro
from .input import Input
from .members import leave_out, name_pattern
from .reader import Given
from .series import Series

_WRITERS = {writer.format: writer for writer in (if_average.WRITER, radio_astro.WRITER)}
SERIES_FORMATS = tuple(_WRITERS)
_SERIES = "files of one spectrum each, from IF Average or gr-radio_astro"


def files_in(folder: Path) -> list[Path]:
    # A name that starts with a dot is no recording, though macOS gives it a recording's suffix.
    return [one for one in folder.iterdir() if one.is_file() and not one.name.startswith(".")]


def _format_of(path: Path, formats: Sequence[str]) -> str:
    try:
        file = Input(path)
    except (InputError, OSError):
        return ""
    return next((format for format in formats if _WRITERS[format].wrote(file)), "")


def is_member(path: Path) -> bool:
    return path.is_file() and bool(_format_of(path, SERIES_FORMATS))


def members_in(folder: Path) -> list[Path]:
    return list(filter(is_member, files_in(folder)))


def kin_of(path: Path) -> tuple[str, str]:
    return name_pattern(path), "".join(path.suffixes[-1:]).lower()


def open_series(
    given: Sequence[Path], options: Given, is_recording: Callable[[Path], bool]
) -> Series:
    """`is_recording` tells a file that was listed by mistake from one that a wildcard caught."""
    if not given:
        raise InputError("the list of files is empty: check the pattern that made it")
    folders = [path for path in given if path.is_dir()]
    listed = [path for path in given if not path.is_dir()]
    one_at_a_time = (
        f"only {_SERIES}, are joined into a recording. Give any other on its own, or flag them "
        "all with gr_gsk flag INPUT... -o FOLDER/"
    )
    for path in listed:
        if str(path) != "-":
            path.stat()  # so that a mistyped name is an error
        if str(path) == "-" or not path.is_file():
            raise InputError(f"a pipe cannot be one of several inputs: {one_at_a_time}")
    formats = [name for name in _WRITERS if not options.is_named or name == options.format]
    found: dict[str, list[Path]] = defaultdict(list)
    for path in listed + [path for folder in folders for path in files_in(folder)]:
        found[_format_of(path, formats)].append(path)
    others = found.pop("", [])
    strays = sorted(set(listed).intersection(others))
    if stray := next((path for path in strays if not found or is_recording(path)), None):
        raise InputError(f"{stray} is one of several inputs, but {one_at_a_time}")
    if not found:
        what = f"{options.format} spectra, one to a file" if options.is_named else _SERIES
        raise InputError(f"{given[0]} is a folder with no {what}: give its recordings by name")
    if len(found) > 1:
        raise InputError(f"the files are of {' and '.join(sorted(found))}: choose with --format")
    ((format, paths),) = found.items()
    # What is named like the rest was meant to be one of them. A licence or a plot was not.
    kin = set(map(kin_of, paths))
    spoilt = sorted({*strays, *(path for path in others if kin_of(path) in kin)})
    leave_out(spoilt, f"empty, damaged or no {format} spectrum")
    folder = Path(os.path.abspath(given[0])) if len(given) == 1 else None  # noqa: PTH100  keeps links
    series = Series(paths, folder, _WRITERS[format], replace(options, format=format))
    series.files += spoilt
    return series
