"""Headerless samples, in a file or a pipe."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from .binary import Span, StoredSamples, is_pipe, pipe_blocks, whole_records
from .encoding import Encoding
from .recording import Options, SampleChunk
from .sniff import probe, warn_if_misread

ENCODINGS = {
    "cu8": Encoding("u", 1),
    "cs8": Encoding("i", 1),
    "cs16": Encoding("i", 2),
    "cu16": Encoding("u", 2),
    "cf32": Encoding("f", 4),
    "rf32": Encoding("f", 4, is_complex=False),
}
_PIPE_PROBE_BYTES = 32768


class RawSamples(StoredSamples):
    def __init__(self, path: Path, options: Options) -> None:
        super().__init__(path, options.format)
        self._use(path, ENCODINGS[options.format])
        self._take_name(options)
        if not is_pipe(path):
            size = path.stat().st_size
            self.length = whole_records(path, size, self.encoding.record_bytes, "sample")
            warn_if_misread(path, probe(path), self.format)

    def spans(self) -> Iterable[Span]:
        return [Span(0, self.length or 0, self.freq)]

    def chunks(self) -> Iterator[SampleChunk]:
        return self._pipe_chunks() if self.length is None else super().chunks()

    def _pipe_chunks(self) -> Iterator[SampleChunk]:
        head = np.empty(0, np.uint8)
        for raw in pipe_blocks(self.path, self.encoding.record_bytes, "sample"):
            if len(head) < _PIPE_PROBE_BYTES:
                head = np.concatenate([head, raw])
                if len(head) >= _PIPE_PROBE_BYTES:
                    warn_if_misread("the pipe", head, self.format)
            yield SampleChunk(self.encoding.decode(raw), self.freq, None, False)
