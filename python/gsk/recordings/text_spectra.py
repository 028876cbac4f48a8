"""What the readers of spectra in text share."""

from ..errors import warn
from .input import Input
from .reader import Given, StoredSpectra

_CHUNK_CELLS = 1 << 18


class TextSpectra(StoredSpectra):
    def __init__(self, file: Input, options: Given) -> None:
        super().__init__(file, options)
        self._warned: set[str] = set()

    @property
    def _rows_a_chunk(self) -> int:
        """A pipe may be live, so each of its rows is passed on as it comes."""
        return 1 if self.file.is_pipe else max(1, _CHUNK_CELLS // max(len(self.frequency), 64))

    def _warn_once(self, kind: str, text: str) -> None:
        """A file is read more than once, and a fault may be on every line."""
        if kind not in self._warned:
            self._warned.add(kind)
            warn(text)
