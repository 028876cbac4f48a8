"""Work out a file's format, and open it with the right reader."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from ...errors import InputError, warn
from ..output import PathLike
from .binary import is_pipe
from .filenames import GQRX, read_name
from .raw import ENCODINGS
from .recording import MAX_CHANNELS, Options, Samples, Spectra, checked_freq, checked_rate, within
from .sniff import LOOKS, guess_raw, probe
from .text import decode

_READERS = {
    **dict.fromkeys(ENCODINGS, "raw.RawSamples"),
    "sigmf": "sigmf.SigmfSamples",
    "wav": "wav.WavSamples",
    "f32": "rows.open_f32",
    "npy": "rows.open_npy",
    "virgo": "rows.open_virgo",
    "filterbank": "filterbank.Filterbank",
    "rtl_power": "sweep_csv.SweepCsv",
    "hackrf_sweep": "sweep_csv.SweepCsv",
    "rtl_power_fftw": "rtl_power_fftw.RtlPowerFftw",
    "sdrangel_csv": "sdrangel_csv.SdrangelCsv",
}
FORMATS = tuple(_READERS)
_HEADERLESS = (*ENCODINGS, "f32")
_PIPED = (*_HEADERLESS, "rtl_power", "hackrf_sweep", "rtl_power_fftw")

# URH counts the bits of I and Q together, so its complex16s is cs8.
_EXTENSIONS = {
    "cu8": ".cu8 .uc8 .complex16u",
    "cs8": ".cs8 .sc8 .ci8 .c8 .complex16s",
    "cs16": ".cs16 .sc16 .ci16 .c16 .complex32s",
    "cu16": ".cu16 .complex32u",
    "cf32": ".cf32 .fc32 .cfile .complex .complex64 .c64",
    "rf32": ".rf32",
    "f32": ".f32",
    "wav": ".wav .rf64",
    "npy": ".npy",
    "filterbank": ".fil",
    "virgo": ".header",
    "rtl_power": ".csv .tsv",
}
_SIGMF_NAME = re.compile(r"\.sigmf(-meta|-data|\.gz|\.xz|\.zip)?$", re.IGNORECASE)
_SIGNATURES = {
    "wav": rb"(RIFF|RF64|BW64)....WAVE",
    "npy": rb"\x93NUMPY",
    "filterbank": rb"(\x0c\0\0\0|\0\0\0\x0c)HEADER_START",
}
_UNREADABLE = {
    rb"\x89HDF\r\n": "HDF5, not a recording: if it is a result, open it with `gr_gsk report`",
    rb"\x1f\x8b\x08[\0\x08]|\xfd7zXZ\0|BZh\d1AY|\x28\xb5\x2f\xfd": "compressed: unpack it first",
    rb"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    rb"SIMPLE  =": "FITS, which is not supported: save its power as a (time, channel) .npy file",
}
_SWEEP_ROW = re.compile(r"^\W*\d+[-/.]\d+[-/.]\d+.{1,12}\d:\d\d.*\d", re.MULTILINE)
_TWO_COLUMNS = re.compile(r"(^\"?\d[\d.,e+]*\"?[ \t;,]+\"?[-\d][-\d.,e+\"]*\s+){8}", re.M | re.I)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8192)


def _format_of_content(head: bytes) -> str | None:
    for format, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return format
    text = decode(head).replace("\r", "\n")
    if re.search(r"rtl-power-fftw|Acquisition start", text, re.IGNORECASE):
        return "rtl_power_fftw"
    if re.search(r"Centre Freq\b.*\bFFT Size", text, re.IGNORECASE):
        return "sdrangel_csv"
    if _SWEEP_ROW.search(text) and "\0" not in text[:200]:
        return "rtl_power"
    return "rtl_power_fftw" if _TWO_COLUMNS.search(text) else None


def _ambiguous(path: Path) -> InputError:
    guess = guess_raw(probe(path))
    if guess:
        advice = f"Its content looks like {guess} ({LOOKS[guess]}): if so, pass --format {guess}"
    else:
        advice = f"Its content gives no clear sign: pass --format with one of {', '.join(FORMATS)}"
    if guess == "f32":
        advice += " and --channels"
    elif read_name(path).rate is None:
        advice += ", and give the sample rate with --rate"
    return InputError(f"neither the name nor a header tells the format of {path}. {advice}")


def _detect(path: Path) -> str:
    suffix = path.suffix.lower()
    named = next((name for name, known in _EXTENSIONS.items() if suffix in known.split()), None)
    if is_pipe(path):
        return named or "cu8"
    if _SIGMF_NAME.search(path.name):
        return "sigmf"
    head = _head(path)
    if format := _format_of_content(head):
        return format
    for signature, what in _UNREADABLE.items():
        if re.match(signature, head):
            raise InputError(f"{path} is {what}")
    if named in (None, *_HEADERLESS) and path.with_suffix(".sigmf-meta").is_file():
        return "sigmf"
    if named in (None, "f32") and path.with_suffix(".header").is_file():
        return "virgo"
    if named:
        return named
    if GQRX.search(path.name):
        return "cf32"
    raise _ambiguous(path)


def _locate(path: PathLike) -> Path:
    if os.fspath(path) == "-":
        return Path("-")
    file = Path(path).expanduser()
    if str(file) == "-":  # given as ./-
        file = file.absolute()
    if not file.exists() and Path(f"{file}.sigmf-meta").is_file():
        return Path(f"{file}.sigmf-meta")
    if file.is_dir():
        raise InputError(f"{file} is a folder: give the name of one recording")
    if not file.stat().st_size and file.is_file():
        raise InputError(f"{file} is empty: check that the recording ran")
    return file


def open_recording(
    path: PathLike,
    *,
    format: str | None = None,
    rate: float | None = None,
    freq: float | None = None,
    channels: int | None = None,
    N: float | None = None,
) -> Samples | Spectra:
    """Open a recording, or standard input for "-". Arguments override what the file says.

    `channels` and `N` describe stored spectra, and mean nothing to a recording of samples.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"{format!r} is not a known format: use one of {', '.join(FORMATS)}")
    if rate is not None:
        rate = checked_rate(rate, "the sample rate")
    if freq is not None:
        freq = checked_freq(freq, "the centre frequency")
    if channels is not None:
        channels = int(within(channels, 1, MAX_CHANNELS, "--channels", "give a row's length"))
    if N is not None:
        N = within(N, 1e-3, 1e15, "N", "give the number of spectra averaged into each row")
    file = _locate(path)
    if format in _HEADERLESS and not is_pipe(file) and (found := _format_of_content(_head(file))):
        warn(f"{file} is read as {format}, but its content looks like {found}: leave out --format")
    format = format or _detect(file)
    if is_pipe(file) and format not in _PIPED:
        raise InputError(f"{format} cannot be read from a pipe: save it to a file first")
    module, name = _READERS[format].split(".")
    reader: Callable[[Path, Options], Samples | Spectra]
    reader = getattr(import_module(f".{module}", __package__), name)
    return reader(file, Options(format, rate, freq, channels, N))
