"""Reads a recording with a progress bar, and ends it cleanly on Ctrl-C or SIGTERM."""

import pickle
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..cli.signals import catch_signals
from ..errors import DataWarning, InputError
from ..io import SampleChunk, Samples, Spectra

_MOST_HELD_IN_MEMORY = 1 << 24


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
                count = chunk.data.size // recording.inputs // (1 + (chunk.data.dtype.kind in "iu"))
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
        self.failure: InputError | None = None  # met while looking ahead
        self.warnings: list[str] = []
        self._waiting_for_data = False
        self._undo = ExitStack()
        self._begun: Iterator[Any] | None = None

    def __enter__(self) -> "Reading":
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

    def look_ahead(self, recording: Samples | Spectra, records: int, folder: Path) -> bool:
        """Read so many records of a pipe, for `chunks` to give again. Return whether it ended.

        They wait in `folder`, as /tmp may be in memory.
        """
        held = tempfile.SpooledTemporaryFile(_MOST_HELD_IN_MEMORY, dir=str(folder))  # noqa: SIM115
        self._undo.enter_context(held)
        rest, count = self._read(recording), 0
        try:
            for chunk in rest:
                pickle.dump(chunk, held)
                count += 1
                if self.records >= records:
                    break
        except InputError as error:
            # Whatever was read before a fault is still flagged and kept.
            self.failure = error

        def again() -> Iterator[Any]:
            held.seek(0)
            yield from (pickle.load(held) for _ in range(count))
            held.close()
            if self.failure:
                raise self.failure
            yield from rest

        self._begun = again()
        return self.records < records

    def chunks(self, recording: Samples | Spectra) -> Iterator[Any]:
        return self._begun or self._read(recording)

    def _read(self, recording: Samples | Spectra) -> Iterator[Any]:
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
