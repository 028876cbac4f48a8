"""Spectra stored as plain rows of numbers: File Sink output, .npy and Virgo."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from ...errors import InputError, warn
from .binary import (
    BLOCK_BYTES,
    Span,
    StoredSamples,
    file_blocks,
    is_pipe,
    pipe_blocks,
    whole_records,
)
from .encoding import Encoding
from .recording import (
    MAX_CHANNELS,
    Options,
    Recording,
    Spectra,
    SpectraChunk,
    checked_freq,
    checked_rate,
    from_mjd,
    within,
)
from .sniff import probe, warn_if_misread
from .text import open_text, parse_number


class Rows(Spectra):
    """Rows of `channels` numbers from `offset` on, the middle channel being the centre."""

    def __init__(
        self, path: Path, options: Options, channels: int, dtype: np.dtype, offset: int = 0
    ) -> None:
        super().__init__(path, options.format)
        self._dtype, self._offset = dtype, offset
        self._row_bytes = channels * dtype.itemsize
        if not is_pipe(path):
            size = path.stat().st_size - offset
            self.length = whole_records(path, size, self._row_bytes, "row")
        self._take_name(options)
        self.N = options.N
        if self.rate:
            offsets = (np.arange(channels) - channels // 2) * (self.rate / channels)
            self.frequency = (self.freq or 0.0) + offsets
            self.row_seconds = channels * self.N / self.rate if self.N else None
        else:
            self.frequency = np.arange(channels, dtype=np.float64)
            warn(
                f"{path} tells no frequencies, so channel numbers stand in: pass --rate and --freq"
            )
        if not self.row_seconds:
            warn(f"{path} has no clock, so row numbers stand in for seconds: pass --rate and -N")

    def _blocks(self) -> Iterator[np.ndarray]:
        if self.length is None:
            blocks = pipe_blocks(self.path, self._row_bytes, "row")
        else:
            spans = [Span(self._offset, self.length)]
            blocks = (raw for _, raw in file_blocks(self.path, spans, self._row_bytes))
        return (raw.view(self._dtype).reshape(-1, len(self.frequency)) for raw in blocks)

    def chunks(self) -> Iterator[SpectraChunk]:
        done = 0
        for rows in self._blocks():
            time = (done + np.arange(len(rows))) * (self.row_seconds or 1.0)
            done += len(rows)
            # Double precision is kept, since its values may lie outside the range of single.
            kind = np.float64 if self._dtype.itemsize > 4 else np.float32
            yield SpectraChunk(np.ascontiguousarray(rows, kind), time)


class _Columns(Rows):
    """A transposed array, which NumPy saves one channel after another."""

    def _blocks(self) -> Iterator[np.ndarray]:
        length, channels, size = self.length or 0, len(self.frequency), self._dtype.itemsize
        step = max(1, 4 * BLOCK_BYTES // self._row_bytes)
        with self.path.open("rb", buffering=0) as file:
            for start in range(0, length, step):
                block = np.empty((channels, min(step, length - start)), self._dtype)
                for channel, column in enumerate(block):
                    file.seek(self._offset + (channel * length + start) * size)
                    column[:] = np.frombuffer(file.read(column.nbytes), self._dtype)
                yield block.T


class _NpySamples(StoredSamples):
    def __init__(
        self, path: Path, options: Options, dtype: np.dtype, offset: int, length: int
    ) -> None:
        super().__init__(path, options.format)
        self._use(path, Encoding("f", dtype.itemsize // 2, order=dtype.str[0]))
        self._take_name(options)
        size = path.stat().st_size - offset
        self.length = min(length, whole_records(path, size, dtype.itemsize, "sample"))
        self._offset = offset

    def spans(self) -> list[Span]:
        return [Span(self._offset, self.length or 0, self.freq)]


def open_f32(path: Path, options: Options) -> Rows:
    if options.channels is None:
        raise InputError(
            f"{path} has no header to tell the length of a row: pass --channels with the vector "
            "length that was recorded (or --format rf32 if it holds real samples)"
        )
    if not is_pipe(path):
        warn_if_misread(path, probe(path), "f32")
    return Rows(path, options, options.channels, np.dtype("<f4"))


def open_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        try:
            version = npy.read_magic(file)
            read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
            shape, transposed, dtype = read(file)
        except (ValueError, SyntaxError, TypeError, TokenError) as error:
            raise InputError(f"{path} is no .npy file ({error}): write it with np.save") from error
        offset = file.tell()
    is_iq = dtype.kind == "c" and dtype.itemsize <= 16 and len(shape) == 1
    if not (is_iq or (dtype.kind in "fiu" and len(shape) == 2)) or min(shape) < 1:
        raise InputError(
            f"{path} holds {dtype} of shape {shape}: save real power of shape (time, channel), "
            "or complex samples in one dimension"
        )
    missing = offset + math.prod(shape) * dtype.itemsize - path.stat().st_size
    if missing > 0 and transposed:
        raise InputError(
            f"{path} is cut off, and stored by channel, so no row is whole: copy again"
        )
    recording: Recording
    if is_iq:
        recording = _NpySamples(path, options, dtype, offset, shape[0])
    else:
        channels = int(within(shape[1], 1, MAX_CHANNELS, f"the number of channels in {path}"))
        recording = rows = (_Columns if transposed else Rows)(
            path, options, channels, dtype, offset
        )
        rows.length = min(shape[0], rows.length or 0)
        rows.ignore_channels(options)
        if (next(rows.chunks()).power < 0).mean() > 0.01:
            warn(f"{path} has negative values, so it is not linear power: if dB, save 10**(x/10)")
    if missing > 0:
        warn(f"{path} is cut off: it has {recording.length} of the {shape[0]} entries it promises")
    return recording


def _read_virgo_header(path: Path) -> dict[str, float]:
    if not path.is_file():
        raise InputError(
            f"Virgo's {path} is missing: put it beside the data, or pass --format f32 with "
            "--channels, --rate, --freq and -N"
        )
    wanted = ("mjd", "frequency", "bandwidth", "channels", "t_sample")
    values = {}
    with open_text(path) as lines:
        for number, line in lines:
            match = re.fullmatch(r"\W*(\w+)\s*=\s*(.*?)[\s\";,]*(?:#.*\s*)?", line)
            if match and match[1].lower() in wanted and match[2]:
                if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[2]):
                    raise InputError(f"{path}, line {number}: write {match[2]!r} without a comma")
                values[match[1].lower()] = parse_number(match[2], f"{path}, line {number}")
    return values


def open_virgo(path: Path, options: Options) -> Rows:
    is_header = path.suffix.lower() == ".header"
    data = path.with_suffix(".dat") if is_header else path
    header_path = path if is_header else path.with_suffix(".header")
    header = _read_virgo_header(header_path)
    channels = options.channels or header.get("channels")
    rate = options.rate or header.get("bandwidth")
    for key, value, option in (("channels", channels, "--channels"), ("bandwidth", rate, "--rate")):
        if value is None:
            raise InputError(f"{header_path} has no line {key}=NUMBER: add one, or pass {option}")
    channels = int(within(channels, 1, MAX_CHANNELS, f"channels in {header_path}"))
    rate = checked_rate(rate, f"bandwidth in {header_path}")
    freq = options.freq
    if freq is None and "frequency" in header:
        freq = checked_freq(header["frequency"], f"frequency in {header_path}")
    N = options.N
    if N is None and "t_sample" in header:
        seconds = within(header["t_sample"], 1e-9, 1e6, f"t_sample in {header_path}")
        N = max(1, int(seconds * rate / channels))
    data.stat()
    rows = Rows(data, replace(options, rate=rate, freq=freq, N=N), channels, np.dtype("<f4"))
    rows.files.append(header_path)
    rows.start_time = from_mjd(header.get("mjd"))
    return rows
