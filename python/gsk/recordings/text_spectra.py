"""What the readers of spectra in text share."""

from .reader import StoredSpectra

_CHUNK_CELLS = 1 << 18


class TextSpectra(StoredSpectra):
    @property
    def _rows_a_chunk(self) -> int:
        """A pipe may be live, so each of its rows is passed on as it comes."""
        return 1 if self.file.is_pipe else max(1, _CHUNK_CELLS // max(len(self.frequency), 64))
