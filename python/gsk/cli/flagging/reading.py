"""Reads a recording with a progress bar, and ends it cleanly on Ctrl-C or SIGTERM."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Self

from tqdm import tqdm

from ...errors import DataWarning
from ...io import SampleChunk, Samples, Spectra
from ..signals import catch_signals


class _Interrupted(BaseException):
    pass


def with_progress(recording: Samples | Spectra, what: str) -> Iterator[tuple[Any, int]]:
    """Yield each chunk and the records so far, showing a bar if there is a terminal to see it."""
    unit = " samples" if isinstance(recording, Samples) else " spectra"
    bar = tqdm(
        desc=what,
        total=recording.length,
        unit=unit,
        unit_scale=True,
        leave=False,
        disable=not sys.stderr.isatty(),
    )
    records = 0
    with bar:
        for chunk in recording.chunks():
            if isinstance(chunk, SampleChunk):
                count = len(chunk.data) // (2 if chunk.data.dtype.kind in "iu" else 1)
            else:
                count = len(chunk.time)
            records += count
            yield chunk, records
            bar.update(count)


class Reading:
    """While it is entered, it keeps the data's warnings, and a signal only ends the input.

    `signal` is the signal that came, if any.
    """

    def __init__(self) -> None:
        self.signal = 0
        self.records = 0
        self.warnings: list[str] = []
        self._waiting_for_data = False
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        self._undo.callback(setattr, warnings, "showwarning", warnings.showwarning)
        warnings.showwarning = self._keeping(warnings.showwarning)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def _keeping(self, show: Callable[..., None]) -> Callable[..., None]:
        def keep(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
            if issubclass(category, DataWarning):
                self.warnings.append(str(message))
            with tqdm.external_write_mode(sys.stderr):
                show(message, category, *more, **named)

        return keep

    def _end_input(self, number: int) -> None:
        self.signal = number
        # Elsewhere, an exception could leave the sums half updated.
        if self._waiting_for_data:
            self._waiting_for_data = False
            raise _Interrupted

    def chunks(self, recording: Samples | Spectra) -> Iterator[Any]:
        catch_signals(self._undo, self._end_input)
        chunks = with_progress(recording, "Flagging")
        try:
            while True:
                self._waiting_for_data = True
                found = None if self.signal else next(chunks, None)
                self._waiting_for_data = False
                if found is None:
                    return
                chunk, self.records = found
                yield chunk
        except _Interrupted:
            return
        finally:
            self._waiting_for_data = False
