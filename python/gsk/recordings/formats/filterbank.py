"""SIGPROC filterbank files, of 1 to 32 bits."""

import re
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError, warn
from ...files.output import PathLike, replacing
from ..binary import (
    BLOCK_BYTES,
    Span,
    check_unpacked_output,
    file_blocks,
    whole_records,
    write_patched,
)
from ..clock import from_mjd
from ..encoding import quantise
from ..input import Input
from ..limits import DAMAGED, MAX_CHANNELS, MAX_FREQUENCY, within
from ..reader import HEADER, Format, Given, StoredSpectra
from ..recording import SpectraChunk

_INTEGERS = (
    "telescope_id machine_id data_type barycentric pulsarcentric nbits nsamples nchans nifs "
    "nbeams ibeam nbins"
)
_DOUBLES = "az_start za_start src_raj src_dej tstart tsamp fch1 foff fchannel refdm period"
_CODES = {**dict.fromkeys(_INTEGERS.split(), "i"), **dict.fromkeys(_DOUBLES.split(), "d")}
_TEXTS = ("source_name", "rawdatafile")
_MAX_TEXT = 4096
_MAX_KEYS = 1000
_MAX_IFS = 16
_TYPES = {1: "u1", 2: "u1", 4: "u1", 8: "u1", 16: "u2", 32: "f4"}


class _HeaderReader:
    def __init__(self, content: BinaryIO, file: Input) -> None:
        self._file, self._path = content, file
        start = content.read(16)
        if start[4:] != b"HEADER_START":
            raise InputError(f"{file} has no SIGPROC header: name its format with --format")
        self.order = ">" if start[0] == 0 else "<"

    def _take(self, code: str) -> Any:
        data = self._file.read(size := struct.calcsize(self.order + code))
        if len(data) < size:
            raise InputError(f"{self._path} is cut off within its header: copy it again")
        return struct.unpack(self.order + code, data)[0]

    def _text(self) -> str:
        size = within(self._take("i"), 0, _MAX_TEXT, f"the length of a name in {self._path}")
        return self._take(f"{size}s").decode("latin-1")

    def _skip_value(self, key: str) -> None:
        """Step over a value of unstated size, by finding where the next key starts."""
        here = self._file.tell()
        ahead = self._file.read(_MAX_TEXT + 100)

        def length_at(at: int) -> int:
            return struct.unpack(self.order + "i", ahead[at : at + 4].ljust(4, b"\xff"))[0]

        def key_at(at: int) -> str:
            name = ahead[at + 4 : at + 4 + length_at(at)].decode("latin-1")
            return name if 2 < length_at(at) < 80 and name.isidentifier() else ""

        sizes = [size for size in (4, 8, 1, 4 + length_at(0)) if size > 0 and key_at(size)]
        if not sizes:
            raise InputError(f"the header of {self._path} is damaged at {key!r:.40}: copy it again")
        self._file.seek(here + sizes[0])

    def read(self) -> dict[str, Any]:
        header: dict[str, Any] = {"fchannel": []}
        keys = 0
        while (key := self._text()) != "HEADER_END":
            if key == "fchannel" and len(header[key]) < MAX_CHANNELS:
                header[key].append(self._take("d"))
                continue
            keys += 1
            within(keys, 1, _MAX_KEYS, f"the number of header keys in {self._path}")
            if key in _CODES and key != "fchannel":
                header[key] = self._take(_CODES[key])
            elif key in _TEXTS:
                header[key] = self._text()
            elif key not in ("FREQUENCY_START", "FREQUENCY_END"):
                if key == "signed":
                    header[key] = self._take("b")
                    self._file.seek(-1, 1)
                self._skip_value(key)
        return header


