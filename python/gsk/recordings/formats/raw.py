"""Headerless samples, in a file or a pipe."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...errors import InputError, warn
from ..binary import Span, StoredSamples, pipe_blocks, whole_records
from ..encoding import Encoding
from ..input import Input
from ..reader import Format, Given
from ..recording import SampleChunk
from ..sidecars import PORTAPACK
from ..sniff import probe, warn_if_misread
from ..text import read_settings

# URH counts the bits of I and Q together, so its complex16s is cs8.
_KINDS = {
    "cu8": (Encoding("u", 1), ".cu8 .uc8 .complex16u"),
    "cs8": (Encoding("i", 1), ".cs8 .sc8 .ci8 .c8 .complex16s"),
    "cs16": (Encoding("i", 2), ".cs16 .sc16 .ci16 .c16 .complex32s"),
    "cu16": (Encoding("u", 2), ".cu16 .complex32u"),
    "cf32": (Encoding("f", 4), ".cf32 .fc32 .cfile .complex .complex64 .c64"),
    "ru8": (Encoding("u", 1, is_complex=False), ".ru8"),
    "rs8": (Encoding("i", 1, is_complex=False), ".rs8 .ri8"),
    "rs16": (Encoding("i", 2, is_complex=False), ".rs16 .ri16"),
    "ru16": (Encoding("u", 2, is_complex=False), ".ru16"),
    "rf32": (Encoding("f", 4, is_complex=False), ".rf32"),
}
_PIPE_PROBE_BYTES = 32768
_PORTAPACK_KEYS = "sample_rate", "center_frequency"


class UnbrokenSamples(StoredSamples):
    """Samples from an offset to the end of a file or pipe."""

    def __init__(self, file: Input, options: Given, encoding: Encoding, offset: int = 0) -> None:
        super().__init__(file, options)
        self._use(file, encoding)
        self._offset = offset
        if not file.is_pipe:
            self.length = whole_records(file, file.size - offset, encoding.record_bytes, "sample")

    def spans(self) -> Iterable[Span]:
        return [Span(self._offset, self.length or 0, self.freq)]

    def chunks(self) -> Iterator[SampleChunk]:
        if not self.file.is_pipe:
            return super().chunks()
        return (
            SampleChunk(self.encoding.decode(raw), self.freq, None, False) for raw in self._piped()
        )

    def _piped(self) -> Iterator[np.ndarray]:
        return pipe_blocks(self.file, self.encoding.record_bytes, "sample", self._offset)


class _RawSamples(UnbrokenSamples):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options, _KINDS[options.format][0])
        self._learn_from_portapack()
        self._learn_from_name()
        if not file.is_pipe:
            warn_if_misread(file, probe(file), self.format)

    def _learn_from_portapack(self) -> None:
        """It writes NAME.TXT beside NAME.C16 or NAME.C8."""
        notes = PORTAPACK.of(self.file)
        if not notes or notes.path.samefile(self.path):
            return
        self.files.append(notes.path)
        try:
            rate, freq = map(read_settings(notes, _PORTAPACK_KEYS).get, _PORTAPACK_KEYS)
            self._learn(notes.path.name, rate, freq)
        except InputError as error:
            warn(f"{notes.path.name} is not used: {error}")

    def _piped(self) -> Iterator[np.ndarray]:
        head = np.empty(0, np.uint8)
        for raw in super()._piped():
            if len(head) < _PIPE_PROBE_BYTES:
                head = np.concatenate([head, raw[: 4 * _PIPE_PROBE_BYTES]])
                if len(head) >= _PIPE_PROBE_BYTES:
                    warn_if_misread(self.file, head, self.format)
            yield raw


FORMATS = tuple(
    Format(name, _RawSamples, names, piped=True, may_hold_samples=True)
    for name, (_, names) in _KINDS.items()
)