class Filterbank(StoredSpectra):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        with file.open() as content:
            reader = _HeaderReader(content, file)
            header = reader.read()
            self._offset = content.tell()
        self._read_layout(header, reader.order)
        self.inputs = self._powers if options.every_input else 1
        self.length = whole_records(file, file.size - self._offset, self._row_bytes, "spectrum")
        frequency = self._frequencies(header)
        self._order = np.argsort(frequency, kind="stable")
        self._set_axis(frequency[self._order], options, HEADER)
        self.row_seconds = within(header["tsamp"], 1e-12, 1e6, f"tsamp in {file}")
        self._learn(HEADER, start_time=from_mjd(header.get("tstart")))
        self._zero = 0
        self._check_sign(header.get("signed", 0))

    def _read_layout(self, header: dict[str, Any], order: str) -> None:
        file = self.file
        if header.get("data_type", 1) not in (0, 1):
            raise InputError(
                f"{file} has SIGPROC data_type {header['data_type']}, which is not filterbank "
                "data: give the .fil file that it was made from"
            )
        needed = ("nchans", "nbits", "tsamp", *(() if header["fchannel"] else ("fch1", "foff")))
        if missing := [key for key in needed if key not in header]:
            raise InputError(f"the header of {file} lacks {', '.join(missing)}: write it again")
        self._channels = int(within(header["nchans"], 1, MAX_CHANNELS, f"nchans in {file}"))
        self._ifs = int(within(header.get("nifs") or 1, 1, _MAX_IFS, f"nifs in {file}"))
        self._bits = header["nbits"]
        if self._bits not in _TYPES:
            raise InputError(
                f"nbits in {file} is {self._bits}, outside the limits: SIGPROC has 1, 2, 4, 8, 16 "
                f"or 32 bits; {DAMAGED}"
            )
        self._dtype = np.dtype(order + _TYPES[self._bits])
        self._row_bytes, odd_bits = divmod(self._channels * self._ifs * self._bits, 8)
        if odd_bits:
            raise InputError(
                f"a spectrum of {file} ({self._channels} channels of {self._bits} bits) is not a "
                "whole number of bytes: convert it to 8 bits"
            )
        if self._ifs > 2:
            warn(f"{file} has {self._ifs} IFs: only the first (Stokes I, or AA) is read")

    def _frequencies(self, header: dict[str, Any]) -> np.ndarray:
        table = header["fchannel"]
        if table and len(table) != self._channels:
            raise InputError(
                f"{self.file} lists {len(table)} frequencies for {self._channels} channels: "
                + DAMAGED
            )
        limit = MAX_FREQUENCY / 1e6
        for value in table or (header["fch1"], header["foff"]):
            within(value, -limit, limit, f"a frequency (fch1, foff) in {self.file}, in MHz,")
        if table:
            return np.array(table) * 1e6
        if not header["foff"] and self._channels > 1:
            raise InputError(f"foff in {self.file} is 0: correct the header's channel width")
        return (header["fch1"] + header["foff"] * np.arange(self._channels)) * 1e6

    def _check_sign(self, signed: int) -> None:
        _, raw = next(self._blocks())
        if signed and self._bits in (8, 16):
            # A positive `signed` means signed to PRESTO and unsigned to SIGPROC: the data decides.
            as_signed = np.dtype(self._dtype.str.replace("u", "i"))
            if signed < 0 or raw.view(as_signed).std() < raw.view(self._dtype).std():
                self._dtype = as_signed
        values = self._unpack(raw)[:, : self._powers]
        if self._dtype.kind == "i" and values.min() < 0:
            self._zero = 2 ** (self._bits - 1)
            warn(f"{self.file} holds signed values: {self._zero} is added to make them positive")
        elif (values < 0).mean() > 0.01:
            warn(f"{self.file} has negative values, so it is not plain power: SK needs the mean")

    @property
    def _powers(self) -> int:
        """Two IFs are two polarisations. Of four, no header tells if the second is BB or Q."""
        return 2 if self._ifs == 2 else 1

    @property
    def _summed(self) -> int:
        return self._powers // self.inputs

    def _part(self, values: np.ndarray, index: int) -> np.ndarray:
        """Return a view of one of the terms that are summed into the power."""
        return values if self.inputs > 1 else values[:, index]

    def _blocks(self) -> Iterator[tuple[Span, np.ndarray]]:
        spans = [Span(self._offset, self.length or 0)]
        return file_blocks(self.file, spans, self._row_bytes, BLOCK_BYTES * self._bits // 8)

    @property
    def _shifts(self) -> np.ndarray:
        """SIGPROC packs the first value into the lowest bits of a byte."""
        return np.arange(0, 8, self._bits, dtype=np.uint8)

    def _unpack(self, raw: np.ndarray) -> np.ndarray:
        values = raw.view(self._dtype)
        if self._bits < 8:
            values = (raw[:, None] >> self._shifts) & (2**self._bits - 1)
        return values.reshape(-1, self._ifs, self._channels)

    def _power(self, values: np.ndarray) -> np.ndarray:
        power = self._part(values, 0).astype(np.float32)
        if self._summed == 2:
            power += values[:, 1]
        if self._zero:
            power += self._zero * self._summed
        return power

    def chunks(self) -> Iterator[SpectraChunk]:
        for span, raw in self._blocks():
            rows = (span.offset - self._offset) // self._row_bytes + np.arange(span.records)
            power = self._power(self._unpack(raw)).take(self._order, axis=-1)
            yield SpectraChunk(power, rows * (self.row_seconds or 1.0))

    def _patch(self, raw: np.ndarray, data: np.ndarray) -> None:
        values = self._unpack(raw)
        old = self._power(values)
        if data.shape != old.shape:
            inputs = f"{self.inputs} inputs of " if self.inputs > 1 else ""
            raise InputError(
                f"the copy needs rows of {inputs}{self._channels} channels, not {data.shape}"
            )
        new = np.empty_like(old)
        new[..., self._order] = data
        changed = (new != old) & ~(np.isnan(new) & np.isnan(old))
        left = new[changed] - self._zero * self._summed
        for index in range(self._summed):
            share = left / (self._summed - index)
            if self._dtype.kind != "f":
                low = -(2 ** (self._bits - 1)) if self._dtype.kind == "i" else 0
                share = quantise(share, low, low + 2**self._bits - 1)
            self._part(values, index)[changed] = share
            left = left - share
        if self._bits < 8:
            raw[:] = np.bitwise_or.reduce(values.reshape(len(raw), -1) << self._shifts, axis=1)

    def check_copy(self, path: PathLike, overwrite: bool = False) -> list[Path]:
        return [check_unpacked_output(path, overwrite, self.files)]

    def write_copy(
        self, path: PathLike, chunks: Iterable[np.ndarray], overwrite: bool = False
    ) -> list[Path]:
        (target,) = self.check_copy(path, overwrite)
        with replacing(target) as scratch:
            write_patched(self.file, scratch, self._blocks(), chunks, 1, self._patch)
        return [target]


def _has_header(file: Input) -> object:
    return re.match(rb"(\x0c\0\0\0|\0\0\0\x0c)HEADER_START", file.head)


FORMAT = Format("filterbank", Filterbank, ".fil", _has_header)
